"""Change a supervised model's probabilities as far as the findings support it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import log_softmax, softmax

from dcast.core.arrays import Floats, Rows
from dcast.methods.auto.findings import Findings, ramp
from dcast.methods.auto.samples import Samples
from dcast.methods.dcast_plus.classifier import DCASTPlusClassifier
from dcast.models.ensemble.base_estimators import Voter
from dcast.models.ensemble.scales import Scales

# The part of the estimated class weights that is applied, and the most that one may be, as a log.
SHIFT, MOST_SHIFT = 0.75, 2.5
# Where labels are scarce, a class of n labels has its log odds raised by up to BOOST / sqrt(n):
# the few that it has may be the edge of a class that lies there.
BOOST = 3.0
# What is taken off the log odds there, and where labels are crowded.
COOLING, CROWDED_COOLING = 0.1, 0.3
# A second opinion cannot put a class below this, so it cannot overrule a model that is sure.
FLOOR = 0.03
LEAST_SAY = 0.01


@dataclass(frozen=True)
class Correction:
    """`shift` is added to every row's log probabilities; the rest depends on its features.

    `boost` and `cooling` are multiplied by how scarce labels are at the row, from 0 to 1. Then
    the `voters` have their `says`, and the corrected model has what is left of 1.
    """

    shift: Floats
    boost: Floats
    sharpness: float
    cooling: float
    scales: Scales
    scarcity: Floats
    voters: list[Voter]
    says: list[float]

    def apply(self, probabilities: Floats, X: Rows) -> Floats:
        scaled = self.scales.apply(X)
        scarce = np.clip(scaled.ranks @ self.scarcity[:-1] + self.scarcity[-1], 0, 1)[:, None]
        logs = log_softmax(np.log(probabilities + 1e-9) + self.shift + scarce * self.boost, axis=1)
        logs *= 1 - sum(self.says)
        for voter, say in zip(self.voters, self.says, strict=True):
            logs += say * np.log(voter.predict_proba(scaled) + FLOOR)
        return np.asarray(softmax(logs * (self.sharpness - self.cooling * scarce), axis=1))

    def to_plain(self) -> dict[str, Any]:
        return vars(self) | {"scales": vars(self.scales), "voters": list(map(vars, self.voters))}

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        voters = [Voter(**each) for each in data["voters"]]
        parts: dict[str, Any] = {"scales": Scales(**data["scales"]), "voters": voters}
        return cls(**data | parts)


def correction_for(findings: Findings, samples: Samples, seed: int) -> Correction:
    by_class, by_features, crowded = (
        findings.support[reading] for reading in ("class rates", "features", "crowded")
    )
    # A mixture's say fades as it explains the given labels worse than the model does.
    values_lead, ranks_lead = findings.clusters.leads
    says = [
        0.3 * by_class * ramp(values_lead, 0.015, 0.025)
        + 0.28 * by_features * findings.class_lead * ramp(values_lead, -0.06, 0.03),
        0.2 * by_features * ramp(ranks_lead, 0.015, 0.025) + 0.25 * crowded,
    ]
    heard = [
        pair for pair in zip(findings.clusters.mixtures, says, strict=True) if pair[1] >= LEAST_SAY
    ]
    if (say := 0.65 * crowded) >= LEAST_SAY:
        heard.append((_dcast_plus(samples, seed), say))
    return Correction(
        shift=SHIFT * by_class * np.clip(findings.class_logs, -MOST_SHIFT, MOST_SHIFT),
        boost=BOOST * by_features / np.sqrt(samples.sizes),
        sharpness=1 - CROWDED_COOLING * crowded,
        cooling=COOLING * by_features,
        scales=samples.scales,
        scarcity=findings.scarcity,
        voters=[voter for voter, _ in heard],
        says=[say for _, say in heard],
    )


def _dcast_plus(samples: Samples, seed: int) -> Voter:
    labeled, pool = np.split(samples.X.standardised, [samples.n_labeled])
    plus = DCASTPlusClassifier(random_state=seed).fit(labeled, samples.codes, X_unlabeled=pool)
    return Voter(plus.estimator_, "standardised")
