"""Grow the trees of one class, searching each node once for all the trees that have it.

A tree's histogram is that of all the node's rows, less the tenth that its bag leaves out. Sums of
32-bit gradients are exact in 64 bits, so their order is free. Every other operation is done in
LightGBM's order, because rounding decides between splits that part the rows alike.

The search shares this file with its caller, since numba renews compiled code by file.
"""

from typing import Any, NamedTuple

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.models.forest_kernel import lanes
from dcast.models.forest_kernel.bags import Bags
from dcast.models.forest_kernel.bins import Bins
from dcast.models.forest_kernel.compiling import compiled, helper
from dcast.models.forest_kernel.lanes import WIDTH, every, where
from dcast.models.forest_kernel.records import NODE, PART, Grove

# LightGBM adds this to each side's hessian.
EPSILON = float(np.float32(1e-15))


class Limits(NamedTuple):
    most_leaves: int
    fewest_rows: int
    least_hessian: float
    penalty: float


class _Work(NamedTuple):
    signal: Floats  # The gradient and the hessian of each row.
    nodes: np.ndarray
    parts: np.ndarray
    usable: np.ndarray  # By part and feature. LightGBM drops one that gained nothing in the parent.
    node_of: Integers  # For each row, the latest node that it was sorted into.
    whole: Floats  # For each bin, the signal of all the node's rows.
    left_out: Floats  # For each bin and lane, that of the rows which the lane's bag lacks.
    filled: Integers  # The bins that hold rows, from each feature's last down.
    filled_ends: Integers
    chosen: Integers  # Room for a list of parts.


