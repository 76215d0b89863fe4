"""The metrics of an evaluation, from labels, probabilities and a sample's design."""

from collections.abc import Hashable
from dataclasses import astuple, dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.task import Task
from dcast.inference.auc import weighted_auc
from dcast.inference.estimate import Estimate
from dcast.inference.intervals import Sample, difference, mean_of

BY_CLASS = "share", "predicted", "recall"
MOST_BINS, ROWS_A_BIN = 5, 15

Metrics = dict[str, Estimate]


@dataclass(frozen=True)
class Scored:
    """`y` holds positions in the task's classes, of which the model knows the first ones."""

    task: Task
    y: Integers
    probabilities: Floats
    sample: Sample

    def __getitem__(self, rows: Mask | Integers) -> Self:
        return type(self)(self.task, self.y[rows], self.probabilities[rows], self.sample[rows])

    @property
    def right(self) -> Mask:
        return self.task.correct(self.y, self.probabilities)

    @property
    def confidence(self) -> float:
        return float(
            np.average(self.task.confidence(self.probabilities), weights=self.sample.weights)
        )

    def metrics(self) -> Metrics:
        sample, right, predicted = self.sample, self.right, self.probabilities.argmax(axis=1)
        by_class = {}
        for code, name in enumerate(self.task.classes):
            member = self.y == code
            by_class[of_class("share", name)] = sample.share(member)
            by_class[of_class("predicted", name)] = sample.share(predicted == code)
            by_class[of_class("recall", name)] = sample[member].share(right[member])
        recalls = [
            by_class[of_class("recall", self.task.classes[code])] for code in np.unique(self.y)
        ]
        accuracy, confidence = sample.share(right), self.confidence
        return {
            "accuracy": accuracy,
            "balanced_accuracy": mean_of(recalls),
            "auc": weighted_auc(self.y, self.probabilities, sample),
            "overconfidence": difference(Estimate(confidence, confidence, confidence), accuracy),
        } | by_class

    def log_loss(self) -> float:
        losses = self.task.losses(self.y, self.probabilities)
        return float(np.average(losses, weights=self.sample.weights))

    def calibration(self) -> pd.DataFrame:
        """Bins of about as many rows each, from the least confident."""
        confidence = self.task.confidence(self.probabilities)
        n_bins = int(np.clip(len(confidence) // ROWS_A_BIN, 1, MOST_BINS))
        bins = np.digitize(confidence, np.quantile(confidence, np.arange(1, n_bins) / n_bins))
        parts = [self[bins == number] for number in np.unique(bins)]
        return pd.DataFrame(
            {"rows": len(part.y), "confidence": part.confidence}
            | as_cells({"accuracy": part.sample.share(part.right)})
            for part in parts
        )


def of_class(metric: str, name: str) -> str:
    return f"{metric}[{name}]"


def as_cells(metrics: Metrics) -> dict[str, float]:
    return {
        name + end: number
        for name, estimate in metrics.items()
        for end, number in zip(("", "_low", "_high"), astuple(estimate), strict=True)
    }


def from_cells(cells: Any, name: str) -> Estimate:
    return Estimate(*(float(cells[name + end]) for end in ("", "_low", "_high")))


def differences_between(groups: dict[Hashable, Metrics]) -> pd.DataFrame:
    """For each metric and each pair of groups, the first group's less the second's."""
    rows = []
    for name in next(iter(groups.values())):
        for first, second in combinations(groups, 2):
            found = difference(groups[first][name], groups[second][name])
            rows.append((name, first, second, *astuple(found)))
    return pd.DataFrame(rows, columns=["figure", "first", "second", "gap", "low", "high"])
