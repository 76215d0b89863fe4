"""Send rows through a grove. Each shared node sorts them once, for all the trees that have it."""

import math

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.models.forest_kernel.compiling import compiled, helper
from dcast.models.forest_regions import ZERO

# Rows go through in blocks, so that a byte can name one and every node's list stays in the cache.
BLOCK = 256
KEY_BITS, GOLDEN_RATIO = 64, 0x9E3779B97F4A7C15


@compiled
def regions(nodes: np.ndarray, X: Floats) -> tuple[Integers, Integers]:
    """One row of each group that no split separates, and for each row the number of its group.

    With too many distinct splits for that to pay, each row is a group.
    """
    columns, thresholds = np.empty(KEY_BITS + 1, np.uint32), np.empty(KEY_BITS + 1)
    n_splits = 0
    for left in range(1, len(nodes), 2):
        columns[n_splits], thresholds[n_splits] = nodes[left].column, nodes[left].threshold
        twin = 0
        while columns[twin] != columns[n_splits] or thresholds[twin] != thresholds[n_splits]:
            twin += 1
        n_splits += twin == n_splits
        if n_splits > KEY_BITS:
            break
    firsts, region = np.empty(len(X), np.intp), np.empty(len(X), np.intp)
    if n_splits > KEY_BITS:
        for row in range(len(X)):
            firsts[row] = region[row] = row
        return firsts, region

    keys = np.empty(len(X), np.uint64)
    for row in range(len(X)):
        key = np.uint64(0)
        for split in range(n_splits):
            key += key + np.uint64(_goes_right(X[row, columns[split]], thresholds[split]))
        keys[row] = key
    size_bits = 1
    while 1 << size_bits < 2 * len(X) and size_bits <= n_splits:
        size_bits += 1
    table, n_regions = np.empty(1 << size_bits, np.intp), 0
    for place in range(len(table)):
        table[place] = -1
    for row in range(len(X)):
        slot = np.intp(keys[row] * np.uint64(GOLDEN_RATIO) >> np.uint64(KEY_BITS - size_bits))
        while table[slot] >= 0 and keys[firsts[table[slot]]] != keys[row]:
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] < 0:
            table[slot], firsts[n_regions] = n_regions, row
            n_regions += 1
        region[row] = table[slot]
    return firsts[:n_regions], region


@compiled
def mean_values(
    nodes: np.ndarray, parts: np.ndarray, n_leaves: Integers, leaves: Integers, X: Floats
) -> Floats:
    """The mean of each row's leaves, added up tree by tree as in LightGBM."""
    members, sizes = np.empty((len(nodes), BLOCK + 1), np.uint8), np.empty(len(nodes), np.intp)
    means, sums = np.empty(len(X)), np.empty(BLOCK)
    for first in range(0, len(X), BLOCK):
        _sort(nodes, X[first : first + BLOCK], members, sizes)
        for row in range(BLOCK):
            sums[row] = 0
        for tree in range(len(leaves)):
            for leaf in range(n_leaves[tree]):
                part = parts[leaves[tree, leaf]]
                node, value = np.uint32(part.node), part.value
                for position in range(np.uint32(sizes[node])):
                    sums[members[node, position]] += value
        for row in range(sizes[0]):
            means[first + row] = sums[row] / len(leaves)
    return means


@compiled
def leaf_numbers(
    nodes: np.ndarray, parts: np.ndarray, n_leaves: Integers, leaves: Integers, X: Floats
) -> Integers:
    """A column for each tree: the number of the leaf that the row ends in."""
    members, sizes = np.empty((len(nodes), BLOCK + 1), np.uint8), np.empty(len(nodes), np.intp)
    numbers = np.empty((len(X), len(leaves)), np.uint8)
    for first in range(0, len(X), BLOCK):
        _sort(nodes, X[first : first + BLOCK], members, sizes)
        block = numbers[first:]
        for tree in range(len(leaves)):
            for leaf in range(n_leaves[tree]):
                node = np.uint32(parts[leaves[tree, leaf]].node)
                for position in range(np.uint32(sizes[node])):
                    block[members[node, position], tree] = leaf
    return numbers


@compiled
def agreements(numbers: Integers) -> Floats:
    """For each two rows of leaf numbers, in how many columns they are equal."""
    counts = np.empty((len(numbers), len(numbers)))
    for i in range(len(numbers)):
        for j in range(i + 1):
            same = np.int32(0)
            for tree in range(numbers.shape[1]):
                same = np.int32(same + np.int32(numbers[i, tree] == numbers[j, tree]))
            counts[i, j] = counts[j, i] = same
    return counts


@compiled
def to_probabilities(scores: Floats) -> None:
    """The sigmoid of a single column, or the softmax of several, with the C library's `exp`."""
    for row in scores:
        if len(row) == 1:
            row[0] = 1 / (1 + math.exp(-row[0]))
            continue
        highest, total = row[0], 0.0
        for score in row:
            highest = max(highest, score)
        for code in range(len(row)):
            row[code] = math.exp(row[code] - highest)
            total += row[code]
        for code in range(len(row)):
            row[code] /= total


@helper
def _goes_right(value: float, threshold: float) -> bool:
    """The forest was grown with no missing value, so it reads one as 0."""
    return (value if abs(value) > ZERO else 0.0) > threshold


@helper
def _sort(nodes: np.ndarray, X: Floats, members: Integers, sizes: Integers) -> None:
    """List the rows of a block that each node holds."""
    sizes[0] = len(X)
    for row in range(len(X)):
        members[0, row] = row
    for left in range(1, len(nodes), 2):
        node = nodes[left]
        column, threshold, parent = np.uint32(node.column), node.threshold, np.uint32(node.parent)
        lefts, rights, n_right = members[left], members[left + 1], np.uint32(0)
        for position in range(np.uint32(sizes[parent])):
            row = members[parent, position]
            lefts[np.uint32(position - n_right)] = rights[n_right] = row
            n_right = np.uint32(n_right + _goes_right(X[row, column], threshold))
        sizes[left], sizes[left + 1] = sizes[parent] - n_right, n_right
