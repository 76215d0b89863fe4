"""Recalibrate the predictions of a quantity on labeled rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.statistics import effective_size

# The prior's standard deviation of an offset, as a share of the errors' own. An unfair sample
# leaves a mean error of about that size. Half of what 11 rows show is then believed.
_OFFSET_SPREAD = 0.3


@dataclass(frozen=True)
class Offset:
    """An `amount` that is added to each prediction, but takes none below 0 if `never_negative`."""

    amount: float
    never_negative: bool

    @classmethod
    def fit(cls, predictions: Floats, y: Floats, weights: Floats, never_negative: bool) -> Self:
        """The mean residual, shrunk toward 0. The predictions are one column."""
        size, mean = effective_size(weights), np.average(y - predictions[:, 0], weights=weights)
        return cls(float(mean * size / (size + _OFFSET_SPREAD**-2)), never_negative)

    def apply(self, predictions: Floats) -> Floats:
        return np.maximum(predictions + self.amount, 0 if self.never_negative else -np.inf)
