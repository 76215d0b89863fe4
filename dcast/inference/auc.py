"""The area under the ROC curve of a weighted sample, with its 95% interval."""

from math import nan

import numpy as np
from scipy.optimize import brentq

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.statistics import design_effect, effective_size
from dcast.inference.estimate import UNKNOWN, Estimate
from dcast.inference.sample import HIDDEN_MARGIN, Sample, Z

_NEAR = 1e-9


def weighted_auc(y: Integers, scores: Floats, classes: Integers, sample: Sample) -> Estimate:
    """The mean over `classes` of each against the rest. That of a class with no row is unknown.

    The interval is Newcombe's score interval, which has a width even at an area of 1. It is
    widened where DeLong's variance is larger than the one that it assumes, for subjects, and for
    rows of a class that heavy strata may hide.
    """
    weights, pulls = sample.weights, np.zeros(len(y))
    if len(scored := _measurable(y, classes)) == 0:
        return UNKNOWN
    areas = []
    for code in scored:
        area, as_member, as_other = _one_against_rest(y == code, scores[:, code], weights)
        areas.append(area)
        pulls += weights * np.where(y == code, as_member, as_other) / len(scored)
    value = float(np.clip(np.mean(areas), 0, 1))
    sides = [[sample[side] for side in (y == c, y != c)] for c in scored]
    m, n = np.array([[effective_size(side.weights) for side in both] for both in sides]).T

    def assumed(area: float) -> float:
        shape = (1 - area) / (2 - area) + area / (1 + area)
        each = area * (1 - area) * (1 + ((m + n) / 2 - 1) * shape) / (m * n)
        return float(each.sum() / len(scored) ** 2)

    widening = max(1.0, float(pulls @ pulls) / (assumed(value) + _NEAR))
    widening *= design_effect(pulls, sample.subjects)
    hidden = float(np.mean([sum(map(_overlooked, both)) for both in sides])) / len(scored)

    def excess(area: float) -> float:
        overlooked = hidden * area * max(value - area, 0)
        return float((area - value) ** 2 - Z**2 * (widening * assumed(area) + overlooked))

    low = brentq(excess, 0, value - _NEAR) if value > 2 * _NEAR else 0.0
    high = brentq(excess, value + _NEAR, 1) if value < 1 - 2 * _NEAR else 1.0
    if sample.is_census:
        low = high = value
    if (share := np.isin(classes, y).mean()) < 1:
        return Estimate(nan, float(share * low), float(share * high + 1 - share))
    return Estimate(value, low, high)


def auc_influence(y: Integers, scores: Floats, classes: Integers, sample: Sample) -> Floats:
    """How far each row would pull the area under each label, on the scale of a mean."""
    weights, scored, found = sample.weights, _measurable(y, classes), np.zeros(scores.shape)
    for code in scored:
        _, as_member, as_other = _one_against_rest(y == code, scores[:, code], weights)
        found += as_other[:, None]
        found[:, code] += as_member - as_other
    return np.asarray(found * weights.sum() / max(len(scored), 1))


def _measurable(y: Integers, classes: Integers) -> Integers:
    """The classes that have rows on both sides. Of two, one has the other's area."""
    present = np.unique(y)
    scored = np.intersect1d(classes, present) if len(present) > 1 else present[:0]
    return scored[1:] if len(scored) == len(present) == len(classes) == 2 else scored


def _overlooked(side: Sample) -> float:
    """How much more of its side one hidden row would be than one of those that were seen."""
    total = side.weights.sum()
    seen = side.weights @ side.weights / total
    return float(max(side.hidden_weight() - HIDDEN_MARGIN * seen, 0) / total)


def _one_against_rest(
    member: Mask, scores: Floats, weights: Floats
) -> tuple[float, Floats, Floats]:
    """The area, and how far a unit of each row's weight pulls it: in the class, and outside it."""
    _, rank = np.unique(scores, return_inverse=True)
    area, rest_below, own_above = placements(rank, weights * member, weights * ~member)
    own, rest = weights @ member, weights @ ~member
    return area, (rest_below[rank] - area) / own, (own_above[rank] - area) / rest


def placements(rank: Integers, within: Floats, outside: Floats) -> tuple[float, Floats, Floats]:
    """The area, from each row's weight in and outside a class. Then, for each rank, the share of
    the rest that lies below it, and that of the class above it."""
    own, rest = np.bincount(rank, within), np.bincount(rank, outside)
    rest_below = (np.cumsum(rest) - rest / 2) / rest.sum()
    own_above = 1 - (np.cumsum(own) - own / 2) / own.sum()
    return float(own @ rest_below / own.sum()), rest_below, own_above
