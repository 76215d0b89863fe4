"""One Gaussian for each class, fitted to labeled and unlabeled rows by EM.

The unlabeled rows pull each mean from where the labels were taken to where the class lies,
and they tell how common each class is.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from dcast.core.arrays import Floats

STEPS = 10
# All labeled rows together weigh this much of the unlabeled ones, which holds the classes apart.
LABELED_WEIGHT = 0.15
RIDGE = 0.02
LEAST_SHARE = 0.001


@dataclass(frozen=True)
class Probabilities:
    """Class probabilities from one member of the committee.

    Those `of_labeled` rows assume equal class shares, because labeled shares may be biased.
    """

    of_labeled: Floats
    of_unlabeled: Floats


def fit_mixture(X: Floats, memberships: Floats, start: Floats, shrinkage: float) -> Probabilities:
    """What the mixture of `fit_gaussians` says of the rows that it was fitted on."""
    directions, offsets, shares = fit_gaussians(X, memberships, start, shrinkage)
    labeled, others = np.split(X @ directions + offsets, [len(memberships)])
    return Probabilities(softmax(labeled, axis=1), softmax(others + np.log(shares), axis=1))


def fit_gaussians(
    X: Floats, memberships: Floats, start: Floats, shrinkage: float
) -> tuple[Floats, Floats, Floats]:
    """A class's log density is `X @ directions + offsets`. Returns those, and the class shares.

    The classes share one covariance, which is shrunk toward its diagonal.

    The labeled rows come first in X. `memberships` is their one-hot classes times their
    weights, and `start` the first guess for the others.
    """
    n_labeled, n_features = len(memberships), X.shape[1]
    anchors = memberships * max(1, LABELED_WEIGHT * len(start) / n_labeled)
    row_totals = np.concatenate([anchors.sum(axis=1), np.ones(len(start))])
    second_moments = (X.T * row_totals) @ X
    guess = start
    for _ in range(STEPS):
        weights = np.vstack([anchors, guess])
        sizes = weights.sum(axis=0)
        means = weights.T @ X / sizes[:, None]
        covariance = (second_moments - (means.T * sizes) @ means) / sizes.sum()
        diagonal = shrinkage * covariance.diagonal() + RIDGE
        covariance *= 1 - shrinkage
        covariance[np.diag_indices(n_features)] += diagonal
        directions = np.linalg.solve(covariance, means.T)
        offsets = -np.sum(means * directions.T, axis=1) / 2
        shares = guess.mean(axis=0) + LEAST_SHARE
        guess = softmax((X @ directions + offsets)[n_labeled:] + np.log(shares), axis=1)
    return directions, offsets, shares
