"""Logistic regressions with a changed loss."""

from collections.abc import Callable
from typing import ClassVar, TypeAlias

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax
from sklearn.exceptions import ConvergenceWarning

from dcast.core.arrays import Floats, Rows
from dcast.core.caller import isolated_methods, warn
from dcast.core.classes import MostProbableMixin
from dcast.core.parameters import CLASS_WEIGHT, POSITIVE, Requirement, whole
from dcast.core.weights import ClassWeight
from dcast.methods.adaptation.interface import NumericAdaptation

Loss: TypeAlias = Callable[[Floats, Floats], tuple[float, Floats, Floats]]
"""From coefficients and scores to the summed loss and its partial derivative by each."""


@isolated_methods
class BaseLinear(MostProbableMixin, NumericAdaptation):
    """`coef_` and `intercept_` have a row for each class.

    With two classes the first row stays zero, so that C means what it means in scikit-learn.
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "C": POSITIVE,
        "max_iter": whole(1),
        "class_weight": CLASS_WEIGHT,
    }

    C: float
    max_iter: int
    class_weight: ClassWeight

    def _minimise(self, X: Floats, loss: Loss) -> None:
        n_classes = len(self.classes_)
        free = 1 if n_classes == 2 else n_classes
        theta = np.zeros((n_classes, X.shape[1] + 1))

        def objective(flat: Floats) -> tuple[float, Floats]:
            theta[-free:] = flat.reshape(free, -1)
            coef = theta[:, :-1]
            value, by_coef, by_scores = loss(coef, X @ coef.T + theta[:, -1])
            by_coef = by_coef + by_scores.T @ X + coef / self.C
            gradient = np.column_stack([by_coef, by_scores.sum(axis=0)])[-free:].ravel()
            return (value + np.sum(coef**2) / (2 * self.C)) / len(X), gradient / len(X)

        options = {"maxiter": self.max_iter, "gtol": 1e-6, "ftol": 1e-13}
        start = np.zeros(theta[-free:].size)
        result = minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
        if result.nit >= self.max_iter:
            message = f"{type(self).__name__} did not converge in {self.max_iter} iterations."
            warn(message, ConvergenceWarning)
        theta[-free:] = result.x.reshape(free, -1)
        self.coef_, self.intercept_ = theta[:, :-1], theta[:, -1]
        self.n_iter_ = max(1, int(result.nit))

    def _logits(self, X: Floats) -> Floats:
        return X @ self.coef_.T + self.intercept_

    def predict_proba(self, X: Rows) -> Floats:
        """The probability of each class, in the order of `classes_`.

        Returns
        -------
        ndarray of shape (n_rows, n_classes)

        Raises
        ------
        ValueError
            If the columns of X are not those of `fit`, in the same order.
        """
        return np.asarray(softmax(self._logits(self._numbers(X)), axis=1))
