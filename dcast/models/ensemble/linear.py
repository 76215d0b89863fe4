"""Logistic regression on class numbers and ridge regression, each as two arrays."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from dcast.core.arrays import Floats, Integers
from dcast.models.logistic_training import descend

# In an ensemble, a fit that is near its optimum serves as well as one that has reached it.
TOLERANCE, MOST_STEPS = 5e-4, 60
PENALTIES = np.logspace(-3, 5, 33)


@dataclass(frozen=True)
class Logits:
    """A row of `coef_` and an `intercept_` for each class."""

    coef_: Floats
    intercept_: Floats

    @classmethod
    def of(cls, coef: Floats, intercept: Floats) -> Self:
        """From scikit-learn's form, which has one row for two classes."""
        if len(coef) == 1:
            coef, intercept = np.vstack([-coef, coef]) / 2, np.append(-intercept, intercept) / 2
        return cls(coef, intercept)

    @classmethod
    def fit(cls, X: Floats, codes: Integers, weights: Floats, C: float) -> Self:
        centre = weights @ X / weights.sum()
        coef, intercept, _ = descend(X - centre, codes, weights, C, TOLERANCE, MOST_STEPS)
        centred = cls.of(coef, intercept)
        return cls(centred.coef_, centred.intercept_ - centred.coef_ @ centre)

    @property
    def n_features_in_(self) -> int:
        return int(self.coef_.shape[1])

    def predict_proba(self, X: Floats) -> Floats:
        return np.asarray(softmax(X @ self.coef_.T + self.intercept_, axis=1))


@dataclass(frozen=True)
class Line:
    coef_: Floats
    intercept_: float

    @classmethod
    def fit(cls, X: Floats, y: Floats, weights: Floats) -> Self:
        """Ridge regression, with the penalty of greatest marginal likelihood."""
        centre, level, roots = (
            weights @ X / weights.sum(),
            weights @ y / weights.sum(),
            weights**0.5,
        )
        X, y = (X - centre) * roots[:, None], (y - level) * roots
        is_wide = X.shape[1] > len(X)
        sizes, axes = np.linalg.eigh(X @ X.T if is_wide else X.T @ X)
        sizes, along = np.maximum(sizes, 0), axes.T @ (y if is_wide else X.T @ y)
        shrunk = along / (sizes + PENALTIES[:, None])
        left = y @ y - shrunk @ (along * sizes if is_wide else along)
        costs = (len(y) - 1) * np.log(np.maximum(left, 1e-12 * (y @ y)) + 1e-300)
        best = np.argmin(costs + np.log1p(sizes / PENALTIES[:, None]).sum(axis=1))
        coef = X.T @ (axes @ shrunk[best]) if is_wide else axes @ shrunk[best]
        return cls(coef, float(level - centre @ coef))

    @property
    def n_features_in_(self) -> int:
        return len(self.coef_)

    def predict(self, X: Floats) -> Floats:
        return np.asarray(X @ self.coef_ + self.intercept_)
