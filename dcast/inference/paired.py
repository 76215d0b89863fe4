"""The difference between two models that are scored on the same rows."""

from math import hypot

import numpy as np

from dcast.core.statistics import design_effect
from dcast.inference.estimate import Amount, Estimate, difference
from dcast.inference.metrics import AMOUNTS, Scored, mean_by_label

OF_DISAGREEMENTS = "accuracy", "cost"
"""The metrics whose difference is 0 wherever two models decide alike."""

# A kind of row that a sample would hold this often on average is missed one time in 20.
_RULE_OF_THREE = 3


def paired_difference(first: Scored, second: Scored, name: str) -> Estimate:
    """The second's metric less the first's."""
    sample = first.sample
    if name not in ("accuracy", *AMOUNTS):
        correlation = sample.correlation(first.influence(name), second.influence(name))
        return difference(second.metric(name), first.metric(name), correlation)
    by_label = second.by_label(name) - first.by_label(name)
    found = mean_by_label(by_label, first.y, sample)
    # A row on which the models are alike stands for others on which they may differ widely.
    gaps = np.abs(by_label).max(axis=1)
    if name in OF_DISAGREEMENTS:
        most = np.ptp(first.worth(name), axis=1).max() * (first.decisions == second.decisions)
    else:
        most = (1 if name == "brier" else gaps.max()) - gaps
    unseen = (sample.weight * sample.unseen)[sample.strata]
    hidden = _RULE_OF_THREE * float(np.mean(unseen * np.maximum(most, 0)) / sample.weights.sum())
    hidden *= design_effect(np.zeros(len(gaps)), sample.subjects)
    low = found.value - hypot(found.value - found.low, hidden)
    high = found.value + hypot(found.high - found.value, hidden)
    return (Amount if name in AMOUNTS else Estimate)(found.value, low, high)
