"""Paired one-sided Wilcoxon tests and Holm's correction."""

from dataclasses import dataclass
from math import nan

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from dcast._tables import Floats

ALPHA = 0.05
CAVEAT = "Runs share one test set, so these p-values are optimistic."


@dataclass(frozen=True)
class PairedTest:
    n: int
    median_difference: float
    p_better: float
    p_worse: float


def paired_test(scores: pd.Series, baseline: pd.Series) -> PairedTest:
    """Both are indexed by run. A run that is missing on either side drops out."""
    # Rounding lets differences of the same number of test rows tie, as SciPy advises.
    differences = (scores - baseline).dropna().to_numpy().round(12)
    if len(differences) == 0:
        return PairedTest(0, nan, nan, nan)
    p_better = p_worse = 1.0
    if differences.any():
        both_ways = np.array([differences, -differences])  # Most of the cost goes by the call.
        p_better, p_worse = wilcoxon(both_ways, alternative="greater", axis=1).pvalue.tolist()
    return PairedTest(len(differences), float(np.median(differences)), p_better, p_worse)


def holm(p_values: pd.Series) -> Floats:
    """Step-down adjusted p-values of one family. A missing one does not count as a test."""
    raw = p_values.to_numpy(dtype=float)
    order = np.argsort(raw)[: np.count_nonzero(~np.isnan(raw))]
    adjusted = np.full(len(raw), nan)
    adjusted[order] = np.minimum(
        1, np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1))
    )
    return adjusted
