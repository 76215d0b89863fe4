"""Conformal prediction intervals for any regressor."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.caller import warn
from dcast.core.data import Data
from dcast.core.parameters import number
from dcast.core.sampling import Random
from dcast.core.scaling import Scaling
from dcast.core.statistics import effective_size
from dcast.errors import InputError, Parameter
from dcast.models.spread import Spread

_LEVEL = number(0, 1, exclusive=True)


@dataclass(frozen=True)
class Intervals:
    """At each of `levels`, an interval reaches so many `multiples` of the spread to either side."""

    scale: Spread
    levels: Floats
    multiples: Floats
    floor: float

    @classmethod
    def fit(
        cls, labeled: Data, out_of_fold: Floats, pool_X: Floats, of_pool: Floats, rng: Random
    ) -> Self:
        """`out_of_fold` has NaN for a row that was never held out."""
        held = ~np.isnan(out_of_fold)
        X, y, weights = np.asarray(labeled.X), labeled.y, labeled.row_weights
        if not held.any():
            return cls(Spread.fit(X, y, np.abs(y - y.mean())), np.zeros(1), np.zeros(1), -np.inf)
        X, y, predictions, weights = X[held], y[held], out_of_fold[held], weights[held]
        scale = Spread.fit(X, predictions, np.abs(y - predictions))
        floor = 0.0 if labeled.y.min() >= 0 else -np.inf
        return cls(scale, np.zeros(1), np.zeros(1), floor).calibrated(X, predictions, y, weights)

    @property
    def highest_level(self) -> float:
        """The labels are too few for a bound at any level above this."""
        return float(self.levels[-1])

    def spread(self, X: Floats, predictions: Floats) -> Floats:
        """The expected size of each error."""
        return self.scale.apply(X, predictions)

    def bounds(self, X: Floats, predictions: Floats, level: float = 0.9) -> Floats:
        """A row of (low, high) for each row. Above `highest_level` they are infinite, and warn."""
        if not _LEVEL.holds(level):
            raise InputError(Parameter("level"), f" must be {_LEVEL.description}; got {level!r}.")
        if level > self.highest_level:
            warn(f"The labels are too few for a {100 * level:g}% interval, so it is unbounded.")
        multiple = np.interp(level, self.levels, self.multiples, right=np.inf)
        reach = multiple * self.spread(X, predictions)
        return np.maximum(np.column_stack([predictions - reach, predictions + reach]), self.floor)

    def calibrated(self, X: Floats, predictions: Floats, y: Floats, weights: Floats) -> Self:
        """On an audit. The predictions must come from fits that did not see its rows."""
        scores, size = (
            np.abs(y - predictions) / self.spread(X, predictions),
            effective_size(weights),
        )
        shares = np.linspace(0, 1, 201)
        multiples = np.quantile(scores, shares, weights=weights, method="inverted_cdf")
        return replace(self, levels=shares * size / (size + 1), multiples=multiples)

    def to_plain(self) -> dict[str, Any]:
        scale, scaling = self.scale, self.scale.scaling
        return {
            "columns": scaling.columns,
            "moments": np.array([scaling.means, scaling.deviations]),
            "sizes": np.array([scale.knots, scale.sizes]),
            "reach": scale.reach,
            "quantiles": np.array([self.levels, self.multiples]),
            "never_negative": self.floor == 0,
        }

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        (means, deviations), (knots, sizes) = data["moments"], data["sizes"]
        scale = Spread(knots, sizes, Scaling(means, deviations, data["columns"]), data["reach"])
        levels, multiples = data["quantiles"]
        return cls(scale, levels, multiples, 0.0 if data["never_negative"] else -np.inf)
