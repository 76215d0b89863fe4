"""Draw an audit: a random sample in strata of the model's confidence."""

from dataclasses import dataclass

import numpy as np

from dcast.core.arrays import Floats, Integers

MOST_STRATA, ROWS_A_STRATUM = 10, 10
# No model is taken at its word that it errs less often than this.
LEAST_ERROR = 0.02


@dataclass(frozen=True)
class Draw:
    """`rows` are positions in the pool and `strata` are theirs. `sizes` count the pool's rows."""

    rows: Integers
    strata: Integers
    sizes: Integers


def draw_audit(
    confidence: Floats, n: int, rng: np.random.Generator, subjects: Integers | None = None
) -> Draw:
    """Each stratum gives as many rows, and those where the model is unsure are narrower.

    That is Neyman's allocation: a row's chance follows the deviation of its being right. The rows
    take turns by stratum, so that whoever labels only the first ones still has a sound sample.

    With subjects, a stratum holds whole ones and gives evenly spaced rows. So the audit reaches as
    many subjects as it can, and every row of a stratum still has the same chance.
    """
    n = min(n, len(confidence))
    shuffled = rng.permutation(len(confidence))
    if subjects is not None:
        codes = np.unique(subjects, return_inverse=True)[1]
        confidence = (np.bincount(codes, confidence) / np.bincount(codes))[codes]
        shuffled = shuffled[
            np.argsort(rng.permutation(codes.max() + 1)[codes[shuffled]], kind="stable")
        ]
    order = shuffled[np.argsort(confidence[shuffled], kind="stable")]
    error = LEAST_ERROR + (1 - 2 * LEAST_ERROR) * np.clip(1 - confidence[order], 0, 0.5)
    chances = _chances(np.sqrt(error * (1 - error)), n)
    n_strata = int(np.clip(n // ROWS_A_STRATUM, 1, MOST_STRATA))
    quotas = np.diff(np.arange(n_strata + 1) * n // n_strata)
    # No chance is over 1, so no stratum is smaller than its quota.
    edges = np.searchsorted(np.cumsum(chances), np.cumsum(quotas)[:-1] + 1e-6, side="right")
    members = np.split(order, edges)
    # Evenly spaced rows of a shuffled stratum are a simple random sample of it.
    lists = map(rng.permutation, members) if subjects is None else members
    rows = [_evenly_spaced(some, quota, rng) for some, quota in zip(lists, quotas, strict=True)]
    turns = np.argsort(np.concatenate([np.arange(q) + rng.random(q) for q in quotas]))
    strata = np.repeat(np.arange(n_strata), quotas)
    return Draw(np.concatenate(rows)[turns], strata[turns], np.array([len(m) for m in members]))


def _evenly_spaced(rows: Integers, n: int, rng: np.random.Generator) -> Integers:
    """From a random start, and in random order."""
    return rng.permutation(rows[(rng.integers(len(rows)) + len(rows) * np.arange(n)) // n])


def _chances(falling: Floats, n: int) -> Floats:
    """In proportion to `falling`, but at most 1, and n in all."""
    scales = (n - np.arange(n)) / np.cumsum(falling[::-1])[::-1][:n]
    first_unsure = np.argmax(scales * falling[:n] <= 1 + 1e-12)
    return np.minimum(scales[first_unsure] * falling, 1)
