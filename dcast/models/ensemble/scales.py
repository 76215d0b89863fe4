"""Put features on scales where neither a unit nor an outlier matters."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from dcast.core.arrays import Floats, Integers, Rows, as_numbers
from dcast.core.outliers import find_limits, winsorized
from dcast.core.scaling import Scaling, varies

View = Literal["standardised", "values", "ranks", "components", "ranks_and_components"]

# Beyond this many standard deviations a value grows like a logarithm.
BEND = 1.5
KNOTS, LEAST_IN_A_RUN, FEW_VALUES = 64, 3, 10
TREE_COMPONENTS = 20
MAX_DEVIATIONS = 5


@dataclass(frozen=True)
class Scaled:
    """The same rows four ways. `values` are `standardised` with the outliers bent in.

    Those two keep their trend beyond the rows seen, and `ranks` do not. `components` are the
    principal ones with their sizes evened out: a small difference of two like features shows.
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
    """For each of `columns`: a scaling before the bend and after it, and rank scores at `knots`.

    A column of two values gets a range of 2. Standardised, a rare category would count for as
    much as a feature that every row has.
    """

    columns: Integers
    before: Scaling
    after: Scaling
    knots: Floats
    scores: Floats
    rotation: Floats

    @classmethod
    def fit(cls, X: Rows, columns: Integers, most_components: int = 0) -> Self:
        X = _dense(X, columns)
        limits = find_limits(X)
        # An infinite value counts as missing, and must not become a limit.
        X = as_numbers(winsorized(np.where(np.isinf(X), np.nan, X), limits))
        flags = ((X.min(axis=0) == X) | (X.max(axis=0) == X)).all(axis=0)
        before = Scaling.of(X, limits=limits)
        bent = _bend(before.apply(X))
        after = Scaling.of(bent)
        after.deviations[flags & varies(bent)] = np.ptp(bent, axis=0)[flags & varies(bent)] / 2
        knots, scores = np.transpose(list(map(_rank_scores, X.T, flags)), (1, 0, 2))
        scores[flags] = after.apply(_bend(before.apply(knots.T))).T[flags]
        sizes = after.apply(bent).std(axis=0)
        rotation = _rotation(_clipped(before.apply(X)), sizes, most_components)
        return cls(columns, before, after, knots, scores, rotation)

    def apply(self, X: Rows) -> Scaled:
        """A missing value counts as its column's mean."""
        X = _dense(X, self.columns)
        X = np.where(np.isfinite(X), X, self.before.means)
        ranks = [np.interp(*each) for each in zip(X.T, self.knots, self.scores, strict=True)]
        standardised = self.before.apply(X)
        values, components = self.after.apply(_bend(standardised)), _clipped(standardised)
        return Scaled(standardised, values, np.column_stack(ranks), components @ self.rotation)

    def to_plain(self) -> dict[str, Any]:
        limits = () if self.before.limits is None else self.before.limits
        return {
            "columns": self.columns,
            "before": np.array([self.before.means, self.before.deviations, *limits]),
            "after": np.array([self.after.means, self.after.deviations]),
            "knots": self.knots,
            "scores": self.scores,
            "rotation": self.rotation,
        }

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        moments, limits = np.split(data["before"], [2])
        before = Scaling(moments[0], moments[1], limits=limits if len(limits) else None)
        after = Scaling(*data["after"])
        return cls(data["columns"], before, after, data["knots"], data["scores"], data["rotation"])


def _dense(X: Rows, columns: Integers) -> Floats:
    X = X if len(columns) == X.shape[1] else X[:, columns]
    return np.asarray(X.toarray() if sparse.issparse(X) else X, dtype=float)


def _bend(standardised: Floats) -> Floats:
    return np.asarray(np.arcsinh(standardised / BEND))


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


def _rank_scores(column: Floats, is_flag: bool) -> tuple[Floats, Floats]:
    """The means of runs of a column's values, and of the standardised normal scores of their ranks.

    A model file holds them, so a run has several rows and the runs do not overlap.
    """
    values, counts = np.unique(column, return_counts=True)
    scores = ndtri((counts.cumsum() - counts / 2) / len(column))
    scores -= np.average(scores, weights=counts)
    scores /= np.sqrt(np.average(scores**2, weights=counts)) or 1
    if not is_flag:
        cuts = np.arange(len(values))
        if len(values) > KNOTS:
            cuts = np.searchsorted(scores, np.linspace(scores[0], scores[-1], KNOTS))
        # One subject may have a value in many rows, so a run has several values unless it is large.
        starts, before = [0], np.append(0, counts.cumsum()).tolist()
        many = (
            LEAST_IN_A_RUN if len(values) <= FEW_VALUES else max(LEAST_IN_A_RUN, len(column) / 10)
        )
        for cut in cuts.tolist():
            parts = (starts[-1], cut), (cut, len(values))
            if all(b - a >= LEAST_IN_A_RUN or before[b] - before[a] >= many for a, b in parts):
                starts.append(cut)
        runs = np.add.reduceat([values * counts, scores * counts, counts], starts, axis=1)
        ends, (values, scores) = scores[[0, -1]], runs[:2] / runs[2]
        if len(values) > 1:  # The outer segments go on to the scores of the extreme rows.
            slopes = np.diff(values)[[0, -1]] / np.diff(scores)[[0, -1]]
            values[[0, -1]] += slopes * (ends - scores[[0, -1]])
            scores[[0, -1]] = ends
    picks = np.minimum(np.arange(KNOTS), len(values) - 1)
    return values[picks], scores[picks]
