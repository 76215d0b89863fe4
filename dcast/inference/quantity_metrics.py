"""The metrics of a regressor, from labels, what it predicted, and a sample's design."""

from dataclasses import astuple, dataclass, replace
from functools import cached_property
from math import inf, nan, sqrt

import numpy as np

from dcast.core.arrays import Floats, Mask
from dcast.core.predicted import Predicted
from dcast.inference.estimate import UNKNOWN, Amount, Estimate, InUnits, within
from dcast.inference.scoring import Scoring
from dcast.inference.skewed_mean import OF_SQUARES, skewed_mean

QUANTITY_METRICS = "rmse", "mae", "mean_error", "r2", "coverage", "interval_width"
IN_UNITS = "rmse", "mae", "mean_error", "interval_width"
OF_BOUNDS = "coverage", "interval_width"


@dataclass(frozen=True)
class ScoredQuantity(Scoring):
    """An error is the prediction less the truth."""

    names = QUANTITY_METRICS

    def has(self, metric: str) -> bool:
        return metric not in OF_BOUNDS or self.predicted.bounds is not None

    def metric(self, name: str) -> Estimate:
        if not self.has(name) or len(self.y) == 0:
            return UNKNOWN
        if name == "coverage":
            return self.share(self._covered)
        if name == "interval_width":
            return self.mean(self.parts(name))
        found = self._r2() if name == "r2" else self._of_errors(name)
        return replace(found, low=nan, high=nan) if self.errors_are_alike else found

    def baseline(self) -> Estimate:
        """The RMSE of always predicting the mean, which is the target's standard deviation."""
        constant = Predicted.of_quantity(self.y - self._deviations)
        return replace(self, predicted=constant).metric("rmse")

    def mean(self, values: Floats) -> InUnits:
        """Of any amount that each of these rows has."""
        return InUnits(*astuple(skewed_mean(values, self.sample)))

    def parts(self, name: str) -> Floats:
        """Each row's part in the metric.

        The metric is the mean of the parts, or moves as that mean does (its influence function).
        """
        errors = self.errors
        if name == "rmse":
            return errors**2 / (2 * sqrt(self._mean_square(errors)) or 1)
        if name == "r2":
            squares = self._unexplained * self._deviations**2 - errors**2
            return squares / (self._mean_square(self._deviations) or nan)
        if name == "coverage":
            return self._covered.astype(float)
        if name == "interval_width":
            return np.asarray(np.ptp(np.asarray(self.predicted.bounds), axis=1))
        return np.abs(errors) if name == "mae" else errors

    @cached_property
    def errors(self) -> Floats:
        return np.asarray(self.decisions - self.y)

    @property
    def errors_are_alike(self) -> bool:
        """Then the rows do not show how large another's may be, as where a loss is rare."""
        return not (self.sample.is_census or np.ptp(self.errors))

    def _of_errors(self, name: str) -> InUnits:
        if name == "rmse":
            squared = within(skewed_mean(self.errors**2, self.sample, OF_SQUARES), 0.0, inf)
            return InUnits(*map(sqrt, astuple(squared)))
        return within(self.mean(self.parts(name)), 0.0 if name == "mae" else -inf, inf)

    @property
    def _covered(self) -> Mask:
        low, high = np.asarray(self.predicted.bounds).T
        return np.asarray((low <= self.y) & (self.y <= high))

    @cached_property
    def _deviations(self) -> Floats:
        shifted = self.y - self.y[:1]  # So that equal labels deviate by exactly 0.
        return np.asarray(shifted - np.average(shifted, weights=self.sample.weights))

    def _mean_square(self, values: Floats) -> float:
        return float(np.average(values**2, weights=self.sample.weights))

    @property
    def _unexplained(self) -> float:
        return self._mean_square(self.errors) / (self._mean_square(self._deviations) or nan)

    def _r2(self) -> Estimate:
        """Its interval is that of the logarithm of the unexplained share, 1 - R²."""
        if np.isnan(share := self._unexplained):
            return Amount(nan, nan, nan)
        change = skewed_mean(-self.parts("r2") / (share or 1), self.sample)
        return Amount(*(float(1 - share * np.exp(end)) for end in (0, change.high, change.low)))
