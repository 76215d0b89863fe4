"""The 95% interval of a mean of unbounded values, which may be skewed and heavy-tailed.

A small sample of squared errors usually lacks the rare large ones, so that both its mean and its
variance are too low. So each end is computed as if the sample had one more row, more extreme on
that side than any that it has, and is the quantile of a gamma distribution with the first three
moments of that sample's Bayesian bootstrap. Fay and Feuer (1997) do much the same for rates.
"""

from math import nan, sqrt

import numpy as np
from scipy.special import stdtrit

from dcast.core.arrays import Floats
from dcast.core.statistics import ALPHA
from dcast.inference.estimate import UNKNOWN, Estimate
from dcast.inference.sample import Sample, Z

FEWEST_ROWS = 10
"""Fewer rows, or subjects, give a value but no interval."""
# How many times as extreme the unseen row is, below and above. For squares that is an error twice
# as large as the largest. With these, intervals from 50 rows cover about 95% on average over the
# development tables.
OF_AMOUNTS, OF_SQUARES = (1.5, 1.5), (1.0, 4.0)


def skewed_mean(
    values: Floats, sample: Sample, extremes: tuple[float, float] = OF_AMOUNTS
) -> Estimate:
    if len(values) == 0:
        return UNKNOWN
    weights = sample.weights
    value = float(np.average(values, weights=weights))
    if sample.is_census:
        return Estimate(value, value, value)
    if (n := sample.n_independent) < FEWEST_ROWS:
        return Estimate(value, nan, nan)
    if not (scale := float(np.abs(values - value).max())):
        return Estimate(value, value, value)
    centred = (values - value) / scale
    variance = max(sample.covariance(centred, centred), 0)
    centred -= (sample.counts(centred) / sample.drawn * (sample.drawn > 1))[sample.strata]
    terms = centred * (sample.weight * np.sqrt(sample.unseen))[sample.strata] / weights.sum()
    if sample.subjects is not None:
        terms = np.bincount(np.unique(sample.subjects, return_inverse=True)[1], terms)
        variance = max(variance, float(terms @ terms) * n / (n - 1))
    student = stdtrit(n - 1, 1 - ALPHA / 2) / Z
    below = scale * student * _reach(-terms, variance, extremes[0])
    above = scale * student * _reach(terms, variance, extremes[1])
    return Estimate(value, float(value - below), float(value + above))


def _reach(terms: Floats, variance: float, extreme: float) -> float:
    """How far above a mean its interval ends. `terms` are the rows' parts in the mean's error."""
    unseen = extreme * max(float(terms.max()), 0)
    if not (deviation := sqrt(variance + unseen**2)):
        return 0.0
    skewness = 2 * (np.sum(terms**3) + unseen**3) / deviation**3
    # Wilson and Hilferty's quantile of a gamma distribution, written so that 0 is no special case.
    k = float(np.clip(skewness, -2, 2)) / 6
    return unseen + deviation * (Z - k) * (1 + k * (Z - k) + (k * (Z - k)) ** 2 / 3)
