"""Conformal prediction intervals for any regressor.

The scores are out-of-fold errors over their expected size, as in Vovk's cross-conformal predictors
and Papadopoulos's normalised ones. They are weighted toward the pool, after Tibshirani, Barber,
Candès and Ramdas.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.core.caller import warn
from dcast.core.data import Data
from dcast.core.parameters import number
from dcast.core.sampling import Random, subsample
from dcast.core.scaling import Scaling
from dcast.core.statistics import design_effect, effective_size
from dcast.errors import InputError, Parameter
from dcast.models.extrapolation import Extrapolation
from dcast.models.spread import Spread

_LEVEL = number(0, 1, exclusive=True)
_MOST_LABELED_ROWS, _MOST_POOL_ROWS, _MOST_QUANTILES = 10_000, 2000, 200
# The intervals lean as the shortest ones do, at these rates of misses and these shares of them
# below. At `_HALF_LEANING` rows, half of that lean is trusted.
_MISSES, _SHARES_BELOW, _HALF_LEANING = np.array([0.06, 0.1, 0.15, 0.2]), (0.25, 0.5, 0.75), 50
_SHORTEST_SIDE = 0.1
# So many labels that are not negative, where the errors say they would be, show that none can be.
_FEWEST_AT_ZERO = 3
_FEWEST_COUNTS = 20


@dataclass(frozen=True)
class Intervals:
    """An interval reaches below and above the prediction by `sides` times the spread, times the
    one of `multiples` that belongs to its place among `levels`.

    `size` is the mean ratio of an absolute error to what `scale` makes of it. The target is never
    under `floor`, and `is_whole` if it is a count.
    """

    scale: Spread
    size: float
    sides: Floats
    levels: Floats
    multiples: Floats
    floor: float
    is_whole: bool

    @classmethod
    def fit(
        cls, labeled: Data, out_of_fold: Floats, pool_X: Floats, of_pool: Floats, rng: Random
    ) -> Self:
        """`out_of_fold` has NaN for a row that was never held out. The pool may be empty."""
        rows = subsample(np.flatnonzero(~np.isnan(out_of_fold)), _MOST_LABELED_ROWS, rng)
        held = labeled[rows] if len(rows) else labeled
        predictions = out_of_fold[rows] if len(rows) else np.full(len(held), held.y.mean())
        floor = _floor(labeled.y, held.y - predictions, predictions, of_pool)
        predictions = np.maximum(predictions, floor)
        pool_X = pool_X[subsample(len(pool_X), _MOST_POOL_ROWS, rng)].reshape(-1, held.X.shape[1])
        errors = held.y - predictions
        scale, spreads, weights = Spread.fit(held.X, predictions, np.abs(errors), pool_X)
        errors, weights = errors / spreads, weights * held.row_weights
        is_whole = len(labeled) >= _FEWEST_COUNTS and bool(np.all(labeled.y % 1 == 0))
        found = cls(scale, 1.0, _sides(errors, weights), np.zeros(1), np.zeros(1), floor, is_whole)
        if len(rows) == 0:
            return found
        return found._conformal(errors, found.sides, weights, held.subjects)

    @property
    def highest_level(self) -> float:
        """The labels are too few for a bound at any level above this."""
        return float(self.levels[-1])

    def spread(self, X: Floats, predictions: Floats) -> Floats:
        """The expected size of each absolute error."""
        return np.asarray(self.size * self._scaled(X, predictions)[1])

    def bounds(self, X: Floats, predictions: Floats, level: float = 0.9) -> Floats:
        """A row of (low, high) for each row. Above `highest_level` they are infinite, and warn."""
        if not _LEVEL.holds(level):
            raise InputError(Parameter("level"), f" must be {_LEVEL.description}; got {level!r}.")
        if level > self.highest_level:
            warn(
                f"The labels are too few for a {100 * level:g}% prediction interval, so it is "
                f"unbounded. They allow levels up to {np.floor(1000 * self.highest_level) / 10:g}%."
            )
        below, above = self.sides * np.interp(level, self.levels, self.multiples, right=np.inf)
        middle, spreads = self._scaled(X, predictions)
        low, high = np.maximum(middle - below * spreads, self.floor), middle + above * spreads
        if self.is_whole:  # No count is lost by rounding inward.
            low, high = np.minimum(np.ceil(low), middle), np.maximum(np.floor(high), middle)
        return np.column_stack([low, high])

    def calibrated(
        self,
        X: Floats,
        predictions: Floats,
        y: Floats,
        weights: Floats,
        subjects: Integers | None = None,
    ) -> Self:
        """On an audit. The predictions must come from fits that did not see its rows.

        The intervals lean toward its mean error, and their width is set by its scores alone.
        """
        floor = self.floor if y.min() >= self.floor else -np.inf
        found = replace(self, floor=floor, is_whole=self.is_whole and bool(np.all(y % 1 == 0)))
        middle, spreads = found._scaled(X, predictions)
        errors, total = (y - middle) / spreads, weights.sum()
        pulls = weights * np.clip(errors, *(2 * self.sides * [-1, 1]))
        # A row is scored by the lean that the others give, or it would be covered too easily.
        of_others = (pulls.sum() - pulls) / np.maximum(total - weights, 1e-12 * total)
        leans = np.append(of_others, pulls.sum() / total)[:, None] * [-1, 1]
        sides = np.maximum(self.sides + leans, _SHORTEST_SIDE * self.sides)
        return replace(found, sides=sides[-1])._conformal(errors, sides[:-1], weights, subjects)

    def _scaled(self, X: Floats, predictions: Floats) -> tuple[Floats, Floats]:
        middle = np.maximum(predictions, self.floor)
        return middle, np.hypot(*self.scale.parts(X, middle).T)

    def _conformal(
        self, errors: Floats, sides: Floats, weights: Floats, subjects: Integers | None
    ) -> Self:
        """Of n equal rows, the k-th smallest score covers k / (n + 1) of new ones."""
        scores = np.maximum(-errors / sides[..., 0], errors / sides[..., 1])
        ranks = np.argsort(np.argsort(scores)) / len(scores)
        n = max(effective_size(weights) / design_effect(ranks - ranks.mean(), subjects), 1)
        # They crowd toward the top, where a quantile changes fastest.
        levels = np.round(1 - np.geomspace(1, 1 / (n + 1), _MOST_QUANTILES), 12)
        multiples = _quantiles(scores, weights, (levels * (n + 1) - 0.5) / n)
        size = float(np.average(np.abs(errors), weights=weights)) or 1.0
        return replace(self, size=size, levels=levels, multiples=multiples)

    def to_plain(self) -> dict[str, Any]:
        scale, where = self.scale, self.scale.extrapolation
        return {
            "columns": where.scaling.columns,
            "moments": np.array([where.scaling.means, where.scaling.deviations]),
            "ranges": where.ranges,
            "propensity": where.propensity,
            "predicted": scale.predicted,
            "coefficients": scale.coefficients,
            "least": scale.least,
            "size": self.size,
            "sides": self.sides,
            "quantiles": np.array([self.levels, self.multiples]),
            "never_negative": self.floor == 0,
            "is_whole": self.is_whole,
        }

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        (means, deviations), (levels, multiples) = data["moments"], data["quantiles"]
        scaling = Scaling(means, deviations, data["columns"])
        where = Extrapolation(scaling, data["ranges"], data["propensity"])
        scale = Spread(where, data["predicted"], data["coefficients"], data["least"])
        floor = 0.0 if data["never_negative"] else -np.inf
        return cls(scale, data["size"], data["sides"], levels, multiples, floor, data["is_whole"])


def _quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    """Each value stands at the middle of its weight."""
    order = np.argsort(values)
    middles = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.asarray(np.interp(shares, middles, values[order]))


def _sides(errors: Floats, weights: Floats) -> Floats:
    below = np.multiply.outer(_SHARES_BELOW, _MISSES)
    ends = _quantiles(errors, weights, np.array([below, 1 - _MISSES + below])).mean(axis=2)
    sides = np.maximum(ends[:, np.argmin(ends[1] - ends[0])] * [-1, 1], _SHORTEST_SIDE)
    trust = len(errors) / (len(errors) + _HALF_LEANING)
    return np.asarray(trust * sides + (1 - trust) * sides.mean())


def _floor(y: Floats, errors: Floats, out_of_fold: Floats, of_pool: Floats) -> float:
    """Labels that are all far above 0 do not overrule a model that predicts less in the pool."""
    if y.min() < 0:
        return -np.inf
    expected_below = np.searchsorted(np.sort(errors), -out_of_fold).sum() / len(errors)
    is_shown = max(expected_below, np.sum(y == 0)) >= _FEWEST_AT_ZERO
    return 0.0 if is_shown or np.all(of_pool >= 0) else -np.inf
