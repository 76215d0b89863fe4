"""The scale on which a base estimator learns a quantity, and the way back to its mean."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.core.outliers import find_limits, winsorized
from dcast.models.ensemble.linear import Line

# From nearly a logarithm to no change. A target of both signs has tails at both ends, and on the
# development tables a lower power than the second one overshot in them.
POWERS = 0.1, 0.3, 0.6, 1.0
KNOTS, RESIDUALS = 30, 50
# The way back goes on straight for this many times the range of the fitted values, and then levels.
MOST_RANGES = 5
# Of at least `MANY` labels off the median, up to `MOST_WILD` may be mistakes: those that lie
# `WILD` times as far from it as all the others. An ordinary heavy tail hardly ever does.
MANY, MOST_WILD, WILD = 20, 2, 10


@dataclass(frozen=True)
class PowerScale:
    """A signed Box-Cox transformation, which is straight within about `knee` of 0."""

    power: float
    knee: float = 1.0

    @classmethod
    def fit(cls, X: Floats, rows: Data) -> Self:
        """The power under which a linear model is most likely."""
        y, weights = rows.y, rows.row_weights
        if not np.ptp(y):
            return cls(1.0)
        knee = float(np.quantile(np.abs(y[y != 0]), 0.25)) / 2

        def cost(scale: Self) -> float:
            target = scale.apply(y)
            errors = Line.fit(X, target, weights).predict(X) - target
            variance = np.average(errors**2, weights=weights) + 1e-12 * target.var() + 1e-300
            stretch = (scale.power - 1) * np.average(np.log1p(np.abs(y) / knee), weights=weights)
            return float(np.log(variance) / 2 - stretch)

        has_both_signs = bool(y.min() < 0 < y.max())
        return min((cls(power, knee) for power in POWERS[has_both_signs:]), key=cost)

    def at_least(self, power: float) -> Self:
        return replace(self, power=max(self.power, power))

    def apply(self, y: Floats) -> Floats:
        return np.asarray(np.sign(y) * np.expm1(self.power * np.log1p(np.abs(y) / self.knee)))

    def _undo(self, scores: Floats) -> Floats:
        sizes = np.expm1(np.log1p(np.abs(scores)) / self.power)
        return np.asarray(self.knee * np.sign(scores) * sizes)

    def way_back(self, fitted: Floats, rows: Data) -> Floats:
        """A row of scores, and one of the target's mean at each, given the `fitted` scores of rows.

        Undoing the power alone would give the median, so it is undone at each residual in turn
        (Duan's smearing estimate). Past the fitted scores the curve is straight, so none explodes.
        """
        y, weights = rows.y, rows.row_weights
        scores, mean = (
            np.linspace(fitted.min(), fitted.max(), KNOTS),
            np.average(y, weights=weights),
        )
        if not (np.diff(scores) > 0).all():
            return np.array([[fitted[0]], [mean]])
        shares = (np.arange(RESIDUALS) + 0.5) / RESIDUALS
        residuals = np.quantile(
            self.apply(y) - fitted, shares, weights=weights, method="inverted_cdf"
        )
        means = self._undo(scores[:, None] + residuals).mean(axis=1)
        # Smearing takes the residuals to be alike everywhere. This mends what that costs the mean.
        found = np.average(np.interp(fitted, scores, means), weights=weights)
        if self.power < 1 and found - y.min() > (mean - y.min()) / 2:
            means = y.min() + (means - y.min()) * (mean - y.min()) / (found - y.min())
        else:
            means += mean - found
        curve = np.array([scores, means])
        low, high = (MOST_RANGES * KNOTS * np.diff(curve)[:, [0, -1]]).T
        return np.column_stack([curve[:, 0] - low, curve, curve[:, -1] + high])


def without_wild_labels(y: Floats) -> Floats:
    """Labels that would decide a squared error alone are moved to the edge of the others."""
    y = winsorized(y[:, None], find_limits(y[:, None]))[:, 0]
    distances = np.abs(y - np.median(y))
    ordered = np.sort(distances[distances > 0])
    for count in range(MOST_WILD, 0, -1) if len(ordered) >= MANY else ():
        if ordered[-count] / WILD > ordered[-count - 1]:
            ordinary = y[distances < ordered[-count]]
            return np.asarray(np.clip(y, ordinary.min(), ordinary.max()))
    return y