def grow(bins: Bins, bags: Bags, signal: Floats, start: float, limits: Limits) -> Grove:
    """`start` is the score that the gradients were taken at, and that each leaf adds."""
    rounds, n_bins, n_features = len(bags.starts) - 1, len(bins.tops), len(bins.columns)
    # A tree takes part in as many splits ahead of its turn as it may make itself.
    room = 4 * limits.most_leaves * rounds
    work = _Work(
        signal,
        np.empty(room // 2, NODE),
        np.empty(room, PART),
        np.empty((room, n_features), bool),
        np.zeros(len(signal), np.int32),
        np.zeros(2 * n_bins),
        np.zeros(2 * WIDTH * n_bins),
        np.empty(n_bins, np.int32),
        np.empty(n_features, np.int32),
        np.empty(rounds + WIDTH, np.int32),
    )
    n_leaves = np.ones(rounds, np.int32)
    leaves, splits = np.empty((2, rounds, limits.most_leaves), np.int32)
    n_nodes, n_parts = _grow(bins, bags, limits, work, start, n_leaves, leaves, splits)
    return Grove(work.nodes[:n_nodes].copy(), work.parts[:n_parts].copy(), n_leaves, leaves, splits)


@compiled
def _grow(
    bins: Bins,
    bags: Bags,
    limits: Limits,
    work: _Work,
    start: float,
    n_leaves: Integers,
    leaves: Integers,
    splits: Integers,
) -> tuple[int, int]:
    """Each tree splits its best leaf in turn. Returns the number of nodes and of parts."""
    nodes, parts, rounds, n_rows = work.nodes, work.parts, len(n_leaves), len(work.signal)
    rows, spare = np.empty(8 * n_rows, np.int32), np.empty(rounds, np.int32)
    for row in range(n_rows):
        rows[row] = row
    root = nodes[0]
    root.first_row, root.n_rows, root.first_part, root.n_parts = 0, n_rows, 0, rounds
    for tree in range(rounds):
        leaves[tree, 0] = parts[tree].round = tree
        spare[tree] = limits.most_leaves
        for feature in range(len(bins.columns)):
            work.usable[tree, feature] = True
    n_nodes, n_parts, n_stored = np.intp(1), rounds, n_rows
    _tally(bags, work, n_nodes - 1, rows)
    _search(bins, bags, limits, work, n_nodes - 1, rows)
    for tree in range(rounds):  # The value of a tree with no split. The first such is 0.
        part = parts[tree]
        part.value = -part.gradient / (part.hessian + limits.penalty) if tree else 0.0

    for tree in range(rounds):
        for count in range(1, limits.most_leaves):
            leaf = _best_leaf(parts, leaves[tree, :count])
            part = parts[leaves[tree, leaf]]
            if part.gain <= 0:
                break
            if not part.left:
                if n_stored + n_rows > len(rows):
                    rows = _doubled(rows)
                sharing = _sharing(work, part, spare)
                _divide(bins, work, part, len(sharing), n_nodes, n_parts, rows, n_stored)
                _inherit(bags, limits, work, sharing, n_nodes, rows, start)
                for child in range(n_nodes, n_nodes + 2):
                    _search(bins, bags, limits, work, child, rows)
                n_nodes, n_parts = n_nodes + 2, n_parts + 2 * len(sharing)
                n_stored += nodes[part.node].n_rows
            splits[tree, count - 1], n_leaves[tree] = leaves[tree, leaf], count + 1
            leaves[tree, leaf], leaves[tree, count] = part.left, part.right
    return int(n_nodes), n_parts


@helper
def _best_leaf(parts: np.ndarray, leaves: Integers) -> int:
    best = 0
    for leaf in range(1, len(leaves)):
        new, old = parts[leaves[leaf]], parts[leaves[best]]
        if new.gain > old.gain or (new.gain == old.gain and new.feature < old.feature):
            best = leaf
    return best


@helper
def _doubled(rows: Integers) -> Integers:
    larger = np.empty(2 * len(rows), np.int32)
    for position in range(len(rows)):
        larger[position] = rows[position]
    return larger


@helper
def _sharing(work: _Work, asking: Any, spare: Integers) -> Integers:
    """The asking part, and those of later trees that would split its node in the same place."""
    node, count = work.nodes[asking.node], 0
    for position in range(node.first_part, node.first_part + node.n_parts):
        part = work.parts[position]
        if part.gain > 0 and part.bin == asking.bin and not part.left:
            is_ahead = part.round > asking.round and spare[part.round] > 0
            if is_ahead or part.round == asking.round:
                spare[part.round] -= is_ahead
                work.chosen[count] = position
                count += 1
    return work.chosen[:count]


@helper
def _divide(
    bins: Bins,
    work: _Work,
    split: Any,
    n_parts: int,
    left: int,
    first_part: int,
    rows: Integers,
    first_row: int,
) -> None:
    """Make the nodes `left` and `left + 1`, with their rows stored from `first_row` on."""
    parent, of_rows = work.nodes[split.node], bins.of_rows[split.feature]
    middle, last = first_row, first_row + parent.n_rows - 1
    for row in rows[parent.first_row : parent.first_row + parent.n_rows]:
        goes_right = of_rows[row] > split.bin
        rows[middle] = rows[last] = row  # The wrong one is overwritten, which spares a branch.
        middle, last = middle + 1 - goes_right, last - goes_right
        work.node_of[row] = left + goes_right
    for side in range(2):
        node = work.nodes[left + side]
        node.parent, node.column = split.node, bins.columns[split.feature]
        node.threshold = bins.tops[split.bin]
        node.first_row = middle if side else first_row
        node.n_rows = first_row + parent.n_rows - middle if side else middle - first_row
        node.first_part, node.n_parts = first_part + side * n_parts, n_parts


@helper
def _inherit(
    bags: Bags,
    limits: Limits,
    work: _Work,
    sharing: Integers,
    left_node: int,
    rows: Integers,
    start: float,
) -> None:
    """Give the sharing parts their children, in the nodes `left_node` and `left_node + 1`."""
    parts, first = work.parts, work.nodes[left_node].first_part
    for offset in range(len(sharing)):
        parent = parts[sharing[offset]]
        parent.left, parent.right = first + offset, first + len(sharing) + offset
        for child in parent.left, parent.right:
            parts[child].round = parent.round
            for feature in range(work.usable.shape[1]):
                work.usable[child, feature] = work.usable[sharing[offset], feature]
    for node in range(left_node, left_node + 2):
        _tally(bags, work, node, rows)

    for position in sharing:
        parent = parts[position]
        left, right = parts[parent.left], parts[parent.right]
        right_hessian = parent.hessian + 2 * EPSILON - parent.left_hessian
        left.value = -left.gradient / (parent.left_hessian + limits.penalty) + start
        right.value = -right.gradient / (right_hessian + limits.penalty) + start
        left.residue = parent.left_hessian - EPSILON - left.hessian
        right.residue = right_hessian - EPSILON - right.hessian
        left.hessian, right.hessian = parent.left_hessian - EPSILON, right_hessian - EPSILON
        # LightGBM gets the histogram of the larger child by subtraction.
        if left.count < right.count:
            right.residue = parent.residue - left.residue
        else:
            left.residue = parent.residue - right.residue


@helper
def _tally(bags: Bags, work: _Work, number: int, rows: Integers) -> None:
    """Start each part of a node with the sums over its bag."""
    node, signal, node_of = work.nodes[number], work.signal, work.node_of
    gradient, hessian, own = 0.0, 0.0, 0
    for row in rows[node.first_row : node.first_row + node.n_rows]:
        gradient, hessian = gradient + signal[row, 0], hessian + signal[row, 1]
        own += signal[row, 0] < 0
    for position in range(node.first_part, node.first_part + node.n_parts):
        part = work.parts[position]
        g, h, count, own_in_bag = gradient, hessian, node.n_rows, own
        for entry in range(bags.starts[part.round], bags.starts[part.round + 1]):
            row = np.uint32(bags.left_out[entry])
            here = node_of[row] == number
            g, h, count = g - here * signal[row, 0], h - here * signal[row, 1], count - here
            own_in_bag -= here & (signal[row, 0] < 0)
        part.gradient, part.hessian, part.count, part.mixed = g, h, count, 0 < own_in_bag < count
        part.node, part.gain, part.residue, part.left, part.feature = number, 0.0, 0.0, 0, 0


@helper
def _search(
    bins: Bins, bags: Bags, limits: Limits, work: _Work, number: int, rows: Integers
) -> None:
    """Find the best split of each part of a node. Under a penalty, one of one class has none."""
    node, chosen, n_open = work.nodes[number], work.chosen, 0
    for position in range(node.first_part, node.first_part + node.n_parts):
        chosen[n_open] = position
        part = work.parts[position]
        n_open += part.mixed and part.count >= 2 * limits.fewest_rows
    if not n_open:
        return
    for lane in range(n_open, n_open + WIDTH):
        chosen[lane] = chosen[0]

    signal, entries, starts = work.signal, bins.entries, bins.entry_starts
    whole, left_out, node_of = work.whole, work.left_out, work.node_of
    for row in rows[node.first_row : node.first_row + node.n_rows]:
        g, h = signal[row, 0], signal[row, 1]
        for entry in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
            lanes.add_pair(whole, 2 * entries[entry], g, h)
    n_filled = 0
    for feature in range(len(bins.columns)):
        derived = bins.derived[feature]
        for candidate in range(bins.starts[feature + 1] - 1, bins.starts[feature], -1):
            work.filled[n_filled] = candidate
            n_filled += (whole[2 * candidate + 1] > 0) | (candidate == derived)
        work.filled_ends[feature] = n_filled

    for block in range(0, n_open, WIDTH):
        n_lanes = min(WIDTH, n_open - block)
        for lane in range(n_lanes):
            part = work.parts[chosen[block + lane]]
            for position in range(bags.starts[part.round], bags.starts[part.round + 1]):
                row = bags.left_out[position]
                if node_of[row] == number:
                    g, h = signal[row, 0], signal[row, 1]
                    for entry in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
                        lanes.add_pair(left_out, 2 * (WIDTH * entries[entry] + lane), g, h)
            if part.residue:
                for feature in range(len(bins.columns)):
                    if bins.derived[feature] > bins.starts[feature]:
                        left_out[2 * (WIDTH * bins.derived[feature] + lane) + 1] -= part.residue
        _scan(limits, work, chosen[block:], n_lanes)
    for candidate in work.filled[:n_filled]:
        whole[2 * candidate] = whole[2 * candidate + 1] = 0


@helper
def _scan(limits: Limits, work: _Work, block: Integers, n_lanes: int) -> None:
    """Try every split for the first `n_lanes` parts of the block, and empty `left_out`."""
    parts, usable, filled = work.parts, work.usable, work.filled
    whole, left_out = work.whole, work.left_out
    a, b, c, d = parts[block[0]], parts[block[1]], parts[block[2]], parts[block[3]]
    gradient = lanes.of(a.gradient, b.gradient, c.gradient, d.gradient)
    hessian = lanes.of(a.hessian, b.hessian, c.hessian, d.hessian) + every(2 * EPSILON)
    count = lanes.of(a.count, b.count, c.count, d.count)
    penalty, least, fewest = every(limits.penalty), every(limits.least_hessian), limits.fewest_rows
    unsplit = gradient * gradient / (hessian + penalty)
    rows_a_hessian, most = count / hessian, count - every(fewest)
    leading, end = every(0), np.uint32(0)

    for feature in range(len(work.filled_ends)):
        first, end = end, np.uint32(work.filled_ends[feature])
        right_g, right_h, right_count = every(0), every(EPSILON), every(0)
        best, best_bin, best_h = unsplit, every(0), every(0)
        for position in range(first, end):
            number = np.uint32(filled[position])
            out_g, out_h = lanes.take_pairs(left_out, 2 * WIDTH * number)
            h = every(whole[np.uint32(2 * number + 1)]) - out_h
            right_g += every(whole[np.uint32(2 * number)]) - out_g
            right_h += h
            # LightGBM does not count rows, but estimates each bin's from its hessian.
            right_count += lanes.floor(h * rows_a_hessian + every(0.5))
            enough = (right_count >= every(fewest)) & (most >= right_count)
            if not lanes.bits(enough):
                continue
            left_g, left_h = gradient - right_g, hessian - right_h
            score = left_g * left_g / (left_h + penalty) + right_g * right_g / (right_h + penalty)
            better = enough & (left_h >= least) & (right_h >= least) & (score > best)
            best, best_h = where(better, score, best), where(better, left_h, best_h)
            best_bin = where(better, every(number), best_bin)

        gain = best - unsplit
        gains, leads = lanes.bits(gain > every(0)), lanes.bits(gain > leading)
        for lane in range(n_lanes):
            usable[block[lane], feature] &= (gains >> lane) & 1 == 1
        if leads:
            for lane in range(n_lanes):
                if (leads >> lane) & 1 and usable[block[lane], feature]:
                    part = parts[block[lane]]
                    part.gain, part.left_hessian = lanes.one(gain, lane), lanes.one(best_h, lane)
                    part.feature, part.bin = feature, int(lanes.one(best_bin, lane)) - 1
            leading = lanes.of(a.gain, b.gain, c.gain, d.gain)
