"""Equal rows, and how many of them chance would make. Rows that are equal are of one kind."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dcast.core.arrays import Floats, Integers, Rows, as_numbers, as_pandas, is_numeric
from dcast.core.row_keys import Keys, row_keys

# Equal rows are copies if they are this many times as frequent as chance would make them.
TIMES_CHANCE = 4
# They are none if a kind has more rows than this on average, or if more than this share of them
# have a twin with another label.
MANY_TWINS, MOST_DISAGREEING = 10, 0.25
_MOST_DENSE_COLUMNS, _PROJECTIONS = 300, 4


class ChanceTwins(NamedTuple):
    """For each kind of row, the mean and the largest of one estimate from each column."""

    mean: Floats
    most: Floats


def kinds_of(X: Floats) -> Integers:
    """A number for each row, from 0 in order of appearance, that equal rows share."""
    return np.asarray(pd.factorize(row_keys(X))[0])


def copy_groups(X: Rows, y: np.ndarray) -> Integers:
    """A number for each row, from 0 in order of appearance, that only its copies share.

    Where the columns have few values, different things have equal rows. Those are no copies: held
    out together, they would leave a model nothing to learn their kind from.
    """
    is_text = len(X.shape) == 1
    X = _comparable(X.reshape(-1, 1) if is_text else X)
    kinds, own = kinds_of(X), np.arange(len(X))
    _, examples, sizes = np.unique(kinds, return_index=True, return_counts=True)
    written_out_again = np.ptp(sizes) == 0 and len(sizes) >= 2 * sizes[0]
    if len(sizes) == len(X) or (sizes.mean() > MANY_TWINS and not written_out_again):
        return own
    copied = sizes > 1
    if not is_text:
        if len(columns := _varying_columns(X[examples])) < 2:
            return own
        copied &= sizes > TIMES_CHANCE * chance_twins(X[examples], sizes, columns).most
    # Chance is underrated where one column fixes another, but copies also agree in their labels.
    disagree = np.bincount(kinds, y != y[examples][kinds]) > 0
    if sizes[copied & disagree].sum() > MOST_DISAGREEING * sizes[copied].sum():
        return own
    return np.asarray(pd.factorize(np.where(copied[kinds], kinds, -1 - own))[0])


def chance_twins(examples: Floats, sizes: Integers, columns: Sequence[slice]) -> ChanceTwins:
    """How often chance would put each kind of row in the table, given one example of each.

    Take the other rows that equal it in all columns but one, and the odds that a row has its value
    in that one. Unlike a product of the columns' shares, this allows for columns that go together.
    """

    def others_with(keys: Keys) -> Floats:
        codes = pd.factorize(keys)[0]
        return np.bincount(codes, sizes)[codes] - sizes

    # A sum over the columns, so that one column's part can be taken out again.
    factors = np.random.default_rng(0).integers(2**64, size=len(columns), dtype=np.uint64) | 1
    parts = [row_keys(examples[:, span]) * n for span, n in zip(columns, factors, strict=True)]
    whole, total, most = np.add.reduce(parts), np.zeros(len(sizes)), np.zeros(len(sizes))
    for part in parts:
        if (nearly_equal := others_with(whole - part)).any():
            alike = others_with(part)
            expected = nearly_equal * alike / np.maximum(sizes.sum() - sizes - alike, 1)
            total, most = total + expected, np.maximum(most, expected)
    return ChanceTwins(total / len(columns), most)


def _comparable(X: Rows) -> Floats:
    """Dense numbers whose rows are equal where those of X are."""
    if sparse.issparse(X) and X.shape[1] > _MOST_DENSE_COLUMNS:
        return np.asarray(X @ np.random.default_rng(0).normal(size=(X.shape[1], _PROJECTIONS)))
    if sparse.issparse(X):
        return np.asarray(X.toarray())
    if is_numeric(X):
        return np.asarray(as_numbers(X))
    return np.column_stack([pd.factorize(cells.map(str))[0] for _, cells in as_pandas(X).items()])


def _varying_columns(X: Floats) -> list[slice]:
    """Neighbouring flags of which no row has two are one column, in one-hot form."""
    low, high = X.min(axis=0), X.max(axis=0)
    starts, taken = [], np.ones(len(X), dtype=bool)
    for index in np.flatnonzero(low != high):
        raised = X[:, index] == high[index]
        if not (raised | (X[:, index] == low[index])).all():
            raised[:] = True
        if (raised & taken).any():
            starts.append(index)
            taken[:] = False
        taken |= raised
    return [slice(*ends) for ends in pairwise([*starts, X.shape[1]])]
