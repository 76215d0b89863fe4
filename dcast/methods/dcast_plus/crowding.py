"""Weights that undo the crowding of labeled rows in a small part of their class."""

import numpy as np
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.utils import gen_batches

from dcast.core.arrays import Floats, Integers

# The kernel's width, as a share of the mean squared distance between two rows of the table.
WIDTH = 0.25
# A larger class is compared with an even sample of its rows, this many at a time.
MAX_PEERS = 2000


def crowding_weights(
    ranks: Floats, codes: Integers, power: float, sample_weight: Floats | None = None
) -> Floats:
    """Weigh each labeled row by the inverse of how many labeled rows of its class lie near it.

    A crowd then counts for about as much as one lone row. The labeled rows come first in
    `ranks`. The weights, times any `sample_weight`, average 1, and classes have equal totals.
    """
    gamma = 1 / (WIDTH * 2 * ranks.var(axis=0).sum() or 1)
    weights = np.empty(len(codes))
    n_classes = codes.max() + 1
    for code in range(n_classes):
        rows = np.flatnonzero(codes == code)
        shares = _crowds(ranks[rows], gamma) ** -power
        if sample_weight is not None:
            shares *= sample_weight[rows]
        weights[rows] = shares / shares.sum()
    return np.asarray(weights * len(codes) / n_classes)


def _crowds(X: Floats, gamma: float) -> Floats:
    """For each row, the sum of its kernel with all rows, itself included."""
    stride = -(-len(X) // MAX_PEERS)
    sums = [
        rbf_kernel(X[batch], X[::stride], gamma).sum(axis=1)
        for batch in gen_batches(len(X), MAX_PEERS)
    ]
    return np.maximum(stride * np.concatenate(sums), 1)
