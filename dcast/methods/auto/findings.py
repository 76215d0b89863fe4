"""How far the data bear out each kind of shift.

The constants were chosen on the development tables; docs/default.md has what they reach.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from dcast.core.arrays import Floats
from dcast.methods.auto import covariate_shift, label_shift
from dcast.methods.auto.clusters import Clusters, find_clusters
from dcast.methods.auto.samples import Samples


def ramp(value: float, middle: float, width: float) -> float:
    """From 0 to 1, so that a statistic near its threshold gets half of a correction."""
    return float(expit((value - middle) / width))


@dataclass(frozen=True)
class Findings:
    """What was measured, and the support for each kind of shift. The supports sum to 1.

    `class_logs` and `scarcity` are what label shift and covariate shift would correct.
    `class_lead` is from 0 to 1: how much better the first tells the pool from the labeled rows.
    """

    support: dict[str, float]
    class_logs: Floats
    scarcity: Floats
    class_lead: float
    clusters: Clusters


def examine(samples: Samples, rng: np.random.RandomState) -> Findings:
    n_labeled, shares = samples.n_labeled, samples.shares
    clusters = find_clusters(samples)
    class_logs, loss_by_class = label_shift.class_weights(samples)
    scarcity, loss_by_features = covariate_shift.scarcity(samples, rng)
    even_odds = np.log(samples.in_pool.sum() / n_labeled)
    loss_if_fair = covariate_shift.log_loss(np.full(len(samples.X), even_odds), samples.in_pool)

    # Classes that crowd in places of their own are easy to tell apart. If they share one place,
    # the labels were taken by the features, and that does not mislead a model.
    brier = np.sum((samples.predicted[:n_labeled] - samples.one_hot) ** 2) / n_labeled
    skill = float(1 - brier / (1 - shares @ shares))
    clustered = ramp(clusters.crowding, 0.55, 0.08) * ramp(skill, 0.45, 0.1)
    distance, misfit = label_shift.misfits(samples, rng)
    alike_within_classes = (1 - clustered) * ramp(-misfit, -1.5, 0.6)
    # A model with little skill needs huge class weights to explain a slight drift of its own
    # predictions. So the rows themselves must differ too, and of such a model more is asked.
    asked = 1 + 7 * ramp(-skill, -0.12, 0.04)
    shares_differ = ramp(loss_if_fair - loss_by_class - len(shares), asked, 1.5) * ramp(
        distance, 1, 0.5
    )
    features_differ = max(ramp(loss_if_fair - loss_by_features, 2, 1.5), ramp(misfit, 4, 1))
    support = {
        "label shift": alike_within_classes * shares_differ,
        "covariate shift": (1 - clustered - alike_within_classes) * features_differ,
        "clustered labels": clustered,
    }
    support["none"] = max(0, 1 - sum(support.values()))
    class_lead = ramp((loss_by_features - loss_by_class) / n_labeled, 0, 0.025)
    return Findings(support, class_logs - shares @ class_logs, scarcity, class_lead, clusters)
