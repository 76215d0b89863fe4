"""Recognise a row again by its features, without keeping them."""

from collections import defaultdict, deque
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel
from scipy.stats import binom

from dcast.core.arrays import Floats, Integers
from dcast.persistence.packing import Packed

Keys = NDArray[np.uint64]

MOST_KEPT = 50_000
_CHANCE = 0.01
_BLOCK_ROWS = 20_000


def row_keys(X: Floats) -> Keys:
    """A hash of each row. Model files hold these, so the function must never change.

    It sees seven digits of each number, since a spreadsheet may round away the last ones.
    """
    keys = np.zeros(len(X), np.uint64)
    for top in range(0, len(X), _BLOCK_ROWS):
        with np.errstate(over="ignore"):
            block = X[top : top + _BLOCK_ROWS].T.astype(np.float32, order="C")
        block += 0  # Minus zero becomes zero.
        block[np.isnan(block)] = np.inf
        mixed = keys[top : top + _BLOCK_ROWS]
        for bits in block.view(np.uint32):
            mixed += bits + np.uint64(1)
            mixed *= np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
    return keys


def pair_off(wanted: Keys, among: Keys) -> Integers:
    """For each wanted key a position of its own in `among` that has it, or else -1."""
    free: dict[int, deque[int]] = defaultdict(deque)
    positions = np.flatnonzero(np.isin(among, wanted))
    for position, key in zip(positions.tolist(), among[positions].tolist(), strict=True):
        free[key].append(position)
    return np.array([free[key].popleft() if free[key] else -1 for key in wanted.tolist()], np.intp)


class TrainedRows(BaseModel):
    """The keys of the labeled rows; of very many, the lowest.

    `added` are those of the rows that the table lacks a label for, which got it from another file.
    `chance` is that of another row having one of the `keys` too, as happens with few columns.
    """

    keys: Packed
    added: Packed
    chance: float

    @classmethod
    def of(cls, labeled: Keys, added: Keys, pool: Keys) -> Self:
        distinct, counts = np.unique(labeled, return_counts=True)
        kept = distinct[:MOST_KEPT]
        chance = counts[:MOST_KEPT][counts[:MOST_KEPT] > 1].sum() / len(labeled)
        if len(pool):
            # The pool tells better, unless it holds the labeled rows themselves.
            most = chance + 4 * np.sqrt((chance + 1 / len(labeled)) / len(labeled))
            chance = min(np.isin(pool, kept).mean(), most)
        return cls(keys=Packed.of(kept), added=Packed.of(added), chance=float(chance))

    def count_among(self, keys: Keys) -> int:
        """How many of these rows are known, or 0 if chance explains it."""
        found = int(np.isin(keys, self.keys.array()).sum())
        return found if binom.sf(found - 1, len(keys), self.chance) < _CHANCE else 0
