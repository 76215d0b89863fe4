"""Change a supervised model's probabilities as far as the findings support it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import log_softmax, softmax

from dcast.core.arrays import Floats, Mask, Rows
from dcast.methods.auto.findings import Findings, ramp
from dcast.methods.auto.samples import Samples
from dcast.methods.dcast_plus.classifier import DCASTPlusClassifier
from dcast.models.ensemble.base_estimators import BaseFit
from dcast.models.ensemble.linear import Logits
from dcast.models.ensemble.scales import Scales

# The part of the estimated class weights that is applied, and the most that one may be, as a log.
SHIFT, MOST_SHIFT = 0.75, 2.5
# Where labels are scarce, a class of n labels has its log odds raised by up to BOOST / sqrt(n):
# the few that it has may be the edge of a class that lies there.
BOOST = 3.0
# What is taken off the inverse temperature there, and where the labels are clustered.
TEMPERING, CLUSTERED_TEMPERING = 0.1, 0.3
# A second model cannot put a class below this, so it cannot overrule a model that is sure.
FLOOR = 0.03
LEAST_WEIGHT = 0.01
# The logit of a class that a model does not know. A model file cannot hold an infinite one.
_NEVER = -1e6


@dataclass(frozen=True)
class Correction:
    """`shift` is added to every row's log probabilities; the rest depends on its features.

    `boost` and `tempering` are multiplied by how scarce labels are at the row, from 0 to 1. The
    `others` have their `weights`, and the corrected model has what is left of 1.
    """

    shift: Floats
    boost: Floats
    inverse_temperature: float
    tempering: float
    scales: Scales
    scarcity: Floats
    others: list[BaseFit]
    weights: list[float]

    def apply(self, probabilities: Floats, X: Rows) -> Floats:
        scaled = self.scales.apply(X)
        scarce = np.clip(scaled.ranks @ self.scarcity[:-1] + self.scarcity[-1], 0, 1)[:, None]
        logs = log_softmax(np.log(probabilities + 1e-9) + self.shift + scarce * self.boost, axis=1)
        logs *= 1 - sum(self.weights)
        for other, weight in zip(self.others, self.weights, strict=True):
            logs += weight * np.log(other.predict_proba(scaled) + FLOOR)
        logs *= self.inverse_temperature - self.tempering * scarce
        return np.asarray(softmax(logs, axis=1))

    def for_all_classes(self, known: Mask) -> Self:
        """Of a correction among the `known` classes alone. It adds nothing to the others."""
        if known.all():
            return self
        return replace(
            self,
            shift=placed(self.shift, known),
            boost=placed(self.boost, known),
            others=[_for_all_classes(other, known) for other in self.others],
        )

    def to_plain(self) -> dict[str, Any]:
        return {
            "shift": self.shift,
            "boost": self.boost,
            "inverse_temperature": self.inverse_temperature,
            "tempering": self.tempering,
            "scales": self.scales.to_plain(),
            "scarcity": self.scarcity,
            "others": list(map(BaseFit.to_plain, self.others)),
            "weights": self.weights,
        }

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        return cls(
            data["shift"],
            data["boost"],
            data["inverse_temperature"],
            data["tempering"],
            Scales.from_plain(data["scales"]),
            data["scarcity"],
            list(map(BaseFit.from_plain, data["others"])),
            data["weights"],
        )


def placed(values: Floats, known: Mask, otherwise: float = 0) -> Floats:
    """A row for every class, from one for each `known` class."""
    every = np.full((len(known), *values.shape[1:]), otherwise, float)
    every[known] = values
    return every


def _for_all_classes(linear: BaseFit, known: Mask) -> BaseFit:
    found = Logits.of(linear.classifier.coef_, linear.classifier.intercept_)
    logits = Logits(placed(found.coef_, known), placed(found.intercept_, known, _NEVER))
    return replace(linear, classifier=logits)


def correction_for(findings: Findings, samples: Samples, seed: int) -> Correction:
    label_shift, covariate_shift, clustered = (
        findings.support[kind] for kind in ("label shift", "covariate shift", "clustered labels")
    )
    # A mixture's weight fades as it explains the given labels worse than the model does.
    values_lead, ranks_lead = findings.clusters.leads
    weights = [
        0.3 * label_shift * ramp(values_lead, 0.015, 0.025)
        + 0.28 * covariate_shift * findings.class_lead * ramp(values_lead, -0.06, 0.03),
        0.2 * covariate_shift * ramp(ranks_lead, 0.015, 0.025) + 0.25 * clustered,
    ]
    kept = [
        pair
        for pair in zip(findings.clusters.mixtures, weights, strict=True)
        if pair[1] >= LEAST_WEIGHT
    ]
    if (weight := 0.65 * clustered) >= LEAST_WEIGHT:
        kept.append((_dcast_plus(samples, seed), weight))
    return Correction(
        shift=SHIFT * label_shift * np.clip(findings.class_logs, -MOST_SHIFT, MOST_SHIFT),
        boost=BOOST * covariate_shift / np.sqrt(samples.sizes),
        inverse_temperature=1 - CLUSTERED_TEMPERING * clustered,
        tempering=TEMPERING * covariate_shift,
        scales=samples.scales,
        scarcity=findings.scarcity,
        others=[other for other, _ in kept],
        weights=[weight for _, weight in kept],
    )


def _dcast_plus(samples: Samples, seed: int) -> BaseFit:
    labeled, pool = np.split(samples.X.standardised, [samples.n_labeled])
    plus = DCASTPlusClassifier(random_state=seed).fit(labeled, samples.codes, X_unlabeled=pool)
    return BaseFit(plus.estimator_, "standardised")
