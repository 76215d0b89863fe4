"""The metrics of a classifier, from labels, what it predicted, and a sample's design."""

from dataclasses import astuple, dataclass
from functools import cached_property
from math import inf

import numpy as np
from scipy.special import ndtri

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.statistics import ALPHA
from dcast.core.task import Classification, log_losses
from dcast.inference.auc import auc_influence, weighted_auc
from dcast.inference.estimate import UNKNOWN, Amount, Estimate, difference, mean_of, within
from dcast.inference.sample import Sample
from dcast.inference.scoring import Scoring

METRICS = (
    *("accuracy", "balanced_accuracy", "auc", "precision", "recall", "f1"),
    *("cost", "log_loss", "brier"),
)
AMOUNTS = "cost", "log_loss", "brier"
MEANS = "accuracy", *AMOUNTS
OF_PROBABILITIES = "log_loss", "brier"
OF_DECISIONS = "accuracy", "balanced_accuracy", "precision", "recall", "f1", "cost"


@dataclass(frozen=True)
class Scored(Scoring):
    """`y` holds positions in the task's classes.

    Precision, recall and F1 are those of the class `positive`, or without one the means over all.
    """

    names = METRICS
    task: Classification

    def has(self, metric: str) -> bool:
        if metric in OF_PROBABILITIES:
            return self.predicted.are_probabilities
        return (self.predicted.scores if metric == "auc" else self.predicted.decisions) is not None

    def metric(self, name: str) -> Estimate:
        if not self.has(name):
            return UNKNOWN
        if name == "accuracy":
            return self.share(self.decisions == self.y)
        if name == "auc":
            assert self.predicted.scores is not None
            return weighted_auc(self.y, self.predicted.scores, self._ranked_classes, self.sample)
        if name in AMOUNTS:
            found = mean_by_label(self.by_label(name), self.y, self.sample)
            return within(Amount(*astuple(found)), *self.limits(name))
        return mean_of([self.of_class(*part) for part in self.parts(name)])

    def limits(self, name: str) -> tuple[float, float]:
        """The least and the most that a metric can be."""
        if name == "cost":
            return float(self.task.cost_matrix.min()), float(self.task.cost_matrix.max())
        two = len(self.predicted.scored_classes) == 2
        return 0.0, {"log_loss": inf, "brier": 2.0 - two}.get(name, 1.0)

    def by_label(self, name: str) -> Floats:
        """Each row's part in the metric, under each label that it could have.

        The metric is the mean of the parts, or moves as that mean does (its influence function).
        """
        if name in OF_DECISIONS:
            return self.worth(name).T[self.decisions]
        if name == "auc":
            assert self.predicted.scores is not None
            return auc_influence(self.y, self.predicted.scores, self._ranked_classes, self.sample)
        p = self.predicted.probabilities
        assert p is not None
        if name == "log_loss":
            return log_losses(p)
        # As in scikit-learn, two classes are scored from 0 to 1, and more from 0 to 2.
        halved = len(self.predicted.scored_classes) == 2
        return np.asarray((np.sum(p**2, axis=1, keepdims=True) + 1 - 2 * p) / (1 + halved))

    def worth(self, name: str) -> Floats:
        """For a metric of decisions: the part of a row, by its true class and the decision."""
        if name in ("accuracy", "cost"):
            return np.eye(self.task.n_outputs) if name == "accuracy" else self.task.cost_matrix
        shares, parts = self.confusion / self.confusion.sum(), self.parts(name)
        true, decided = np.indices(shares.shape)
        worth = np.zeros(shares.shape)
        for metric, code in parts:
            among, hits = counted(metric, true == code, decided == code)
            if total := shares[among].sum():
                share = shares[code, code] / total
                slope = 2 / (1 + share) ** 2 if metric == "f1" else 1
                worth += slope * (hits - share * among) / total / len(parts)
        return worth

    @cached_property
    def confusion(self) -> Floats:
        """The weight of the rows, by their true class and the decision."""
        n = self.task.n_outputs
        cells = np.bincount(self.y * n + self.decisions, self.sample.weights, n * n)
        return cells.reshape(n, n).astype(float)

    def of_class(self, metric: str, code: int) -> Estimate:
        """Its true "share", the share "predicted" as it, or its precision, recall or F1."""
        if metric != "share" and self.predicted.decisions is None:
            return UNKNOWN
        if metric in ("share", "predicted"):
            return self.share((self.y if metric == "share" else self.decisions) == code)
        among, hits = counted(metric, self.y == code, self.decisions == code)
        part = self.sample[among]
        # Only a row that is predicted as the class can be a hit, or count toward its precision.
        flagged = part.hidden_weight(self._may_be_flagged(code))
        missed = flagged if metric == "precision" else part.hidden_weight()
        found = part.share(hits[among], missed, flagged)
        if metric == "f1":  # What was found is Jaccard's index.
            return Estimate(*(2 * share / (1 + share) for share in astuple(found)))
        return found

    def baseline(self) -> Estimate:
        """The accuracy of always guessing the commonest class, whichever that is in the pool."""
        codes = range(self.task.n_outputs)
        shares = [self.of_class("share", code) for code in codes]
        # Among many classes, one will look common by chance. Of two, only one can.
        z = -float(ndtri(ALPHA / 2 / (len(codes) - 1)))
        commonest = int(np.argmax([share.value for share in shares]))
        low = self.share(self.y == commonest, z).low
        high = max(share.high for share in shares)
        return Estimate(shares[commonest].value, max(low, 1 / len(codes)), high)

    def overconfidence(self) -> Estimate:
        if (confidence := self.predicted.confidence) is None:
            return UNKNOWN
        mean = float(np.average(confidence, weights=self.sample.weights))
        return difference(Estimate(mean, mean, mean), self.metric("accuracy"))

    @property
    def possible_classes(self) -> Integers:
        """Only a census shows that a class does not occur."""
        return np.unique(self.y) if self.sample.is_census else np.arange(self.task.n_outputs)

    @property
    def _ranked_classes(self) -> Integers:
        return np.intersect1d(self.possible_classes, self.predicted.scored_classes)

    def _may_be_flagged(self, code: int) -> Mask | bool:
        """The strata in which the pool may have rows that are predicted as the class.

        That is any, unless the strata follow this model's decisions or its scores for the class.
        """
        sample, scores = self.sample, self.predicted.scores
        flagged = sample.counts(self.decisions == code)
        follow = len(flagged) == 1 or np.all((flagged == 0) | (flagged == sample.counts()))
        if not follow and scores is not None:
            falling = sample.strata[np.lexsort((sample.strata, -scores[:, code]))]
            follow = np.all(np.diff(falling) >= 0)
        return flagged > 0 if follow else True

    def parts(self, name: str) -> list[tuple[str, int]]:
        """The metrics of single classes, of which this is the mean."""
        if self.positive is not None and name != "balanced_accuracy":
            return [(name, self.positive)]
        metric = "recall" if name == "balanced_accuracy" else name
        return [(metric, code) for code in self.possible_classes]


def counted(metric: str, member: Mask, flagged: Mask) -> tuple[Mask, Mask]:
    """The rows that a metric of a class is a share of, and the hits among all rows."""
    among = {"recall": member, "precision": flagged, "f1": member | flagged}[metric]
    return among, member & flagged


def mean_by_label(by_label: Floats, y: Integers, sample: Sample) -> Estimate:
    """The mean of the values that the rows' labels pick."""
    columns = np.ascontiguousarray(by_label.T)  # NumPy is slow to reduce many short rows.
    return sample.mean(by_label[np.arange(len(y)), y], columns.min(axis=0), columns.max(axis=0))
