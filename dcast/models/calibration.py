"""Recalibrate probabilities: on labeled rows, or to shares of the classes that are known."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from dcast.core.arrays import Floats, Integers
from dcast.core.statistics import effective_size

# No probability is so small that evidence could not raise it.
_FLOOR = 1e-6
# The prior's standard deviation of the slope.
_SLOPE_SPREAD = 0.5


@dataclass(frozen=True)
class Calibration:
    """The log probabilities, times `slope`, plus an offset for each class.

    That is temperature scaling with a bias for each class.
    """

    slope: float
    offsets: Floats

    @classmethod
    def fit(
        cls, probabilities: Floats, y: Integers, spread: float, weights: Floats | None = None
    ) -> Self:
        """Of least log loss, and shrunk toward no change. `spread` is the prior's, of an offset."""
        logs, truth = logs_of(probabilities), np.eye(probabilities.shape[1])[y]
        weights = np.ones(len(y)) if weights is None else weights
        weights = (weights * effective_size(weights) / weights.sum())[:, None]
        penalty = np.append(_SLOPE_SPREAD, np.full(logs.shape[1], spread)) ** -2.0

        def loss(change: Floats) -> tuple[float, Floats]:
            found = log_softmax((1 + change[0]) * logs + change[1:], axis=1)
            errors = (np.exp(found) - truth) * weights
            slopes = np.append(np.sum(errors * logs), errors.sum(axis=0))
            value = penalty @ change**2 / 2 - np.sum(weights * truth * found)
            return float(value), slopes + penalty * change

        change = minimize(loss, np.zeros(len(penalty)), jac=True, method="L-BFGS-B").x
        return cls(float(1 + change[0]), change[1:])

    @classmethod
    def none(cls, n_classes: int) -> Self:
        return cls(1.0, np.zeros(n_classes))

    def matching(self, probabilities: Floats, shares: Floats) -> Self:
        """With offsets under which these rows have those `shares`. NaN leaves a class free."""
        logs, known = self.slope * logs_of(probabilities) + self.offsets, ~np.isnan(shares)

        def loss(free: Floats) -> tuple[float, Floats]:
            moved = logs.copy()
            moved[:, known] += free
            found = log_softmax(moved, axis=1)
            value = np.mean(moved[:, 0] - found[:, 0]) - free @ shares[known]
            return float(value), np.exp(found).mean(axis=0)[known] - shares[known]

        offsets, bounds = self.offsets.copy(), [(-30, 30)] * known.sum()
        offsets[known] += minimize(
            loss, np.zeros(known.sum()), jac=True, bounds=bounds, tol=1e-12
        ).x
        return type(self)(self.slope, offsets)

    def apply(self, probabilities: Floats) -> Floats:
        return np.asarray(softmax(self.slope * logs_of(probabilities) + self.offsets, axis=1))


def logs_of(probabilities: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(probabilities, _FLOOR)))
