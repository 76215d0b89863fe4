"""The level of every test, and Holm's correction."""

from math import nan

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats

ALPHA = 0.05


def holm(p_values: pd.Series) -> Floats:
    """Step-down adjusted p-values of one family. A missing one does not count as a test."""
    raw = p_values.to_numpy(dtype=float)
    order = np.argsort(raw)[: np.count_nonzero(~np.isnan(raw))]
    adjusted = np.full(len(raw), nan)
    adjusted[order] = np.minimum(
        1, np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1))
    )
    return adjusted
