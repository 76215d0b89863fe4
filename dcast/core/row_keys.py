"""Recognise a row again by its features, without keeping them."""

from collections import defaultdict, deque
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.stats import binom

from dcast.core.arrays import Floats, Integers, Mask

Keys = NDArray[np.uint64]

MOST_KEPT = 50_000
# With these, 1 in 256 to 512 of all other rows is taken for a labeled one.
_SPARE_BITS = 8
_UNLIKELY, _TIMES_COLLISIONS = 0.01, 5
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


@dataclass(frozen=True)
class KeySet:
    """The first `bits` of some rows' keys. A whole key would give a row of few columns away."""

    keys: Keys
    bits: int

    @classmethod
    def of(cls, keys: Keys, bits: int) -> Self:
        return cls(np.sort(keys >> np.uint64(64 - bits)), bits)

    def shortened(self, keys: Keys) -> Keys:
        return keys >> np.uint64(64 - self.bits)

    def holds(self, keys: Keys) -> Mask:
        return np.isin(self.shortened(keys), self.keys)

    @property
    def collisions(self) -> float:
        """The chance that a row is found though no row is equal to it."""
        return float(len(self.keys) / 2**self.bits)

    def is_among(self, keys: Keys) -> bool:
        """Whether so many rows are found that few of them can be collisions."""
        return bool(self.holds(keys).sum() > _TIMES_COLLISIONS * self.collisions * len(keys))


@dataclass(frozen=True)
class TrainingRows:
    """The keys of the `labeled` rows; of very many, the lowest.

    `added` are those of the rows that the table lacks a label for, which got it from another file.
    `chance` is that of another row being found among the `labeled` too.
    """

    labeled: KeySet
    added: KeySet
    chance: float

    @classmethod
    def of(cls, labeled: Keys, added: Keys, pool: Keys) -> Self:
        distinct, counts = np.unique(labeled, return_counts=True)
        kept = KeySet.of(distinct[:MOST_KEPT], len(distinct).bit_length() + _SPARE_BITS)
        chance = counts[:MOST_KEPT][counts[:MOST_KEPT] > 1].sum() / len(labeled)
        if len(pool):
            # The pool tells better, unless it holds the labeled rows themselves.
            most = chance + 4 * np.sqrt((chance + 1 / len(labeled)) / len(labeled))
            chance = min(np.isin(pool, distinct[:MOST_KEPT]).mean(), most)
        # The added rows get more bits where that is needed to tell them from the rest of the pool.
        others = pool[~np.isin(pool, added)]
        lengths = (
            KeySet.of(added, bits) for bits in range(len(added).bit_length() + _SPARE_BITS, 65)
        )
        telling = next(keys for keys in lengths if not keys.holds(others).any())
        return cls(kept, telling, min(1.0, float(chance) + kept.collisions))

    def count_among(self, keys: Keys) -> int:
        """About how many of these rows are known, or 0 if chance explains those found."""
        found = int(self.labeled.holds(keys).sum())
        if binom.sf(found - 1, len(keys), self.chance) >= _UNLIKELY:
            return 0
        return found - round((len(keys) - found) * self.labeled.collisions)
