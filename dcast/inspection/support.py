"""Where the labeled rows lie. Elsewhere a model extrapolates."""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.stats import hypergeom
from sklearn.exceptions import ConvergenceWarning

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.cross_fitting import cross_fit, k_folds
from dcast.core.data import Data
from dcast.core.outliers import find_limits, winsorized
from dcast.core.scaling import Scaling, varies
from dcast.core.versions import logistic_regression
from dcast.schema.encoding import Encoding
from dcast.schema.features import LEAST_ROWS_TO_NAME, Category, Words
from dcast.schema.inference import MAX_LEVELS

LEAST_LABELED = 10
# How far a value may lie beyond the labeled rows. On a side where the pool goes on beyond chance,
# that is a share of the range of their middle 80%, and on any other side, of their whole range.
_AT_A_CUTOFF, _ELSEWHERE, _CHANCE = 0.02, 0.5, 1e-4
# The direction is of so many columns, whose means differ by so many standard errors or more.
_MOST_COLUMNS, _LEAST_Z, _REACH, _FOLDS = 30, 4, 4, 3
_SHARE_OF_LABELED_BEYOND = 0.02


@dataclass(frozen=True)
class Direction:
    """The log odds of being unlabeled, but for a constant. Few labeled rows pass the `limit`."""

    scaling: Scaling
    weights: Floats
    limit: float

    def is_passed(self, X: Floats) -> Mask:
        return np.asarray(_terms(self.scaling, X) @ self.weights > self.limit)


@dataclass(frozen=True)
class Support:
    """`low` and `high` are for each column of an encoding's matrix.

    A selection on several columns together need not show in any range, but has a `direction`.
    """

    low: Floats
    high: Floats
    direction: Direction | None

    @classmethod
    def of(cls, data: Data, rng: np.random.Generator) -> Self:
        """The rows are independent, and `LEAST_LABELED` or more have a label."""
        data = data.with_features(winsorized(data.X, find_limits(data.X)))
        labeled, pool = data.X[data.labeled], data.X[~data.labeled]
        # A model file holds the ends, so each is the mean of several rows.
        low, high = (s * np.sort(s * labeled, axis=0)[:LEAST_ROWS_TO_NAME].mean(0) for s in (1, -1))
        width = high - low
        ordered = np.sort(labeled, axis=0)  # Missing values come last.
        places = np.outer([0.1, 0.9], np.sum(~np.isnan(labeled), axis=0)).astype(np.intp)
        bulk = np.ptp(np.take_along_axis(ordered, places, axis=0), axis=0)
        margins = [
            np.where(
                _goes_on(side * labeled, side * pool, side * end),
                _AT_A_CUTOFF * bulk,
                _ELSEWHERE * width,
            )
            for side, end in ((-1, low), (1, high))
        ]
        slack = 1e-9 * np.abs(high)  # A mean of equal values may be rounded.
        return cls(
            np.nan_to_num(low - margins[0] - slack, nan=np.finfo(float).max),
            np.nan_to_num(high + margins[1] + slack, nan=np.finfo(float).max),
            _direction(data, rng),
        )

    def cells_beyond(self, encoding: Encoding, X: Floats) -> Mask:
        """For each row and feature, whether (almost) no labeled row has such a value."""
        beyond, found = (self.low > X) | (self.high < X), []
        for feature, span in encoding.spans():
            cells = beyond[:, span].any(axis=1) & (not isinstance(feature, Words))
            found.append(cells | ~X[:, span].any(axis=1) if _is_whole(feature) else cells)
        return np.column_stack(found)

    def rows_beyond(self, encoding: Encoding, X: Floats) -> Mask:
        by_a_cell = self.cells_beyond(encoding, X).any(axis=1)
        return np.asarray(by_a_cell | (self.direction.is_passed(X) if self.direction else False))


def _is_whole(feature: object) -> bool:
    """Whether a row with none of its levels has a new one, and not just a rare one."""
    return isinstance(feature, Category) and len(feature.levels) < MAX_LEVELS


def _goes_on(labeled: Floats, pool: Floats, end: Floats) -> Mask:
    """By Fisher's test, whether more of the pool's rows are above the end."""
    ours, theirs = ((side > end).sum(axis=0) for side in (labeled, pool))
    return np.asarray(
        hypergeom.cdf(ours, len(labeled) + len(pool), ours + theirs, len(labeled)) < _CHANCE
    )


def _terms(scaling: Scaling, X: Floats) -> Floats:
    return np.clip(scaling.apply(X), -_REACH, _REACH)


def _direction(data: Data, rng: np.random.Generator) -> Direction | None:
    if len(data.pool_rows) < LEAST_LABELED or not varies(data.X).any():
        return None
    every, share = Scaling.fit_varying(data.X), data.labeled.mean()
    terms = _terms(every, data.X)
    gaps = terms[data.labeled].mean(axis=0) - terms[~data.labeled].mean(axis=0)
    z = np.abs(gaps) * np.sqrt(len(data) * share * (1 - share))
    if z.max() < _LEAST_Z:
        return None
    used: Integers = np.sort(np.argsort(-z, kind="stable")[: min(_MOST_COLUMNS, np.sum(z > 2))])
    sides = data.with_features(terms[:, used]).by_side()
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fits, odds = cross_fit(
            lambda rows, _: logistic_regression(1).fit(rows.X, rows.y),
            sides,
            k_folds(sides, rng, _FOLDS),
            lambda model, X: X @ model.coef_.T,
        )
    if not fits:
        return None
    scaling = Scaling(every.means[used], every.deviations[used], np.asarray(every.columns)[used])
    limit = np.nanquantile(odds[data.labeled, 0], 1 - _SHARE_OF_LABELED_BEYOND)
    return Direction(scaling, np.mean([fit.coef_[0] for fit in fits], axis=0), float(limit))
