"""Paired one-sided Wilcoxon tests."""

from dataclasses import dataclass
from math import nan

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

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
