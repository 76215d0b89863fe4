"""Random subsets of rows, for work that would gain little from all of them."""

from typing import TypeAlias

import numpy as np

from dcast.core.arrays import Integers
from dcast.core.data import Data

Random: TypeAlias = np.random.Generator | np.random.RandomState


def subsample(rows: Integers | int, most: int, rng: Random) -> Integers:
    """Up to `most` of the rows, or of so many rows, in rising order."""
    return np.sort(rng.permutation(rows)[:most])


def training_subsample(data: Data, most: int, rng: Random) -> Data:
    """About `most` of the labeled rows, with one of every stratum among them."""
    if len(data) <= most:
        return data
    one_of_each = np.unique(data.task.strata(data.y), return_index=True)[1]
    return data[np.union1d(subsample(len(data), most, rng), one_of_each)]


def each_side(data: Data, most: int, rng: Random) -> Data:
    """Up to `most` labeled rows, followed by as many of the pool's."""
    return data[np.append(*(subsample(r, most, rng) for r in (data.labeled_rows, data.pool_rows)))]


def independent_rows(rows: Integers, subjects: Integers | None, rng: Random) -> Integers:
    """Of the rows, one of each subject, in rising order."""
    if subjects is None:
        return rows
    rows = rng.permutation(rows)
    return np.sort(rows[np.unique(subjects[rows], return_index=True)[1]])
