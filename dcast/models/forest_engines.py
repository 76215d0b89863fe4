"""Who grows a forest: the kernel where it applies and is faster, and otherwise LightGBM."""

import functools
from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from dcast.core.arrays import Floats, Integers, Rows
from dcast.models.forest_trees import Trees

if TYPE_CHECKING:
    from dcast.models.forest_kernel.trees import SharedTrees

# On more rows, and in smaller bags, the trees share too few nodes to pay.
MOST_ROWS, LEAST_SUBSAMPLE = 4000, 0.7
# These bound the kernel's memory, and let a byte number a leaf.
MOST_COLUMNS, MOST_ROUNDS, MOST_LEAVES = 1000, 1000, 128
# Beyond these, sums round or a split gains by rounding alone, and LightGBM's could differ.
MOST_WEIGHT_RATIO, LEAST_REGULARISER, LARGEST_VALUE = 1e3, 1e-3, 1e150


def grow(
    X: Rows, codes: Integers, weights: Floats, settings: Mapping[str, Any], rounds: int
) -> "Trees | SharedTrees":
    if rounds <= MOST_ROUNDS and _suits_the_kernel(X, weights, settings):
        if kernel := _kernel():
            return kernel(X, codes, weights, settings, rounds)
        # On few rows LightGBM can bundle features that overlap, and then misplaces some rows.
        settings = {**settings, "enable_bundle": False}
    return Trees.grow(X, codes, weights, settings, rounds)


def _suits_the_kernel(X: Rows, weights: Floats, settings: Mapping[str, Any]) -> bool:
    return bool(
        not sparse.issparse(X)
        and X.shape[0] <= MOST_ROWS
        and X.shape[1] <= MOST_COLUMNS
        and settings["num_leaves"] <= MOST_LEAVES
        and settings["bagging_fraction"] >= LEAST_SUBSAMPLE
        and min(settings["lambda_l2"], settings["min_sum_hessian_in_leaf"]) >= LEAST_REGULARISER
        and 1 / MOST_WEIGHT_RATIO <= weights.min() <= weights.max() <= MOST_WEIGHT_RATIO
        and weights.max() <= MOST_WEIGHT_RATIO * weights.min()
        and float(np.abs(X).max()) <= LARGEST_VALUE  # NaN fails this too.
    )


@functools.cache
def _kernel() -> Any:
    """None without a working numba, as in the light install."""
    try:
        if import_module("numba").config.DISABLE_JIT:
            return None
        return import_module("dcast.models.forest_kernel.trees").SharedTrees
    except ImportError:
        return None
