"""The paper's logistic regression."""

from typing import ClassVar

import numpy as np
from sklearn.linear_model import LogisticRegression

from dcast._parameters import CLASS_WEIGHT, POSITIVE, Requirement, whole
from dcast._tables import Floats, Table
from dcast.models.validation import needs_no_check
from dcast.models.weights import ClassWeight


class LogisticClassifier(LogisticRegression):
    """scikit-learn's L2 logistic regression with the paper's settings.

    It has no embedding: DCAST measures Euclidean distances between its input features.

    Parameters
    ----------
    C : float, default=5.0
        The inverse strength of the penalty.
    max_iter : int, default=1000
    class_weight : "balanced", dict or None, default="balanced"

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
        super().__init__(C=C, max_iter=max_iter, class_weight=class_weight)

    def decision_function(self, X: Table) -> Floats:
        """The logit of each class, or with two classes that of the second."""
        if not needs_no_check(self, X):
            return np.asarray(super().decision_function(X))
        scores = X @ self.coef_.T + self.intercept_
        return np.asarray(scores.ravel() if scores.shape[1] == 1 else scores)
