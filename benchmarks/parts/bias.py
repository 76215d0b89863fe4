"""Peak memory of hierarchy bias, and of measuring its shift, on one large class."""

import resource
import sys

import numpy as np

from dcast import HierarchyBias, measure_shift
from parts.figures import Figure, seconds

ROWS, FEATURES = 50_000, 30


def measure() -> list[Figure]:
    X, y = np.random.default_rng(0).normal(size=(ROWS, FEATURES)), np.zeros(ROWS, dtype=int)
    taken = seconds(lambda: measure_shift(X, y, HierarchyBias(random_state=0).select(X, y)))
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return [
        Figure(f"{ROWS:,} rows of {FEATURES} features, s", taken),
        Figure("Peak memory of the process, MB", peak / 1e6, most=1000),
    ]
