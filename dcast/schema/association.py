"""How much a grouping of the labeled rows says about their labels."""

import numpy as np
from scipy.stats import contingency

from dcast.core.arrays import Integers

# Laxer than the level at which a leak is found, since a relation is a reason to keep a column.
_RELATED = 0.01


def association(groups: np.ndarray, y: Integers) -> float:
    """Cramér's V: 0 if the groups say nothing about the labels, 1 if one decides the other."""
    counts = _counts(groups, y)
    return float(contingency.association(counts)) if min(counts.shape) > 1 else 0.0


def is_related(groups: np.ndarray, y: Integers) -> bool:
    """Whether the groups differ in their labels, by the chi-squared test."""
    return bool(contingency.chi2_contingency(_counts(groups, y)).pvalue < _RELATED)


def _counts(groups: np.ndarray, y: Integers) -> Integers:
    return np.asarray(contingency.crosstab(np.unique(groups, return_inverse=True)[1], y).count)
