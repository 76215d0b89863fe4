"""How far a row lies from the labeled rows, so that a regressor extrapolates to it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.core.outliers import find_limits, winsorized
from dcast.core.scaling import Scaling, varies

# Of a wide table, so many columns that the predictions follow are used, and so many that shifted.
_MOST_COLUMNS = 25
# Beyond this many standard deviations a value grows like a logarithm.
_BEND = 3
_TAIL, _RIDGE, _MOST_LOG_ODDS = 0.05, 0.05, 20


@dataclass(frozen=True)
class Extrapolation:
    """Most labeled rows lie within `ranges`, a row of low ends and one of high ends.

    `propensity` has the coefficients of a row's log odds of being the pool's and not a labeled one.
    """

    scaling: Scaling
    ranges: Floats
    propensity: Floats

    @classmethod
    def fit(cls, X: Floats, predictions: Floats, pool_X: Floats) -> tuple[Self, Floats]:
        """Also gives the log odds of the rows of X, each by a fit without it."""
        both = np.vstack([X, pool_X])
        scaling, is_flag = _scaling(both[:, columns := _columns(both, predictions)], len(X))
        found = cls(replace(scaling, columns=columns), np.empty(0), np.zeros(2 * len(columns) + 1))
        values = found.values(both)
        # A rare category is no further out than a common one.
        usual = np.quantile(values[: len(X)], [_TAIL, 1 - _TAIL], axis=0)
        found = replace(found, ranges=np.where(is_flag, [[-_BEND], [_BEND]], usual))
        if len(pool_X) < 2:
            return found, np.zeros(len(X))
        propensity, log_odds = _discriminant(found._terms(values), len(X))
        return replace(found, propensity=propensity), log_odds

    def values(self, X: Floats) -> Floats:
        """The columns that are used, in standard deviations of the labeled rows."""
        return np.asarray(_BEND * np.arcsinh(self.scaling.apply(_finite(X)) / _BEND))

    def excess(self, values: Floats) -> Floats:
        return beyond(values, self.ranges)

    def log_odds(self, values: Floats) -> Floats:
        return np.asarray(self._terms(values) @ self.propensity)

    def weights(self, X: Floats) -> Floats:
        """Under which these labeled rows are more like the pool."""
        return importance_weights(self.log_odds(self.values(X)))

    def _terms(self, values: Floats) -> Floats:
        return np.column_stack([np.ones(len(values)), values, self.excess(values)])


def beyond(values: Floats, ends: Floats) -> Floats:
    return np.asarray(np.maximum(np.maximum(ends[0] - values, values - ends[1]), 0))


def importance_weights(log_odds: Floats) -> Floats:
    """The root of the odds, truncated as by Ionides. The odds themselves leave too few rows."""
    odds = np.exp(np.clip(log_odds, -_MOST_LOG_ODDS, _MOST_LOG_ODDS))
    return np.asarray(np.sqrt(np.minimum(odds / odds.mean(), len(odds) ** 0.5)))


def _finite(X: Floats) -> Floats:
    return np.where(np.isinf(X), np.nan, X)


def _columns(both: Floats, predictions: Floats) -> Integers:
    """`both` has the labeled rows, which have the `predictions`, and then the pool's."""
    columns = np.flatnonzero(varies(both := _finite(both)))
    if len(columns) <= 2 * _MOST_COLUMNS:
        return columns
    labeled = Scaling.fit(both[:, columns]).apply(both[:, columns])[: len(predictions)]
    merits = (predictions - predictions.mean()) @ labeled, labeled.sum(axis=0)
    followed, shifted = (np.argsort(-np.abs(m), kind="stable")[:_MOST_COLUMNS] for m in merits)
    return np.asarray(columns[np.union1d(followed, shifted)])


def _scaling(both: Floats, n_labeled: int) -> tuple[Scaling, np.ndarray]:
    """By the labeled rows, unless they hardly vary. A column of two values gets a range of 2."""
    both = winsorized(both := _finite(both), find_limits(both))
    of_both = Scaling.of(both)
    scaled = of_both.apply(both)
    is_flag = ((scaled == scaled.min(axis=0)) | (scaled == scaled.max(axis=0))).all(axis=0)
    labeled = scaled[:n_labeled]
    units = np.where(is_flag, np.ptp(scaled, axis=0) / 2, np.maximum(labeled.std(axis=0), 1 / 3))
    means = of_both.means + of_both.deviations * labeled.mean(axis=0)
    return Scaling(means, of_both.deviations * np.where(units > 0, units, 1)), is_flag


def _discriminant(terms: Floats, n_labeled: int) -> tuple[Floats, Floats]:
    """Fisher's, between the labeled rows and the rest, as a ridge regression.

    Its scores become log odds by how well they part rows that it did not see, so a fair sample
    has odds near 1 however many columns there are.
    """
    in_pool = np.arange(len(terms)) >= n_labeled
    side, weights = np.where(in_pool, 1, -1), 0.5 / np.where(in_pool, in_pool.sum(), n_labeled)
    penalty = np.diag(np.append(0, np.full(terms.shape[1] - 1, _RIDGE)))
    solved = np.linalg.solve((terms.T * weights) @ terms + penalty, terms.T) * weights
    coefficients, leverage = solved @ side, np.minimum(np.sum(terms * solved.T, axis=1), 0.99)
    scores = (terms @ coefficients - leverage * side) / (1 - leverage)
    ours, theirs = scores[~in_pool], scores[in_pool]
    slope = max(theirs.mean() - ours.mean(), 0) / max((ours.var() + theirs.var()) / 2, 1e-3)
    middle = (ours.mean() + theirs.mean()) / 2
    coefficients[0] -= middle
    return slope * coefficients, slope * (ours - middle)
