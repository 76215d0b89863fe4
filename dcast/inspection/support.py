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
from dcast.core.scaling import Scaling, varies
from dcast.core.versions import logistic_regression
from dcast.schema.encoding import Encoding
from dcast.schema.features import LEAST_ROWS_TO_NAME, Category, Words

LEAST_LABELED = 10
# How far a value may lie beyond the labeled rows. On a side where the pool goes on beyond chance,
# that is a share of the range of their middle 80%, and on any other side, of their whole range.
_AT_A_CUTOFF, _ELSEWHERE, _CHANCE = 0.02, 0.5, 1e-4
# With few labels and many rare values, even labeled rows pass those limits. If over the first share
# do, and the pool's share is no larger multiple of theirs than fair samples of real tables gave,
# that is chance. Then the limits are those of all rows, except at a cutoff.
_MANY_BY_CHANCE, _FAIR_MULTIPLE = 0.01, 6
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
    def of(cls, encoding: Encoding, data: Data, rng: np.random.Generator) -> Self:
        """The rows are independent and winsorized, and `LEAST_LABELED` or more have a label."""
        labeled, pool = data.X[data.labeled], data.X[~data.labeled]
        (low, low_is_cut), (high, high_is_cut) = _limit(-labeled, -pool), _limit(labeled, pool)
        marked = cls(-low, high, None).rows_beyond(encoding, data.X)
        ours, theirs = marked[data.labeled].mean(), marked[~data.labeled].sum() / max(len(pool), 1)
        if ours > _MANY_BY_CHANCE and theirs < _FAIR_MULTIPLE * ours:
            low = np.where(low_is_cut, low, np.maximum(low, _limit(-data.X, pool[:0])[0]))
            high = np.where(high_is_cut, high, np.maximum(high, _limit(data.X, pool[:0])[0]))
        return cls(-low, high, _direction(data, rng))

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
    return isinstance(feature, Category) and not feature.other_share


def _limit(labeled: Floats, pool: Floats) -> tuple[Floats, Mask]:
    """Each column's upper limit, and whether the pool goes on there.

    Any value passes the limit of a column that next to no labeled row has filled.
    """
    ordered, counts = np.sort(labeled, axis=0), np.sum(~np.isnan(labeled), axis=0)
    # A model file holds the ends, so each is the mean of several rows. NaN is sorted last.
    greatest = counts - 1 - np.arange(LEAST_ROWS_TO_NAME)[:, None]
    end = np.take_along_axis(ordered, greatest, axis=0).mean(axis=0)
    width = end - ordered[:LEAST_ROWS_TO_NAME].mean(axis=0)
    places = np.outer([0.1, 0.9], counts).astype(np.intp)
    bulk = np.ptp(np.take_along_axis(ordered, places, axis=0), axis=0)
    goes_on = _goes_on(labeled, pool, end)
    limit = end + np.where(goes_on, _AT_A_CUTOFF * bulk, _ELSEWHERE * width)
    # One far value could be worked out from the mean, so only a cutoff is not rounded up.
    is_rounded = (width > 0) & ~(goes_on & (bulk > 0))
    step = 2 ** np.floor(np.log2(np.where(is_rounded, width / 4, 1)))
    limit = np.where(is_rounded, np.ceil(limit / step) * step, limit)
    slack = 1e-9 * np.abs(limit)  # A mean of equal values may be rounded.
    return np.nan_to_num(limit + slack, nan=np.finfo(float).min), goes_on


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
