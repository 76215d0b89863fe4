"""The area under the ROC curve of a weighted sample, with its 95% interval."""

from math import nan

import numpy as np
from scipy.optimize import brentq

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.statistics import design_effect, effective_size
from dcast.inference.estimate import UNKNOWN, Estimate
from dcast.inference.sample import HIDDEN_MARGIN, Sample, Z

_NEAR = 1e-9


def weighted_auc(
    y: Integers, scores: Floats, classes: Integers, sample: Sample
) -> tuple[Estimate, Floats]:
    """The mean over `classes` of each against the rest, and each row's influence on it.

    The interval is Newcombe's score interval, which has a width even at an area of 1. It is
    widened where DeLong's variance is larger than the one that it assumes, for subjects, and for
    rows of a class that heavy strata may hide. The area of a class with no row may be anything.
    """
    present, weights = np.unique(y), sample.weights
    scored, influence = np.intersect1d(classes, present), np.zeros(len(y))
    if len(present) < 2 or len(scored) == 0:
        return UNKNOWN, influence
    absent = len(classes) - len(scored)
    if len(scored) == len(present) == len(classes) == 2:
        scored = scored[1:]
    areas = []
    for code in scored:
        area, pulls = _one_against_rest(y == code, scores[:, code], weights)
        areas.append(area)
        influence += pulls / len(scored)
    value = float(np.clip(np.mean(areas), 0, 1))
    sides = [[sample[side] for side in (y == c, y != c)] for c in scored]
    m, n = np.array([[effective_size(side.weights) for side in both] for both in sides]).T

    def assumed(area: float) -> float:
        shape = (1 - area) / (2 - area) + area / (1 + area)
        each = area * (1 - area) * (1 + ((m + n) / 2 - 1) * shape) / (m * n)
        return float(each.sum() / len(scored) ** 2)

    pulls = weights * influence
    widening = max(1.0, float(pulls @ pulls) / (assumed(value) + _NEAR))
    widening *= design_effect(pulls, sample.subjects)
    hidden = float(np.mean([sum(map(_overlooked, both)) for both in sides])) / len(scored)

    def excess(area: float) -> float:
        overlooked = hidden * area * max(value - area, 0)
        return float((area - value) ** 2 - Z**2 * (widening * assumed(area) + overlooked))

    low = brentq(excess, 0, value - _NEAR) if value > 2 * _NEAR else 0.0
    high = brentq(excess, value + _NEAR, 1) if value < 1 - 2 * _NEAR else 1.0
    if absent:
        share = len(scored) / len(classes)
        return Estimate(nan, share * low, share * high + 1 - share), influence
    return Estimate(value, low, high), influence


def _overlooked(side: Sample) -> float:
    """How much more of its side one hidden row would be than one of those that were seen."""
    total = side.weights.sum()
    seen = side.weights @ side.weights / total
    return float(max(side.hidden_weight() - HIDDEN_MARGIN * seen, 0) / total)


def _one_against_rest(member: Mask, scores: Floats, weights: Floats) -> tuple[float, Floats]:
    """The area, and how far each row pulls it for each unit of its weight."""
    _, rank = np.unique(scores, return_inverse=True)
    totals = np.where(member, weights[member].sum(), weights[~member].sum())
    own, rest = (np.bincount(rank, weights / totals * side) for side in (member, ~member))
    rest_below, own_above = np.cumsum(rest) - rest / 2, 1 - np.cumsum(own) + own / 2
    area = float(own @ rest_below)
    return area, (np.where(member, rest_below[rank], own_above[rank]) - area) / totals
