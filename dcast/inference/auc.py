"""The area under the ROC curve of a weighted sample, with its 95% interval."""

import numpy as np
from scipy.optimize import brentq

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.statistics import design_effect, effective_size
from dcast.inference.estimate import Estimate
from dcast.inference.intervals import UNKNOWN, Sample, Z

_NEAR = 1e-9


def weighted_auc(y: Integers, probabilities: Floats, sample: Sample) -> Estimate:
    """The mean over the classes present, of each against the rest.

    The interval is Newcombe's score interval, which has a width even at an area of 1. It is
    widened where DeLong's variance is larger than the one that it assumes, and for subjects.
    """
    present, weights = np.unique(y), sample.weights
    scored = present[present < probabilities.shape[1]]
    if len(present) < 2 or len(scored) == 0:
        return UNKNOWN
    if len(scored) == len(present) == probabilities.shape[1] == 2:
        scored = scored[1:]
    areas, influence = [], np.zeros(len(y))
    for code in scored:
        area, pulls = _one_against_rest(y == code, probabilities[:, code], weights)
        areas.append(area)
        influence += pulls / len(scored)
    value = float(np.clip(np.mean(areas), 0, 1))
    m, n = np.array(
        [[effective_size(weights[side]) for side in (y == c, y != c)] for c in scored]
    ).T

    def assumed(area: float) -> float:
        shape = (1 - area) / (2 - area) + area / (1 + area)
        each = area * (1 - area) * (1 + ((m + n) / 2 - 1) * shape) / (m * n)
        return float(each.sum() / len(scored) ** 2)

    widening = max(1.0, float(influence @ influence) / (assumed(value) + _NEAR))
    widening *= design_effect(influence, sample.subjects)

    def excess(area: float) -> float:
        return float((area - value) ** 2 - Z**2 * widening * assumed(area))

    low = brentq(excess, 0, value - _NEAR) if value > 2 * _NEAR else 0.0
    high = brentq(excess, value + _NEAR, 1) if value < 1 - 2 * _NEAR else 1.0
    return Estimate(value, low, high)


def _one_against_rest(member: Mask, scores: Floats, weights: Floats) -> tuple[float, Floats]:
    """The area, and how far each row pulls it."""
    _, rank = np.unique(scores, return_inverse=True)
    shares = weights / np.where(member, weights[member].sum(), weights[~member].sum())
    own, rest = (np.bincount(rank, shares * side) for side in (member, ~member))
    rest_below, own_above = np.cumsum(rest) - rest / 2, 1 - np.cumsum(own) + own / 2
    area = float(own @ rest_below)
    return area, shares * (np.where(member, rest_below[rank], own_above[rank]) - area)
