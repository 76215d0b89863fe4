"""How far a pool has left the labeled rows, measured in a fraction of a second."""

from typing import NamedTuple

import numpy as np
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import NearestNeighbors

from dcast.core.arrays import Floats, Integers, Mask, in_batches
from dcast.core.data import Data
from dcast.core.sampling import each_side, independent_rows
from dcast.core.scaling import standardised
from dcast.core.threads import one_blas_thread
from dcast.shift.diagnosed import FAR_QUANTILE

_MOST_ROWS, _MOST_COLUMNS, _FAR_OUT, _RIDGE = 2000, 300, 4, 0.1


class Overlap(NamedTuple):
    """`departure` is from 0, where the pool is like the labeled rows, to 1, where they are apart.

    `beyond` is the share of the pool that is further out than 95% of the labeled rows, less the
    part that a fair sample would have there.
    """

    departure: float
    beyond: float


def overlap(data: Data, rng: np.random.Generator) -> Overlap:
    """By the better of two ways to tell the sides apart. The departure is 2 × AUC − 1 of it.

    A linear score sees a pool that has moved, and the distance to the nearest label one that has
    spread.
    """
    sides = (independent_rows(r, data.subjects, rng) for r in (data.labeled_rows, data.pool_rows))
    data = each_side(data[np.append(*sides)], _MOST_ROWS, rng)
    X, in_pool = standardised(data.X, _FAR_OUT), ~data.labeled
    if not X.any():
        return Overlap(0.0, 0.0)
    if X.shape[1] > _MOST_COLUMNS:  # A random projection keeps the distances.
        X = X @ rng.normal(0, _MOST_COLUMNS**-0.5, (X.shape[1], _MOST_COLUMNS))
    distances = distances_to_labeled(data.with_features(X)).round(5)
    ways = distances, _linear_scores(X, in_pool)
    auc = max(roc_auc_score(in_pool, scores) for scores in ways)
    within = min(np.mean(s[in_pool] <= np.quantile(s[~in_pool], FAR_QUANTILE)) for s in ways)
    return Overlap(max(0.0, 2 * float(auc) - 1), max(0.0, 1 - float(within) / FAR_QUANTILE))


@one_blas_thread
def distances_to_labeled(data: Data) -> Floats:
    """From each row to the nearest other labeled row, of another subject if there are such."""
    subjects = np.arange(len(data)) if data.subjects is None else data.subjects
    labeled = subjects[data.labeled]
    enough = min(np.unique(labeled, return_counts=True)[1].max() + 1, len(labeled))
    nearest = NearestNeighbors(n_neighbors=enough, algorithm="brute").fit(data.X[data.labeled])

    def of_rows(rows: Integers) -> Floats:
        distances, neighbours = nearest.kneighbors(data.X[rows])
        first_other = np.argmax(labeled[neighbours] != subjects[rows, None], axis=1)
        return np.take_along_axis(distances, first_other[:, None], axis=1)

    return in_batches(of_rows, np.arange(len(data))).ravel()


def _linear_scores(X: Floats, in_pool: Mask) -> Floats:
    """Each row's prediction by a ridge regression that was fitted to the others."""
    X, side = X - X.mean(axis=0), in_pool - in_pool.mean()
    solved = np.linalg.solve(X.T @ X + _RIDGE * len(X) * np.eye(X.shape[1]), X.T)
    leverage = np.sum(X * solved.T, axis=1)
    return np.asarray((X @ (solved @ side) - leverage * side) / (1 - leverage))
