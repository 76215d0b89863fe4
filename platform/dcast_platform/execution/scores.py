"""Test scores from class codes and probabilities.

They equal scikit-learn's, whose input checks alone take longer than many cells.
"""

from math import nan

import numpy as np
from scipy.stats import rankdata

from dcast.core import Floats, Integers


def balanced_accuracy(truth: Integers, predicted: Integers) -> float:
    sizes = np.bincount(truth)
    right = np.bincount(truth, weights=predicted == truth)
    return float(np.mean(right[sizes > 0] / sizes[sizes > 0]))


def log_loss(truth: Integers, probabilities: Floats) -> float:
    tiny = np.finfo(float).eps
    of_truth = probabilities[np.arange(len(truth)), truth]
    return float(-np.log(np.clip(of_truth, tiny, 1 - tiny)).mean())


def roc_auc(truth: Integers, probabilities: Floats) -> float:
    """With more than two classes, the mean of each class against the rest."""
    present = np.flatnonzero(np.bincount(truth))
    if len(present) < 2:
        return nan
    areas = []
    for code in [1] if probabilities.shape[1] == 2 else present:
        positive = truth == code
        n_positive = np.count_nonzero(positive)
        wins = rankdata(probabilities[:, code])[positive].sum() - n_positive * (n_positive + 1) / 2
        areas.append(wins / (n_positive * (len(truth) - n_positive)))
    return float(np.mean(areas))
