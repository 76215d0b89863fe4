"""Active learning: choose the rows whose labels will teach a model most.

Each row of the pool has a need: high where the model is unsure, or where labeled rows are scarce.
A label serves the rows near it. So the next row is the one that most shortens the distance from
the needy rows to their nearest label.
"""

import heapq
from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import Ridge
from sklearn.metrics import euclidean_distances, pairwise_distances_argmin_min
from sklearn.neighbors import NearestNeighbors

from dcast.core.arrays import Floats, Integers
from dcast.core.sampling import subsample
from dcast.core.threads import one_blas_thread

CANDIDATES = 2000
PICKS_A_ROUND = 200
MOST_SURROGATE_ROWS = 5000
NEIGHBOURS = 3
# The spacing of the labeled rows, as a share of a fair sample's, from which the model's doubt
# begins to count less, and at which it counts for nothing.
SPREAD, CROWDED = 0.92, 0.75


@dataclass(frozen=True)
class Choice:
    """`rows` are positions in the pool, best first. The rest has a share from 0 to 1 for each.

    `remoteness` is 0 for a row with as many labels around it as a fair sample would give it.
    `served` is the share of the pool to which it is nearer than any other label is.
    """

    rows: Integers
    doubt: Floats
    remoteness: Floats
    served: Floats


@one_blas_thread
def choose_rows(
    pool: Floats,
    predictions: Floats,
    doubt: Floats,
    copies: Integers,
    labeled: Floats,
    n: int,
    rng: np.random.Generator,
) -> Choice:
    """`pool` has each standardised row once, and `copies` tells how often it occurs."""
    labeled = labeled[rng.permutation(len(labeled))]
    pool, labeled = (np.clip(rows, -4, 4).astype(np.float32) for rows in (pool, labeled))
    remoteness, spacing = _remoteness(pool, labeled, rng)
    need = doubt**2 + remoteness**2 + 1e-6
    # A model of a few tight crowds is sure where it has no right to be, so spread out instead.
    fade = np.clip((SPREAD - spacing) / (SPREAD - CROWDED), 0, 1)
    need = (1 - fade) * need / need.mean() + fade

    stretch = _relevance(pool, predictions, rng)
    pool, labeled = pool * stretch, labeled * stretch
    reach = _to_nearest(pool, labeled)
    rows = np.empty(0, np.intp)
    while (left := min(n, len(pool)) - len(rows)) > 0:
        free = np.setdiff1d(np.arange(len(pool)), rows)
        drawn, mass = _candidates(need[free] * copies[free], rng)
        drawn = free[drawn]
        picks = drawn[_greedy(pool[drawn], reach[drawn], mass, np.sqrt(need[drawn]), left)]
        rows, reach = np.append(rows, picks), np.minimum(reach, _to_nearest(pool, pool[picks]))
    nearest, _ = pairwise_distances_argmin_min(pool, np.vstack([pool[rows], labeled]))
    served = np.bincount(nearest, copies, len(rows))[: len(rows)] / copies.sum()
    return Choice(rows, doubt[rows], remoteness[rows], served)


def _remoteness(pool: Floats, labeled: Floats, rng: np.random.Generator) -> tuple[Floats, float]:
    """Set the labeled rows against as many random ones: around each row, and among themselves."""
    size = min(len(labeled), len(pool))
    if size <= NEIGHBOURS:
        return np.zeros(len(pool)), 1.0
    drawn = subsample(len(pool), size, rng)
    real, fair = (
        NearestNeighbors(n_neighbors=NEIGHBOURS).fit(X) for X in (labeled[:size], pool[drawn])
    )
    to_real, to_fair = (index.kneighbors(pool)[0].mean(axis=1) for index in (real, fair))
    to_fair[drawn] = fair.kneighbors()[0].mean(axis=1)  # A row is not its own neighbour.
    # The pool has no copies, so the labeled rows must have none, or they would look crowded.
    different = np.unique(labeled[:size], axis=0)
    spacing = 1.0
    if len(different) > NEIGHBOURS:
        within = NearestNeighbors(n_neighbors=NEIGHBOURS).fit(different).kneighbors()[0]
        spacing = within.mean() / (to_fair[drawn].mean() + 1e-9)
    return np.clip(1 - to_fair / (to_real + 1e-9), 0, 1), float(spacing)


def _relevance(pool: Floats, predictions: Floats, rng: np.random.Generator) -> Floats:
    """A factor for each feature, larger for those that the model's predictions follow."""
    rows = subsample(len(pool), MOST_SURROGATE_ROWS, rng)
    surrogate = Ridge(0.3 * len(rows)).fit(pool[rows].astype(float), predictions[rows])
    slopes = np.linalg.norm(np.atleast_2d(surrogate.coef_), axis=0)
    return np.asarray(0.3 + slopes / (slopes.mean() or 1), np.float32)


def _to_nearest(pool: Floats, labeled: Floats) -> Floats:
    """The distance to the nearest labeled row; without any, a distance that few pairs exceed."""
    if len(labeled) == 0:
        return 2 * np.linalg.norm(pool - pool.mean(axis=0), axis=1) + pool.std(axis=0).mean()
    return np.asarray(pairwise_distances_argmin_min(pool, labeled)[1])


def _candidates(mass: Floats, rng: np.random.Generator) -> tuple[Integers, Floats]:
    """Rows drawn in proportion to their mass, and the mass that each stands for."""
    if len(mass) <= CANDIDATES:
        return np.arange(len(mass)), mass
    arrivals = rng.exponential(size=len(mass)) / mass
    order = np.argsort(arrivals)
    drawn, closing = order[:CANDIDATES], arrivals[order[CANDIDATES]]
    return drawn, mass[drawn] / -np.expm1(-mass[drawn] * closing)


def _greedy(X: Floats, reach: Floats, mass: Floats, own: Floats, n: int) -> list[int]:
    """A row's gain can only fall, so an old value bounds it and few need working out again."""
    distances = euclidean_distances(X)

    def entry(row: int) -> tuple[float, float, int]:
        return -own[row] * (np.maximum(reach - distances[row], 0) @ mass), -mass[row], row

    queue = sorted(map(entry, range(len(X))))
    picks: list[int] = []
    while queue and len(picks) < min(n, PICKS_A_ROUND):
        fresh = entry(heapq.heappop(queue)[-1])
        if queue and fresh > queue[0]:
            heapq.heappush(queue, fresh)
        else:
            picks.append(fresh[-1])
            reach = np.minimum(reach, distances[fresh[-1]])
    return picks
