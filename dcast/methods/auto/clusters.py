"""Clustered labels: each class was labeled in a small part, and the pool's clusters are classes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, softmax

from dcast.core.arrays import Floats
from dcast.core.classes import reweighted
from dcast.methods.auto.samples import Samples
from dcast.methods.dcast_plus.crowding import crowding_weights
from dcast.methods.dcast_plus.mixture import fit_gaussians
from dcast.models.ensemble.base_estimators import BaseFit
from dcast.models.ensemble.linear import Logits
from dcast.models.ensemble.scales import View

# For each mixture: the view that it sees, and how far its covariance shrinks to the diagonal.
MIXTURES: list[tuple[View, float]] = [("values", 0.3), ("ranks", 0.6)]


@dataclass(frozen=True)
class Clusters:
    """DCAST+'s two mixtures, and how much lower their Brier scores are than the model's.

    `crowding` is the log of how much wider a class is spread in the pool than in its labels.
    """

    mixtures: list[BaseFit]
    leads: list[float]
    crowding: float


def find_clusters(samples: Samples) -> Clusters:
    n_labeled, ranks = samples.n_labeled, samples.X.ranks
    weights = crowding_weights(ndtr(ranks), samples.codes, power=1)
    # Ranks extrapolate best from a narrow sample, so they make the first guess.
    first = Logits.fit(ranks[:n_labeled], samples.codes, weights, C=0.7)
    guess = first.predict_proba(ranks[n_labeled:])

    def brier(balanced: Floats) -> float:
        errors = np.sum((balanced - samples.one_hot) ** 2, axis=1) / 2
        return float(np.average(errors, weights=weights))

    to_beat = brier(reweighted(samples.predicted[:n_labeled], 1 / samples.shares))
    mixtures, leads = [], []
    for view, shrinkage in MIXTURES:
        X = getattr(samples.X, view)
        directions, offsets, shares = fit_gaussians(
            X, samples.one_hot * weights[:, None], guess, shrinkage
        )
        mixtures.append(BaseFit(Logits(directions.T, offsets + np.log(shares)), view))
        leads.append(to_beat - brier(softmax(X[:n_labeled] @ directions + offsets, axis=1)))
    return Clusters(mixtures, leads, _crowding(samples, guess))


def _crowding(samples: Samples, guess: Floats) -> float:
    labeled, pool = np.split(samples.X.ranks, [samples.n_labeled])
    centres = guess.T @ pool / (guess.sum(axis=0)[:, None] + 1e-9)
    wide = np.sum((pool - centres[guess.argmax(axis=1)]) ** 2, axis=1)
    narrow = np.sum((labeled - samples.class_means(labeled)[samples.codes]) ** 2, axis=1)
    # A few rows lie nearer to their own mean than to their class's.
    counts = samples.one_hot.sum(axis=0)[samples.codes]
    narrow *= counts / np.maximum(counts - 1, 1)
    return float(np.log((np.median(wide) + 1e-3) / (np.median(narrow) + 1e-3)))
