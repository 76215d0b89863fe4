"""The difference between two models that are scored on the same rows."""

from math import hypot, isnan

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.statistics import design_effect
from dcast.inference.estimate import Estimate, difference, within
from dcast.inference.metrics import MEANS, OF_DECISIONS, Scored, mean_by_label
from dcast.inference.quantity_metrics import ScoredQuantity
from dcast.inference.scoring import Scoring
from dcast.inference.skewed_mean import skewed_mean

OF_DISAGREEMENTS = "accuracy", "cost"
"""The metrics whose difference is 0 wherever two models decide alike."""

# A kind of row that a sample would hold this often on average is missed one time in 20.
_RULE_OF_THREE = 3


def paired_difference(first: Scoring, second: Scoring, name: str) -> Estimate:
    """The second's metric less the first's: the mean of the differences of the rows' parts."""
    if isinstance(first, ScoredQuantity) and isinstance(second, ScoredQuantity):
        return _of_regressors(first, second, name)
    assert isinstance(first, Scored)
    assert isinstance(second, Scored)
    return _of_classifiers(first, second, name)


def _of_regressors(first: ScoredQuantity, second: ScoredQuantity, name: str) -> Estimate:
    value = second.metric(name).value - first.metric(name).value
    parts, sample = second.parts(name) - first.parts(name), first.sample
    if name == "coverage":
        return sample.mean(parts, np.full(len(parts), -1.0), np.ones(len(parts)))
    mean = skewed_mean(parts, sample)
    return Estimate(value, value + mean.low - mean.value, value + mean.high - mean.value)


def _of_classifiers(first: Scored, second: Scored, name: str) -> Estimate:
    sample, apart = first.sample, difference(second.metric(name), first.metric(name))
    if isnan(apart.value):
        return apart
    by_label = second.by_label(name) - first.by_label(name)
    mean = mean_by_label(by_label, first.y, sample)
    unseen = (sample.weight * sample.unseen)[sample.strata]
    hidden = _RULE_OF_THREE * np.mean(unseen * _unshown(first, second, name, by_label))
    hidden *= design_effect(np.zeros(len(unseen)), sample.subjects) / sample.weights.sum()
    low = apart.value - hypot(mean.value - mean.low, hidden)
    high = apart.value + hypot(mean.high - mean.value, hidden)
    if name not in MEANS:
        # With few rows of a class, one row moves a ratio by less than its influence says.
        low, high = max(low, apart.low), min(high, apart.high)
    least, most = first.limits(name)
    return within(Estimate(apart.value, low, high), least - most, most - least)


def _unshown(first: Scored, second: Scored, name: str, by_label: Floats) -> Floats:
    """For each row, by how much more the models may differ on those that it stands for."""
    if name in OF_DECISIONS:
        most = max(np.ptp(model.worth(name), axis=1).max() for model in (first, second))
        return np.asarray(most * (first.decisions == second.decisions))
    if name == "auc":
        return np.zeros(len(by_label))
    shown = np.abs(by_label).max(axis=1)
    return np.asarray(np.maximum((1 if name == "brier" else shown.max()) - shown, 0))
