"""Which rows count as separate observations?

A test that takes copies for separate rows invents a bias if they stand on one side, and denies one
if they stand on both. But where the columns have few values, different things have equal rows, and
how often each stands there is all the evidence there is. So chance is told from copying first.

`counts` has a row for each side, labeled first, and a column for each kind of row.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import binom, poisson

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.copies import MANY_TWINS, ChanceTwins, chance_twins, kinds_of

# How improbable a pattern must be, among separate rows, to be put down to copying.
UNLIKELY = 1e-3
# A row that chance would put in the table this often is common, and its twins are no copies.
COMMON = 4.0
FEW_KINDS, FAR_MORE = 20, 10
LEAST_ROWS = 5


@dataclass(frozen=True)
class Separate:
    """Positions of the rows to compare, and of the unlabeled ones that are a labeled row again."""

    labeled: Integers
    unlabeled: Integers
    shared: Integers
    notes: list[str]


def separate_rows(
    X: Floats, is_labeled: Mask, columns: Sequence[slice], rng: np.random.Generator
) -> Separate:
    """`columns` has, for each column of the table, its parts in X."""
    kinds = kinds_of(X)
    sides = [np.flatnonzero(is_labeled), np.flatnonzero(~is_labeled)]
    if kinds.max() + 1 == len(X):
        return Separate(sides[0], sides[1], np.empty(0, int), [])
    whole = np.array([np.bincount(kinds[side], minlength=kinds.max() + 1) for side in sides])
    examples = np.unique(kinds, return_index=True)[1]

    counts = np.array([side // _times_over(side) for side in whole])
    shared = counts[0].copy() if _contained(counts) else np.zeros_like(counts[0])
    counts[1] -= shared
    counts[1] //= _times_over(counts[1])
    twins = chance_twins(X[examples], counts.sum(axis=0), columns)
    if _has_copies(counts, twins):
        counts, also_shared = _without_copies(counts, twins.most < COMMON, rng)
        shared += also_shared

    if counts.sum(axis=1).min() < LEAST_ROWS:
        note = "so many rows stand twice that too few would be left to compare, so all are counted."
        return Separate(sides[0], sides[1], np.empty(0, int), [note])
    labeled, unlabeled = (_first(side, kinds, n) for side, n in zip(sides, counts, strict=True))
    repeats = len(X) - counts.sum() - shared.sum()
    return Separate(
        labeled, unlabeled, _first(sides[1], kinds, shared), _notes(shared.sum(), repeats)
    )


def _notes(shared: int, repeats: int) -> list[str]:
    notes = []
    if shared:
        notes.append(
            f"the unlabeled rows contain {shared:,} of the labeled rows. These shared rows count "
            "as labeled only."
        )
    if repeats:
        count = "1 row repeats" if repeats == 1 else f"{repeats:,} rows repeat"
        notes.append(f"{count} another row in every feature. The test counts such duplicates once.")
    return notes


def _times_over(counts: Integers) -> int:
    """How many times a side was written out in full. Round counts of a few kinds are by design."""
    times, n_kinds = int(np.gcd.reduce(counts)), np.count_nonzero(counts)
    return times if n_kinds >= max(10, 2 * times) and times > 1 else 1


def _contained(counts: Integers) -> bool:
    """Whether the pool has a twin for every labeled row, where chance would not have seen to it."""
    sizes, share = counts.sum(axis=0), counts[0].sum() / counts.sum()
    if (counts[0] > counts[1]).any():
        return False
    return bool(binom.logcdf(sizes // 2, sizes, share).sum() < np.log(UNLIKELY))


def _has_copies(counts: Integers, twins: ChanceTwins) -> bool:
    """Whether the rare kinds repeat more than chance explains."""
    mostly_common = counts[0, counts[1] > MANY_TWINS].sum() > counts[0].sum() / 2
    if counts.shape[1] <= FEW_KINDS or mostly_common:
        return False
    rare = counts[:, twins.most < COMMON]
    rate = twins.mean[twins.most < COMMON] + 1e-9
    by_chance = np.sum(rate / -np.expm1(-rate) - 1)  # Twins of a kind that is known to be there.
    found = rare.sum() - rare.shape[1]
    if poisson.sf(found - 1, by_chance) >= UNLIKELY:
        return False
    # Where columns go together, chance is underrated. So a small excess must show in the sides too.
    return found > FAR_MORE * by_chance or _too_often_split(rare) or _too_seldom_split(rare)


def _without_copies(
    counts: Integers, rare: Mask, rng: np.random.Generator
) -> tuple[Integers, Integers]:
    """New counts with one row of each rare kind, and the labeled rows found again in the pool."""
    shared = np.zeros_like(counts[0])
    if _too_often_split(counts[:, rare]):
        shared[rare] = counts[:, rare].all(axis=0)
        stays_labeled = counts[0] > 0
    else:
        # A draw that is blind to the sides keeps the test exact, even if these are no copies.
        stays_labeled = rng.random(len(rare)) * counts.sum(axis=0) < counts[0]
    # Copies cannot be told among the common kinds, but they are as frequent as among the rare.
    times = max(1, _dispersion(counts[:, rare]))
    thinned = (counts / times + rng.random(counts.shape)).astype(int)
    return np.where(rare, [stays_labeled, ~stays_labeled], thinned), shared


def _dispersion(counts: Integers) -> float:
    """How much more the kinds' labeled shares vary than they would among separate rows."""
    sizes, share = counts.sum(axis=0), counts[0].sum() / counts.sum()
    variance = counts.sum() * share * (1 - share)
    return float(np.sum((counts[0] - sizes * share) ** 2) / variance) if variance else 1.0


def _too_often_split(counts: Integers) -> bool:
    found, tries, chance = _splits(counts)
    return bool(binom.sf(found - 1, tries, chance) < UNLIKELY)


def _too_seldom_split(counts: Integers) -> bool:
    return bool(binom.cdf(*_splits(counts)) < UNLIKELY)


def _splits(counts: Integers) -> tuple[int, int, float]:
    """The kinds on both sides, those that repeat, and the chance that shuffling splits one."""
    sizes = counts.sum(axis=0)
    share, sizes = counts[0].sum() / counts.sum(), sizes[sizes > 1]
    chance = np.mean(1 - share**sizes - (1 - share) ** sizes)
    return int(counts.all(axis=0).sum()), len(sizes), float(chance)


def _first(rows: Integers, kinds: Integers, counts: Integers) -> Integers:
    """Of the rows, the first so many of each kind."""
    turn = pd.Series(rows).groupby(kinds[rows]).cumcount().to_numpy()
    return rows[turn < counts[kinds[rows]]]
