"""Where the pool lies from the labeled rows, and how far a trend is carried towards it."""

from dataclasses import replace
from typing import Any

import numpy as np

from dcast.core.arrays import Floats
from dcast.models.ensemble.scales import Scaled

# Beyond the labeled rows a feature counts for at most so many more of their standard deviations.
# On the development tables 3 did better than 1 or 6. A straight line, which is only trusted where
# it fits, goes further.
REACH = {"standardised": 10.0, "values": 3.0, "ranks": 3.0}
_SHRINKAGE = 0.3


def edges_of(labeled: Scaled) -> dict[str, Floats]:
    """For each view, rows of the columns' low and high edges, and of their reach beyond those.

    A model file holds them, so the edges are rounded outwards, to half a standard deviation.
    """
    edges = {}
    for view, reach in REACH.items():
        X = getattr(labeled, view)
        step = np.maximum(X.std(axis=0), 1e-6) / 2
        low, high = np.floor(X.min(axis=0) / step), np.ceil(X.max(axis=0) / step)
        edges[view] = np.array([low, high, np.full_like(step, 2 * reach)]) * step
    return edges


def damped(X: Scaled, edges: dict[str, Floats]) -> Scaled:
    """Within the edges nothing changes. Beyond them a feature levels off."""
    views: dict[str, Any] = {}
    for view, (low, high, reach) in edges.items():
        inside = np.clip(getattr(X, view), low, high)
        views[view] = inside + reach * np.tanh((getattr(X, view) - inside) / reach)
    return replace(X, **views)


def shift_direction(labeled: Floats, pool: Floats) -> Floats:
    """Fisher's discriminant between the two, scaled so that its scores have a variance of 1."""
    difference = pool.mean(axis=0) - labeled.mean(axis=0)
    within = np.mean([np.atleast_2d(np.cov(side.T, bias=True)) for side in (labeled, pool)], axis=0)
    ridge = _SHRINKAGE * np.trace(within) / len(within) + 1e-12
    direction = np.linalg.solve(within + ridge * np.eye(len(within)), difference)
    variance = direction @ within @ direction
    return np.asarray(direction / np.sqrt(variance) if variance > 1e-12 else 0 * direction)
