"""Paired one-sided tests over the runs of one dataset."""

from dataclasses import dataclass
from math import nan, sqrt

import numpy as np
import pandas as pd
from scipy.stats import t, wilcoxon

from dcast.core import ALPHA, Floats
from dcast_platform.datasets.splits import TEST_SHARE

CAVEAT = "Runs share one test set, so a dataset's p-values are optimistic; `resplit` cures that."


@dataclass(frozen=True)
class PairedTest:
    """`alpha` is the level at which either p-value is judged."""

    n: int
    median_difference: float
    p_better: float
    p_worse: float
    alpha: float


def level(resplit: bool) -> float:
    """The paper judges each side at 5%. The corrected test has 5% for both sides together."""
    return ALPHA / 2 if resplit else ALPHA


def paired_test(scores: pd.Series, baseline: pd.Series, resplit: bool = False) -> PairedTest:
    """Both are indexed by run. A run that is missing on either side drops out.

    On one test set this is the paper's Wilcoxon test, and with `resplit` the corrected t-test.
    """
    alpha = level(resplit)
    # Rounding lets differences of the same number of test rows tie, as SciPy advises.
    differences = (scores - baseline).dropna().to_numpy().round(12)
    if len(differences) == 0:
        return PairedTest(0, nan, nan, nan, alpha)
    p_better = p_worse = 1.0
    if differences.any():
        p_better, p_worse = (corrected_t_test if resplit else _wilcoxon)(differences)
    return PairedTest(len(differences), float(np.median(differences)), p_better, p_worse, alpha)


def corrected_t_test(differences: Floats) -> tuple[float, float]:
    """The p-values for a mean above and below 0, by Nadeau and Bengio (2003).

    Runs that split the same rows are correlated, so the variance of their mean does not fall
    below the ratio of test rows to other rows, however many runs there are.
    """
    n, mean = len(differences), float(differences.mean())
    if np.ptp(differences) == 0:
        # Equal differences come of a small test set, not of certainty. Only their signs count.
        return (0.5**n, 1.0) if mean > 0 else (1.0, 0.5**n)
    statistic = mean / sqrt((1 / n + TEST_SHARE / (1 - TEST_SHARE)) * differences.var(ddof=1))
    p_better, p_worse = t.sf([statistic, -statistic], n - 1).tolist()
    return p_better, p_worse


def _wilcoxon(differences: Floats) -> tuple[float, float]:
    both_ways = np.array([differences, -differences])  # Most of the cost goes by the call.
    p_better, p_worse = wilcoxon(both_ways, alternative="greater", axis=1).pvalue.tolist()
    return p_better, p_worse
