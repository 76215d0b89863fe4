"""Put features on scales where neither a unit nor an outlier matters."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from dcast.core.arrays import Floats, Integers, Rows

# Beyond this many standard deviations a value grows like a logarithm.
BEND = 1.5
KNOTS = 64
TREE_COMPONENTS = 20
MAX_DEVIATIONS = 5


@dataclass(frozen=True)
class Scaled:
    """The same rows four ways. `values` are `standardised` with the outliers bent in.

    Those two keep their trend beyond the rows seen, and `ranks` do not. `components` are the
    principal ones with their sizes evened out: a small gap between two like features shows there.
    """

    standardised: Floats
    values: Floats
    ranks: Floats
    components: Floats

    @property
    def ranks_and_components(self) -> Floats:
        return np.hstack([self.ranks, self.components[:, :TREE_COMPONENTS]])

    def __getitem__(self, rows: Integers | slice) -> "Scaled":
        return Scaled(*(view[rows] for view in vars(self).values()))

    def __len__(self) -> int:
        return len(self.values)


@dataclass(frozen=True)
class Scales:
    """For each of `columns`: a mean and a spread before the bend and after it, and rank scores.

    A column of two values gets a range of 2. Standardised, a rare category would count for as
    much as a feature that every row has.
    """

    columns: Integers
    before: Floats
    after: Floats
    knots: Floats
    scores: Floats
    rotation: Floats

    @classmethod
    def fit(cls, X: Rows, most_columns: int, most_components: int = 0) -> Self:
        """Of a wider table, the columns that most often leave their median are kept."""
        columns = np.arange(X.shape[1])
        if len(columns) > most_columns:
            usual = X if sparse.issparse(X) else X - np.median(np.nan_to_num(X), axis=0)
            filled = np.asarray((usual != 0).sum(axis=0)).ravel()
            columns = np.sort(np.argsort(-filled, kind="stable")[:most_columns])
        X = _dense(X, columns)
        known = np.isfinite(X)
        X = np.where(known, X, X.sum(axis=0, where=known) / np.maximum(known.sum(axis=0), 1))
        flags = ((X.min(axis=0) == X) | (X.max(axis=0) == X)).all(axis=0)
        before = _mean_and_spread(X, np.zeros_like(flags))
        after = _mean_and_spread(_bend(X, before), flags)
        knots, scores = np.transpose([_rank_scores(column) for column in X.T], (1, 0, 2))
        scores[flags] = _standardise(_bend(knots.T, before), after).T[flags]
        sizes = _standardise(_bend(X, before), after).std(axis=0)
        rotation = _rotation(_clipped(_standardise(X, before)), sizes, most_components)
        return cls(columns, before, after, knots, scores, rotation)

    def apply(self, X: Rows) -> Scaled:
        """A missing value counts as its column's mean."""
        X = _dense(X, self.columns)
        X = np.where(np.isfinite(X), X, self.before[0])
        ranks = [np.interp(*each) for each in zip(X.T, self.knots, self.scores, strict=True)]
        values = _standardise(_bend(X, self.before), self.after)
        standardised = _standardise(X, self.before)
        components = _clipped(standardised) @ self.rotation
        return Scaled(standardised, values, np.column_stack(ranks), components)


def _dense(X: Rows, columns: Integers) -> Floats:
    X = X if len(columns) == X.shape[1] else X[:, columns]
    return np.asarray(X.toarray() if sparse.issparse(X) else X, dtype=float)


def _mean_and_spread(X: Floats, flags: np.ndarray) -> Floats:
    ranges = np.ptp(X, axis=0)
    spreads = np.where(flags, ranges / 2, X.std(axis=0))
    return np.array([X.mean(axis=0), np.where((ranges > 0) & (spreads > 0), spreads, 1)])


def _standardise(X: Floats, by: Floats) -> Floats:
    return np.asarray((X - by[0]) / by[1])


def _bend(X: Floats, by: Floats) -> Floats:
    return np.asarray(np.arcsinh(_standardise(X, by) / BEND))


def _clipped(standardised: Floats) -> Floats:
    return np.clip(standardised, -MAX_DEVIATIONS, MAX_DEVIATIONS)


def _rotation(X: Floats, sizes: Floats, count: int) -> Floats:
    """To the first principal components of X, once its columns have the spreads `sizes`."""
    if count == 0:
        return np.empty((X.shape[1], 0))
    factors = sizes / np.maximum(X.std(axis=0), 1e-6)
    X = (X - X.mean(axis=0)) * factors
    variances, directions = np.linalg.eigh(X.T @ X / len(X))
    variances, directions = np.maximum(variances[::-1][:count], 0), directions[:, ::-1][:, :count]
    # Whitening in full, with a power of -0.5, would make as much of noise as of anything else.
    stretch = (variances + 0.01 * variances.mean() + 1e-12) ** -0.35
    stretch *= np.sqrt(variances.sum() / (variances @ stretch**2 or 1))
    return np.asarray(factors[:, None] * directions * stretch)


def _rank_scores(column: Floats) -> tuple[Floats, Floats]:
    """Some of a column's values, and the standardised normal scores of their ranks."""
    values, counts = np.unique(column, return_counts=True)
    scores = ndtri((counts.cumsum() - counts / 2) / len(column))
    scores -= np.average(scores, weights=counts)
    scores /= np.sqrt(np.average(scores**2, weights=counts)) or 1
    picks = np.searchsorted(scores, np.linspace(scores[0], scores[-1], KNOTS))
    if len(values) <= KNOTS:
        picks = np.arange(KNOTS)
    picks = np.minimum(picks, len(values) - 1)
    return values[picks], scores[picks]
