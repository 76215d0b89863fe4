"""How far a pool has left the labeled rows, measured in a fraction of a second."""

import numpy as np
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import NearestNeighbors

from dcast.core.arrays import Floats, Integers, Mask, in_batches
from dcast.core.data import Data
from dcast.core.sampling import each_side, independent_rows
from dcast.core.scaling import standardised

_MOST_ROWS, _MOST_COLUMNS, _FAR_OUT, _RIDGE = 2000, 300, 4, 0.1


def departure(data: Data, rng: np.random.Generator) -> float:
    """From 0, where the pool is like the labeled rows, to 1, where they do not overlap.

    It is 2 × AUC − 1 of the better of two ways to tell the sides apart: a linear score, which sees
    a pool that has moved, and the distance to the nearest label, which sees one that has spread.
    """
    sides = (independent_rows(r, data.subjects, rng) for r in (data.labeled_rows, data.pool_rows))
    data = each_side(data[np.append(*sides)], _MOST_ROWS, rng)
    X, in_pool = standardised(data.X, _FAR_OUT), ~data.labeled
    if not X.any():
        return 0.0
    if X.shape[1] > _MOST_COLUMNS:  # A random projection keeps the distances.
        X = X @ rng.normal(0, _MOST_COLUMNS**-0.5, (X.shape[1], _MOST_COLUMNS))
    distances = distances_to_labeled(data.with_features(X)).round(5)
    auc = max(roc_auc_score(in_pool, scores) for scores in (distances, _linear_scores(X, in_pool)))
    return max(0.0, 2 * float(auc) - 1)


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
