"""Give any model a seed and one thread, and balance its classes if the method asks for it."""

from typing import Any, Self

from numpy.typing import ArrayLike
from sklearn.linear_model import LogisticRegression
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import has_fit_parameter

from dcast.core import (
    Rows,
    encode_classes,
    final_step,
    fresh_copy,
    offered,
    row_weights,
    seeded_clone,
)
from dcast.methods import WrappingClassifier
from dcast_platform.study.components import Component


def build_model(component: Component, seed: int, balanced: bool = True) -> Any:
    weights = "balanced" if balanced else None
    # scikit-learn's logistic regression has one thread anyway, and warns if it is told so.
    is_logistic = isinstance(component.cls, type) and issubclass(component.cls, LogisticRegression)
    threads = {} if is_logistic else {"n_jobs": 1}
    model = component.build(random_state=seed, class_weight=weights, **threads)
    if component.accepts("class_weight"):
        return model
    model = seeded_clone(model, seed)
    if not balanced:
        return model
    if (last := final_step(model)) is not model and hasattr(last, "class_weight"):
        last.class_weight = last.class_weight or weights
        return model
    return Balanced(model) if has_fit_parameter(model, "sample_weight") else model


class Balanced(WrappingClassifier):
    """Balances the classes through sample weights, for a model with no `class_weight`."""

    def __init__(self, estimator: Any, class_weight: str | None = "balanced") -> None:
        self.estimator = estimator
        self.class_weight = class_weight

    def fit(
        self, X: Rows, y: Any, sample_weight: ArrayLike | None = None, groups: Any = None
    ) -> Self:
        self.classes_, codes = encode_classes(y)
        weights = row_weights(self.classes_, codes, self.class_weight, sample_weight)
        self.estimator_ = fresh_copy(self.estimator)
        self.estimator_.fit(X, y, sample_weight=weights, **offered(self.estimator_, groups=groups))
        return self

    @available_if(lambda self: hasattr(self.estimator, "embed"))
    def embed(self, X: Rows) -> Any:
        return self.estimator_.embed(X)
