"""What a model keeps of its table, so that it can explain a single row of a later one."""

from dataclasses import dataclass

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.core.outliers import find_limits, winsorized
from dcast.core.sampling import independent_rows, subsample
from dcast.inspection.background import MOST_CANDIDATES, stand_ins
from dcast.inspection.support import LEAST_LABELED, Support
from dcast.schema.encoding import Encoding

# The rows of each side that are looked at.
_LEAST_ROWS, _MOST_ROWS, _MOST_CELLS = 500, 5000, 2_000_000
LEAST_POOL = 30


@dataclass(frozen=True)
class Population:
    """`stand_ins` are made-up rows like the pool's, as the encoding's matrix."""

    support: Support
    stand_ins: Floats


def population_of(encoding: Encoding, data: Data) -> Population | None:
    """None for too few rows. Where there is hardly a pool, all rows are taken for it."""
    rng, most = np.random.default_rng(0), _MOST_CELLS // data.X.shape[1]
    most = min(max(most, _LEAST_ROWS), _MOST_ROWS)
    sides = [independent_rows(r, data.subjects, rng) for r in (data.labeled_rows, data.pool_rows)]
    if len(sides[0]) < LEAST_LABELED or not encoding.features:
        return None
    some = data[np.concatenate([subsample(rows, most, rng) for rows in sides])]
    some = some.with_features(winsorized(some.X, find_limits(some.X)))
    if len(pool := some.pool_rows) < LEAST_POOL:
        pool = independent_rows(np.arange(len(some)), some.subjects, rng)
    made = stand_ins(encoding, some.X[subsample(pool, MOST_CANDIDATES, rng)], rng)
    return Population(Support.of(encoding, some, rng), made)
