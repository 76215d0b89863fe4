"""Weigh and calibrate classifiers by their predictions for rows that they did not see."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from dcast.core.arrays import Floats
from dcast.core.cross_fitting import were_held_out
from dcast.core.data import Data

# No classifier can veto a class by giving it a probability of 0.
FLOOR = 0.01
# With few rows, these keep the weights near equal and their sum near 1.
WEIGHT_PENALTY, SUM_PENALTY = 0.15, 3.0


@dataclass(frozen=True)
class Stack:
    """The class shares, times each classifier's evidence to the power of its stacking weight.

    The weights need not sum to 1: their sum is an inverse temperature, which calibrates.
    """

    weights: Floats
    shares: Floats

    @classmethod
    def fit(cls, out_of_fold: Sequence[Floats], data: Data) -> Self:
        """The weights of least log loss on the rows that were held out."""
        row_weights, held = (
            data.row_weights / data.row_weights.mean(),
            were_held_out(out_of_fold[0]),
        )
        shares = np.bincount(data.y, row_weights) / len(data)
        evidence = np.array([_evidence(each[held], shares) for each in out_of_fold])
        row_weights = row_weights[held, None]
        truth = np.eye(len(shares))[data.y[held]] * row_weights

        def loss(free: Floats) -> tuple[float, Floats]:
            total, parts = np.exp(free[0]), softmax(free[1:])
            logs = log_softmax(np.tensordot(total * parts, evidence, 1) + np.log(shares), axis=1)
            slopes = np.tensordot(evidence, np.exp(logs) * row_weights - truth)
            gradient = total * np.append(slopes @ parts, parts * (slopes - slopes @ parts))
            return -np.sum(truth * logs) + penalty @ free**2, gradient + 2 * penalty * free

        penalty = np.append(SUM_PENALTY, np.full(len(out_of_fold), WEIGHT_PENALTY))
        bounds = [(-8, 8)] * len(penalty)
        free = minimize(loss, np.zeros(len(penalty)), jac=True, bounds=bounds, tol=1e-6).x
        return cls(np.exp(free[0]) * softmax(free[1:]), shares)

    def combine(self, probabilities: Sequence[Floats]) -> Floats:
        pairs = zip(self.weights, probabilities, strict=True)
        evidence = sum(weight * _evidence(each, self.shares) for weight, each in pairs)
        return np.asarray(softmax(evidence + np.log(self.shares), axis=1))

    def to_plain(self) -> dict[str, Any]:
        return {"weights": self.weights, "shares": self.shares}

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        return cls(data["weights"], data["shares"])


def _evidence(probabilities: Floats, shares: Floats) -> Floats:
    # A class of 1 in 1,000 needs a lower floor, or all that is said of it would lie under it.
    floor = np.minimum(FLOOR, shares / 2)
    return np.asarray(np.log((probabilities + floor) / (shares + floor)))
