"""Weigh regressors by their predictions for rows that they did not see."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize import nnls

from dcast.core.arrays import Floats
from dcast.core.cross_fitting import were_held_out
from dcast.core.data import Data

# These three were chosen on the development tables, where the error hardly depends on them.
# With few rows, the penalty keeps the weights near equal.
WEIGHT_PENALTY = 20.0
# In the weights' loss an error grows only linearly beyond this many times the mean one.
HUBER = 2.0
# No regressor counts as further from the median than this many times the stack's RMSE.
DISSENT = 3.0


@dataclass(frozen=True)
class Average:
    """A weighted mean of predictions, each first brought within `reach` of their weighted median.

    So one regressor that runs away beyond the labeled rows cannot take the mean with it. Where
    every label had the same `sign`, 1 or -1, no prediction has the other. Otherwise that is 0.
    """

    weights: Floats
    reach: float
    sign: int

    @classmethod
    def fit(cls, out_of_fold: Sequence[Floats], data: Data) -> Self:
        """The weights of least squared error on the held-out rows, with Huber's row weights."""
        held, count = were_held_out(out_of_fold[0]), len(out_of_fold)
        sign = int(data.y.min() >= 0) or -int(data.y.max() <= 0)
        errors = (_signed(np.hstack(out_of_fold), sign) - data.y[:, None])[held]
        if not errors.any():
            return cls(np.full(count, 1 / count), float(np.ptp(data.y)), sign)
        errors /= (unit := np.abs(errors).max())
        usual, row_weights = np.abs(np.median(errors, axis=1)), data.row_weights[held]
        limit = HUBER * usual.mean() + 1e-9
        damped = errors * np.sqrt(row_weights * limit / np.maximum(usual, limit))[:, None]
        damped /= max(np.sqrt(np.mean(damped**2, axis=0)).min(), 1e-9)
        # Among weights that sum to 1, those of least loss are a multiple of this solution.
        system = np.vstack([damped, WEIGHT_PENALTY**0.5 * np.eye(count), np.ones(count)])
        weights = nnls(system, np.append(np.zeros(len(system) - 1), 1), maxiter=100 * count)[0]
        weights /= weights.sum()
        rmse = unit * np.sqrt(np.average((errors @ weights) ** 2, weights=row_weights))
        return cls(weights, float(DISSENT * rmse), sign)

    def combine(self, predictions: Sequence[Floats]) -> Floats:
        found = np.array(predictions)
        order = np.argsort(found, axis=0)
        middle = np.argmax(self.weights[order].cumsum(axis=0) >= 0.5, axis=0, keepdims=True)
        median = np.take_along_axis(found, np.take_along_axis(order, middle, 0), 0)[0]
        dissent = np.clip(found - median, -self.reach, self.reach)
        return _signed(median + np.tensordot(self.weights, dissent, 1), self.sign)

    def to_plain(self) -> dict[str, Any]:
        return {"weights": self.weights, "reach": self.reach, "sign": self.sign}

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        return cls(data["weights"], data["reach"], data["sign"])


def _signed(predictions: Floats, sign: int) -> Floats:
    return np.where(sign * predictions < 0, 0.0, predictions)
