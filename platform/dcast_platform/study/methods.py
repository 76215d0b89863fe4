"""A study's method with its keys resolved, and the models that it cannot take."""

from dataclasses import dataclass
from typing import Any

from sklearn.utils.validation import has_fit_parameter

from dcast import DCASTPlusClassifier, HeckmanRegressor
from dcast.core import Classification, TaskName, weight_argument
from dcast.errors import InputError
from dcast.methods import BaseSelfTraining
from dcast.registry import (
    IMPORTANCE_WEIGHTING,
    METHODS,
    MethodKind,
)
from dcast_platform.study.components import Component, has_its_own_balanced, resolve
from dcast_platform.study.schema import MethodSpec, Study
from dcast_platform.study.tasks import kinds_for


@dataclass(frozen=True)
class Method:
    component: Component
    unlabeled: str
    scaling: str
    time_limit: float
    lr_only: bool
    balanced: bool

    @property
    def self_trains(self) -> bool:
        """Whether it pseudo-labels the pool as the library does, and so belongs on an actor."""
        cls = self.component.cls
        return isinstance(cls, type) and issubclass(cls, BaseSelfTraining | DCASTPlusClassifier)

    @property
    def excluded(self) -> list[str]:
        """Heckman's exclusion restriction, which a study gives by the datasets' column names."""
        is_heckman = self.component.cls is HeckmanRegressor
        return list(map(str, self.component.params.get("excluded") or ())) if is_heckman else []

    @property
    def gives_probabilities(self) -> bool:
        """As far as its class tells. One with `__getattr__` may pass on its model's."""
        cls = self.component.cls
        return not isinstance(cls, type) or any(
            hasattr(cls, name) for name in ("predict_proba", "__getattr__")
        )

    def definition(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"scaling": self.scaling, "unlabeled": self.unlabeled}
        keys |= {} if self.balanced else {"balanced": False}
        given = self.component.definition()
        # A user's class may have a parameter that is called as one of the entry's keys.
        hidden = {name: given[name] for name in keys if name in given}
        return given | keys | ({"params": hidden} if hidden else {})


def resolve_method(spec: MethodSpec, study: Study, task: TaskName) -> Method:
    if spec.balanced is not None and has_its_own_balanced(spec):
        params = spec.params | {"balanced": spec.balanced}
        spec = spec.model_copy(update={"balanced": None, "params": params})
    component = resolve(spec, "method", kinds_for(task, METHODS))
    of_the_user = MethodKind(component.cls, balanced=task == Classification.name)
    kind = METHODS.get(component.origin, of_the_user)
    if spec.unlabeled == "none" and has_fit_parameter(
        component.build(estimator=None), "X_unlabeled"
    ):
        raise InputError(f"The method {spec.name!r} takes unlabeled rows; it cannot have none.")
    return Method(
        component,
        spec.unlabeled or kind.unlabeled,
        spec.scaling or kind.scaling or study.scaling,
        spec.time_limit or min(study.time_limit, kind.time_limit or study.time_limit),
        kind.lr_only,
        kind.balanced if spec.balanced is None else spec.balanced,
    )


def why_not(method: Method, model: Component) -> str | None:
    if method.lr_only and model.origin != "lr":
        return "it is defined for logistic regression only"
    return "the model takes no sample weights" if _lacks_weights(method, model) else None


def _lacks_weights(method: Method, model: Component) -> bool:
    if method.component.origin == IMPORTANCE_WEIGHTING:
        try:
            weight_argument(model.build())
        except ValueError:
            return True
    is_kmm = method.component.origin == "kmm"
    return is_kmm and not has_fit_parameter(model.build(), "sample_weight")
