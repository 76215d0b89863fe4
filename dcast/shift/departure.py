"""How far a pool has left the labeled rows, measured in a fraction of a second."""

import numpy as np
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import NearestNeighbors

from dcast.core.arrays import Floats
from dcast.core.scaling import Scaling

_MOST_COLUMNS, _FAR_OUT, _RIDGE = 300, 4, 0.1


def departure(labeled: Floats, pool: Floats, rng: np.random.Generator) -> float:
    """From 0, where the pool is like the labeled rows, to 1, where they do not overlap.

    It is 2 × AUC − 1 of the better of two ways to tell the sides apart: a linear score, which sees
    a pool that has moved, and the gap to the nearest labeled row, which sees one that has spread.
    """
    both = np.vstack([labeled, pool])
    if len(pool) == 0 or not np.ptp(both, axis=0).any():
        return 0.0
    X = np.clip(Scaling.fit(both).apply(both), -_FAR_OUT, _FAR_OUT)
    if X.shape[1] > _MOST_COLUMNS:  # A random projection keeps the distances.
        X = X @ rng.normal(0, _MOST_COLUMNS**-0.5, (X.shape[1], _MOST_COLUMNS))
    in_pool = np.arange(len(X)) >= len(labeled)
    nearest = NearestNeighbors(n_neighbors=1, algorithm="brute").fit(X[~in_pool])
    gaps = np.append(nearest.kneighbors()[0], nearest.kneighbors(X[in_pool])[0]).round(5)
    auc = max(roc_auc_score(in_pool, scores) for scores in (gaps, _linear_scores(X, in_pool)))
    return max(0.0, 2 * float(auc) - 1)


def _linear_scores(X: Floats, in_pool: np.ndarray) -> Floats:
    """Each row's prediction by a ridge regression that was fitted to the others."""
    X, side = X - X.mean(axis=0), in_pool - in_pool.mean()
    solved = np.linalg.solve(X.T @ X + _RIDGE * len(X) * np.eye(X.shape[1]), X.T)
    leverage = np.sum(X * solved.T, axis=1)
    return np.asarray((X @ (solved @ side) - leverage * side) / (1 - leverage))
