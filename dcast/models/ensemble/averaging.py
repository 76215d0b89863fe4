"""Weigh regressors by their predictions for rows that they did not see."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize import nnls

from dcast.core.arrays import Floats
from dcast.core.cross_fitting import were_held_out
from dcast.core.data import Data

# With few rows, this keeps the weights near equal.
WEIGHT_PENALTY = 5.0


@dataclass(frozen=True)
class Average:
    """A weighted mean of the regressors' predictions."""

    weights: Floats

    @classmethod
    def fit(cls, out_of_fold: Sequence[Floats], data: Data) -> Self:
        """The weights of least squared error on the rows that were held out."""
        held, count = were_held_out(out_of_fold[0]), len(out_of_fold)
        errors = (np.hstack(out_of_fold) - data.y[:, None]) * data.row_weights[:, None] ** 0.5
        if not (errors := errors[held]).any():
            return cls(np.full(count, 1 / count))
        errors /= max(np.sqrt(np.mean(errors**2, axis=0)).min(), 1e-6 * np.abs(errors).max())
        # Under a sum of 1, the least of a quadratic form lies along this solution.
        system = np.vstack([errors, WEIGHT_PENALTY**0.5 * np.eye(count), np.ones(count)])
        weights = nnls(system, np.append(np.zeros(len(system) - 1), 1))[0]
        return cls(weights / weights.sum())

    def combine(self, predictions: Sequence[Floats]) -> Floats:
        return np.tensordot(self.weights, np.array(predictions), 1)

    def to_plain(self) -> dict[str, Any]:
        return {"weights": self.weights}

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        return cls(data["weights"])
