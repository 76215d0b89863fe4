"""Logistic regression on class numbers, as two arrays."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from dcast.core.arrays import Floats, Integers
from dcast.models.logistic_training import descend

# In an ensemble, a fit that is near its optimum serves as well as one that has reached it.
TOLERANCE, MOST_STEPS = 5e-4, 60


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
