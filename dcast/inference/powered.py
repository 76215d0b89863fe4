"""Prediction-powered inference: a model's mean over the pool, plus its mean error on an audit.

It is valid however wrong the model is. The model's part has the weight of least variance, as in
Angelopoulos, Duchi and Zrnic's PPI++, and an audit's own interval stands where it is narrower.
"""

from dataclasses import astuple, replace
from math import sqrt
from typing import TypeVar

import numpy as np

from dcast.core.arrays import Floats, Mask
from dcast.core.statistics import design_effect
from dcast.inference.estimate import Estimate, InUnits, within
from dcast.inference.forecast import Found
from dcast.inference.metrics import MEANS, Scored, mean_by_label
from dcast.inference.quantity_metrics import ScoredQuantity
from dcast.inference.sample import Sample, Z

# With fewer rows, the weight of the model cannot be told.
FEWEST_ROWS = 20
# So many rows on which the model is wholly wrong are allowed for, beyond those that were seen.
UNSEEN_ERRORS = 1.5
_MOST_WEIGHT = 1.5

_Estimate = TypeVar("_Estimate", bound=Estimate)


def powered(
    audit: Scored, of_audit: Floats, of_pool: Floats, model: Scored | None, z: float = Z
) -> Found:
    """`of_audit` and `of_pool` are one model's probabilities. `model` is another, on the pool.

    `audit` is that other on the audit. Its ratios and its AUC are the audit's own.
    """
    n_classes = of_audit.shape[1]
    if len(audit.y) == 0 or len(of_pool) == 0:
        return Found.unknown(n_classes, model)
    members = audit.y[:, None] == np.arange(n_classes)
    weight = _weight(audit.sample, members.astype(float), of_audit)
    shares = [
        _share(audit, hits, weight * guesses, weight * mean, z)
        for hits, guesses, mean in zip(members.T, of_audit.T, of_pool.mean(axis=0), strict=True)
    ]
    total = sum(share.value for share in shares)
    shares = [
        Estimate(value, min(share.low, value), max(share.high, value))
        for share, value in ((share, share.value / total) for share in shares)
    ]
    commonest = max(shares, key=lambda share: share.value)
    # Among more than two classes, one may look common by chance. The audit's own allows for that.
    low = commonest.low if n_classes == 2 else min(audit.baseline().low, commonest.low)
    baseline = Estimate(commonest.value, max(low, 1 / n_classes), max(s.high for s in shares))
    metrics = {} if model is None else audit.metrics()
    for name in metrics.keys() & MEANS if model else ():
        assert model
        expected = float(np.vdot(of_pool, model.by_label(name)) / len(of_pool))
        metrics[name] = _mean(audit, name, of_audit, expected, metrics[name])
    return Found(shares, baseline, metrics)


def powered_accuracy(audit: Scored, of_audit: Floats, expected: float, z: float = Z) -> Estimate:
    """`expected` is what the probabilities promise on the pool."""
    right = audit.decisions == audit.y
    guesses = of_audit[np.arange(len(right)), audit.decisions]
    weight = _weight(audit.sample, right[:, None].astype(float), guesses[:, None])
    return _share(audit, right, weight * guesses, weight * expected, z)


def powered_mean(
    audit: ScoredQuantity, values: Floats, guesses: Floats, of_pool: Floats
) -> InUnits:
    """Of any amount. The audit's rows have `values` and `guesses`, and the pool's only guesses."""
    if audit.sample.is_census:
        return audit.mean(values)
    unit = float(guesses.std()) or 1.0
    weight = _weight(audit.sample, values[:, None] / unit, guesses[:, None] / unit)
    errors = audit.mean(values - weight * guesses)
    found = InUnits(*(float(end + weight * of_pool.mean()) for end in astuple(errors)))
    return narrower(found, audit.mean(values))


def _weight(sample: Sample, values: Floats, guesses: Floats) -> float:
    """Of the guesses, for the least variance of the columns' means together."""
    if len(values) < FEWEST_ROWS:
        return 0.0
    together = sum(map(sample.covariance, values.T, guesses.T))
    spread = sum(map(sample.covariance, guesses.T, guesses.T))
    return float(np.clip(together / spread, 0, _MOST_WEIGHT)) if spread > 1e-12 else 0.0


def _share(audit: Scored, hits: Mask, guesses: Floats, mean: float, z: float) -> Estimate:
    """With Wilson's interval at the effective sample size, after Korn and Graubard."""
    sample, alone = audit.sample, audit.share(hits, z)
    if not guesses.any() or sample.is_census:
        return alone
    errors = hits - guesses
    error = float(np.average(errors, weights=sample.weights))
    value = float(np.clip(mean + error, 0, 1))
    a_row = sample.unseen_weight / sample.weights.sum()
    variance = sample.covariance(errors, errors) + UNSEEN_ERRORS * a_row**2
    n = (value * (1 - value) + a_row) / variance / design_effect(errors - error, sample.subjects)
    centre = (value + z**2 / n / 2) / (1 + z**2 / n)
    half = z * sqrt(value * (1 - value) / n + (z / n / 2) ** 2) / (1 + z**2 / n)
    found = within(Estimate(value, min(centre - half, value), max(centre + half, value)), 0, 1)
    return narrower(found, alone)


def _mean(audit: Scored, name: str, of_audit: Floats, expected: float, alone: Estimate) -> Estimate:
    if name == "accuracy":
        return powered_accuracy(audit, of_audit, expected)
    parts = audit.by_label(name)
    guesses, values = np.sum(of_audit * parts, axis=1), parts[np.arange(len(parts)), audit.y]
    weight = _weight(audit.sample, values[:, None], guesses[:, None])
    errors = mean_by_label(parts - weight * guesses[:, None], audit.y, audit.sample)
    value, low, high = np.clip(np.add(astuple(errors), weight * expected), *audit.limits(name))
    return narrower(replace(alone, value=float(value), low=float(low), high=float(high)), alone)


def narrower(first: _Estimate, second: _Estimate) -> _Estimate:
    return first if first.high - first.low < second.high - second.low else second
