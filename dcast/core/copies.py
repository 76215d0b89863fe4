"""Equal rows, and how many of them chance would make. Rows that are equal are of one kind."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dcast.core.arrays import Floats, Integers


class ChanceTwins(NamedTuple):
    """For each kind of row, the mean and the largest of one estimate from each column."""

    mean: Floats
    most: Floats


def kinds_of(X: Floats) -> Integers:
    """A number for each row, from 0 in order of appearance, that equal rows share."""
    return pd.factorize(_hash(X, slice(0, X.shape[1])))[0]


def chance_twins(
    X: Floats, examples: Integers, sizes: Integers, columns: Sequence[slice]
) -> ChanceTwins:
    """How often chance would put each kind of row in the table.

    Take the other rows that equal it in all columns but one, and the odds that a row has its value
    in that one. Unlike a product of the columns' shares, this allows for columns that go together.
    """

    def others_with(hashes: NDArray[np.uint64]) -> Floats:
        codes = pd.factorize(hashes)[0]
        return np.bincount(codes, sizes)[codes] - sizes

    whole = _hash(X, slice(0, X.shape[1]), examples)
    total, most = np.zeros(len(sizes)), np.zeros(len(sizes))
    for parts in columns:
        column = _hash(X, parts, examples)
        if (nearly_equal := others_with(whole - column)).any():
            alike = others_with(column)
            expected = nearly_equal * alike / np.maximum(sizes.sum() - sizes - alike, 1)
            total, most = total + expected, np.maximum(most, expected)
    return ChanceTwins(total / len(columns), most)


def _hash(X: Floats, parts: slice, rows: Integers | slice = slice(None)) -> NDArray[np.uint64]:
    """A sum over the parts, so that one column's share can be taken out again."""
    total = np.zeros_like(X[rows, 0], dtype=np.uint64)
    for part in range(parts.start, parts.stop):
        # In single precision, so that a row is known again in a file that stores it so.
        with np.errstate(over="ignore"):
            values = np.nan_to_num(X[rows, part].astype(np.float32) + 0, nan=np.inf)
        total += pd.util.hash_array(values.view(np.uint32).astype(np.uint64) + (part << 32))
    return total
