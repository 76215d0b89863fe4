"""What a bias is shown of a dataset, and the rows that it picks."""

from typing import Any

import numpy as np

from dcast.bias import apply_bias, takes
from dcast.core import Integers
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.datasets.splits import Split


def candidates(bias: Any, dataset: Dataset, split: Split) -> Integers:
    """The labeled pool. The marked rows, which no split holds, join it for a bias that asks."""
    if dataset.selected is None or not takes(bias, "selected"):
        return split.pool
    marked = np.flatnonzero(dataset.selected)
    if dataset.subjects is not None:
        marked = marked[~np.isin(dataset.subjects[marked], dataset.subjects[split.test])]
    return np.union1d(split.pool, marked).astype(split.pool.dtype)


def select_rows(bias: Any, dataset: Dataset, pool: Integers) -> Integers:
    """Positions in the dataset, in rising order."""
    offers: dict[str, Any] = {"task": dataset.task}
    if dataset.feature_names:
        offers["feature_names"] = dataset.feature_names
    if dataset.groups is not None:
        offers["group"] = dataset.groups.take(pool).spelled()
    if dataset.selected is not None:
        offers["selected"] = dataset.selected[pool]
    chosen = apply_bias(bias, dataset.X[pool], dataset.y[pool], **offers)
    return pool[_positions(chosen, len(pool))]


def _positions(chosen: object, n_pool: int) -> Integers:
    rows = np.asarray(chosen)
    if rows.dtype == bool and rows.shape == (n_pool,):
        return np.flatnonzero(rows)
    if rows.size == 0:
        return np.empty(0, dtype=int)
    if rows.ndim != 1 or rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= n_pool:
        raise ValueError(f"select must return row positions from 0 to {n_pool - 1}, or a mask.")
    if len(np.unique(rows)) < len(rows):
        raise ValueError("select returned a row twice.")
    return np.sort(rows)
