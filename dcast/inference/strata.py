"""Cut rows into strata, and draw a random sample from each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dcast.core.arrays import Floats, Integers

MOST_STRATA, ROWS_A_STRATUM = 10, 10


@dataclass(frozen=True)
class Draw:
    """`rows` are positions in the pool and `strata` are theirs. `sizes` count the pool's rows."""

    rows: Integers
    strata: Integers
    sizes: Integers


def draw_strata(
    key: Floats,
    need: Callable[[Floats], Floats] | Floats,
    n: int,
    rng: np.random.Generator,
    subjects: Integers | None,
) -> Draw:
    """The strata are ranges of `key`. A row's chance follows its `need`, or `need(key)`.

    Each stratum gives as many rows, so those of greater need are narrower. The rows take turns by
    stratum, so that whoever labels only the first ones still has a sound sample.

    With subjects, a stratum holds whole ones and gives evenly spaced rows. So the sample reaches as
    many subjects as it can, and every row of a stratum still has the same chance.
    """
    n = min(n, len(key))
    shuffled = rng.permutation(len(key))
    if subjects is not None:
        codes = np.unique(subjects, return_inverse=True)[1]
        key = (np.bincount(codes, key) / np.bincount(codes))[codes]
        shuffled = shuffled[
            np.argsort(rng.permutation(codes.max() + 1)[codes[shuffled]], kind="stable")
        ]
    order = shuffled[np.argsort(key[shuffled], kind="stable")]
    expected = np.cumsum(chances(need(key[order]) if callable(need) else need[order], n))
    n_strata = int(np.clip(n // ROWS_A_STRATUM, 1, MOST_STRATA))
    quotas = np.diff(np.arange(n_strata + 1) * n // n_strata)
    # No chance is over 1, so no stratum is smaller than its quota.
    edges = np.searchsorted(expected, np.cumsum(quotas)[:-1] + 1e-6, side="right")
    members = np.split(order, edges)
    # Evenly spaced rows of a shuffled stratum are a simple random sample of it.
    lists = map(rng.permutation, members) if subjects is None else members
    rows = [_evenly_spaced(some, quota, rng) for some, quota in zip(lists, quotas, strict=True)]
    turns = np.argsort(np.concatenate([np.arange(q) + rng.random(q) for q in quotas]))
    strata = np.repeat(np.arange(n_strata), quotas)
    return Draw(np.concatenate(rows)[turns], strata[turns], np.array([len(m) for m in members]))


def joined(parts: Sequence[tuple[Integers, Draw]], rng: np.random.Generator) -> Draw:
    """One draw from those of parts of a pool, each beside its rows. The parts take turns too."""
    firsts = np.cumsum([0, *(len(draw.sizes) for _, draw in parts)])
    rows = np.concatenate([own[draw.rows] for own, draw in parts])
    strata = np.concatenate(
        [d.strata + first for (_, d), first in zip(parts, firsts, strict=False)]
    )
    counts = [len(draw.rows) for _, draw in parts]
    turns = np.argsort(np.concatenate([(np.arange(n) + rng.random(n)) / n for n in counts]))
    return Draw(rows[turns], strata[turns], np.concatenate([draw.sizes for _, draw in parts]))


def _evenly_spaced(rows: Integers, n: int, rng: np.random.Generator) -> Integers:
    """From a random start, and in random order."""
    return rng.permutation(rows[(rng.integers(len(rows)) + len(rows) * np.arange(n)) // n])


def chances(need: Floats, n: int) -> Floats:
    """In proportion to `need`, but at most 1, and n in all."""
    falling = np.sort(need)[::-1]
    scales = (n - np.arange(n)) / np.cumsum(falling[::-1])[::-1][:n]
    first_unsure = np.argmax(scales * falling[:n] <= 1 + 1e-12)
    return np.minimum(scales[first_unsure] * need, 1)
