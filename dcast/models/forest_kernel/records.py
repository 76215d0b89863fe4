"""What the kernel keeps of a forest."""

from typing import NamedTuple

import numpy as np

from dcast.core.arrays import Integers

# A set of rows, which any number of trees may have as a node. The first is the root. The others
# come in pairs: the rows of `parent` with `column` at `threshold` or under, and the rest.
NODE = np.dtype(
    [
        ("threshold", "f8"),
        ("column", "i4"),
        ("parent", "i4"),
        ("first_row", "i8"),
        ("n_rows", "i4"),
        ("first_part", "i4"),
        ("n_parts", "i4"),
    ],
    align=True,
)

# One tree's part in a node: the sums over the rows in its bag, and its best split.
PART = np.dtype(
    [
        ("gradient", "f8"),
        ("hessian", "f8"),
        ("residue", "f8"),  # What LightGBM's rounding adds to the hessian of a derived bin.
        ("value", "f8"),
        ("gain", "f8"),  # 0 if no split gains.
        ("left_hessian", "f8"),
        ("feature", "i4"),
        ("bin", "i4"),  # The last that goes left.
        ("left", "i4"),  # The parts of the children; 0 until they are worked out.
        ("right", "i4"),
        ("node", "i4"),
        ("round", "i4"),
        ("count", "i4"),
        ("mixed", "?"),  # The bag has rows of the tree's class here, and others.
    ],
    align=True,
)


class Grove(NamedTuple):
    """The trees of one class, a row for each, with leaves and splits numbered as in LightGBM."""

    nodes: np.ndarray
    parts: np.ndarray
    n_leaves: Integers
    leaves: Integers  # Positions in `parts`.
    splits: Integers
