"""How far a selection has moved from its pool, class by class."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import ks_2samp
from sklearn.metrics import pairwise_distances_chunked

from dcast.bias.base import check_pool, rows_by_class
from dcast.core.arrays import Floats, Rows
from dcast.core.caller import isolated
from dcast.core.task import TaskName


@dataclass(frozen=True)
class ClassShift:
    """Each row's mean distance to the others of its class, and the KS test between the two sets.

    `statistic` and `p_value` are NaN when fewer than two rows of the class were selected.
    """

    label: Any
    n_pool: int
    n_selected: int
    statistic: float
    p_value: float
    pool_distances: Floats = field(repr=False)
    selected_distances: Floats = field(repr=False)


@isolated
def measure_shift(
    X: Rows, y: ArrayLike, rows: ArrayLike, *, task: TaskName | None = None
) -> list[ClassShift]:
    """Compare the spread of the selected `rows` with that of the pool (X, y), unscaled.

    A quantity counts as the one class "all"; `task` is as in a bias's `select`.

    Examples
    --------
    >>> X, y = [[0], [1], [10], [30]], ["a", "a", "a", "a"]
    >>> (shift,) = measure_shift(X, y, rows=[0, 1])
    >>> shift.selected_distances, shift.statistic
    (array([1., 1.]), 1.0)
    """
    features, labels = check_pool(X, y, task)
    selected = np.arange(len(labels))[np.asarray(rows)] if np.size(rows) else np.empty(0, int)
    shifts = []
    for label, members in rows_by_class(labels).items():
        chosen = np.intersect1d(members, selected)
        pool = _mean_distances(features[members])
        within = pool if len(chosen) == len(members) else _mean_distances(features[chosen])
        statistic, p_value = ks_2samp(within, pool) if len(within) else (np.nan, np.nan)
        shifts.append(
            ClassShift(
                label, len(members), len(chosen), float(statistic), float(p_value), pool, within
            )
        )
    return shifts


def _mean_distances(X: Floats) -> Floats:
    if len(X) < 2:
        return np.empty(0)
    # Centring keeps the digits that the dot-product form of the distance would cancel.
    sums = pairwise_distances_chunked(
        X - X.mean(axis=0), reduce_func=lambda block, _: block.sum(axis=1), working_memory=8
    )
    return np.concatenate(list(sums)) / (len(X) - 1)
