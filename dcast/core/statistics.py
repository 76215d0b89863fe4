"""The level of every test, Holm's correction, and effective sample sizes."""

from math import nan

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from dcast.core.arrays import Floats, Integers

ALPHA = 0.05
# The worst case counts as much as this many subjects do, lest a few pass for independent rows.
_PRIOR_SUBJECTS = 2


def holm(p_values: pd.Series) -> Floats:
    """Step-down adjusted p-values of one family. A missing one does not count as a test."""
    raw = p_values.to_numpy(dtype=float)
    order = np.argsort(raw)[: np.count_nonzero(~np.isnan(raw))]
    adjusted = np.full(len(raw), nan)
    adjusted[order] = np.minimum(
        1, np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1))
    )
    return adjusted


def effective_size(weights: Floats) -> float:
    """Kish's: the number of equal rows whose mean is as precise as that of the weighted ones."""
    return float(weights.sum() ** 2 / (weights @ weights))


def design_effect(residuals: Floats, subjects: Integers | None) -> float:
    """The factor by which subjects raise the variance of a mean, from its rows' residuals.

    It is the cluster-robust variance over the usual one, and at least 1. Where few subjects have
    a residual, it moves toward the worst case, in which a subject's rows are all alike. It also
    turns a normal 95% interval into Student's, for the number of subjects.
    """
    if subjects is None:
        return 1.0
    _, codes, sizes = np.unique(subjects, return_inverse=True, return_counts=True)
    if len(sizes) == len(subjects):
        return 1.0
    effect, freedom = sizes @ sizes / len(subjects), max(effective_size(sizes.astype(float)) - 1, 1)
    totals, squares = (np.bincount(codes, r).astype(float) for r in (residuals, residuals**2))
    if squares.sum() > 1e-20 and len(sizes) > 1:
        found, trust = max(1, totals @ totals / squares.sum()), effective_size(squares)
        effect *= (found / effect) ** (trust / (trust + _PRIOR_SUBJECTS))
    student = stdtrit(freedom, 1 - ALPHA / 2) / ndtri(1 - ALPHA / 2)
    return float(effect * (1 + 1 / freedom) * student**2)
