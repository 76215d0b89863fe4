"""The paper's logistic regression."""

from contextlib import suppress
from functools import partial
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.linear_model import LogisticRegression

from dcast.core.arrays import Floats, Rows
from dcast.core.caller import isolated, isolated_methods
from dcast.core.frames import in_memory
from dcast.core.parameters import CLASS_WEIGHT, POSITIVE, Requirement, check_parameters, whole
from dcast.core.versions import logistic_regression
from dcast.core.weights import ClassWeight, row_weights
from dcast.models.logistic_training import train
from dcast.models.validation import is_plain_training_set, needs_no_check

_FITTED = "classes_", "coef_", "intercept_", "n_iter_", "n_features_in_", "feature_names_in_"


@isolated_methods
class LogisticClassifier(LogisticRegression):
    """scikit-learn's L2 logistic regression with the paper's settings.

    It has no embedding: DCAST measures Euclidean distances between its input features.

    Parameters
    ----------
    C : float, default=5.0
        The inverse strength of the penalty.
    max_iter : int, default=1000
    class_weight : "balanced", dict or None, default="balanced"

    See Also
    --------
    ForestClassifier, NetworkClassifier : The paper's other two models.

    Examples
    --------
    >>> LogisticClassifier().fit([[0], [1], [4], [5]], list("aabb")).predict([[6]]).tolist()
    ['b']
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "C": POSITIVE,
        "max_iter": whole(1),
        "class_weight": CLASS_WEIGHT,
    }

    def __init__(
        self, *, C: float = 5.0, max_iter: int = 1000, class_weight: ClassWeight = "balanced"
    ) -> None:
        super().__init__(max_iter=max_iter, class_weight=class_weight)
        self.C = C

    def fit(self, X: Rows, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit from zero weights.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_features)
            Numbers, best standardised.
        y : array-like of shape (n_rows,)
        sample_weight : array-like of shape (n_rows,), optional
            Multiplies the class weights.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If X holds text or NaN, or y fewer than two classes.
        """
        check_parameters(self)
        plain = self.class_weight in ("balanced", None) and is_plain_training_set(self, X, y)
        if not (plain and self._fit_plain(X, y, sample_weight)):
            settings = {"max_iter": self.max_iter, "class_weight": self.class_weight}
            fitted = logistic_regression(self.C, **settings).fit(in_memory(X), y, sample_weight)
            with suppress(AttributeError):
                del self.feature_names_in_  # An array has none to replace an earlier fit's.
            for name in filter(partial(hasattr, fitted), _FITTED):
                setattr(self, name, getattr(fitted, name))
        return self

    def _fit_plain(self, X: Floats, y: ArrayLike, sample_weight: ArrayLike | None) -> bool:
        """False where scikit-learn has an error or a warning to give."""
        classes, codes = np.unique(np.asarray(y), return_inverse=True)
        if not 2 <= len(classes) <= len(X) / 2:
            return False
        if sample_weight is not None and not _are_positive(sample_weight, len(X)):
            return False
        weights = row_weights(classes, codes, self.class_weight, sample_weight)
        trained = train(X, codes, weights, self.C, self.tol, self.max_iter)
        if trained is None:
            return False
        self.coef_, self.intercept_, n_iter = trained
        self.classes_, self.n_features_in_ = classes, X.shape[1]
        self.n_iter_ = np.array([n_iter], dtype=np.int32)
        return True

    predict = isolated(LogisticRegression.predict)
    predict_proba = isolated(LogisticRegression.predict_proba)

    def decision_function(self, X: Rows) -> Floats:
        """The logit of each class, or with two classes that of the second.

        Returns
        -------
        ndarray of shape (n_rows, n_classes), or (n_rows,) with two classes
        """
        if not needs_no_check(self, X):
            return np.asarray(super().decision_function(in_memory(X)))
        scores = X @ self.coef_.T + self.intercept_
        return np.asarray(scores.ravel() if scores.shape[1] == 1 else scores)


def _are_positive(weights: ArrayLike, n_rows: int) -> bool:
    if type(weights) is not np.ndarray or weights.dtype != float or weights.shape != (n_rows,):
        return False
    return bool(0 < weights.min() <= weights.max() < np.inf)
