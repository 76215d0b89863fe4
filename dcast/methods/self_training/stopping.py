"""When to stop self-training, and which iteration to keep."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dcast.core.arrays import Integers
from dcast.core.classes import probabilities
from dcast.core.data import Data
from dcast.core.sampling import subsample
from dcast.core.task import of_classes


@dataclass(frozen=True)
class EarlyStopping:
    """Scores each iteration's model on the validation `rows`."""

    rows: Data
    scoring: str
    patience: int

    def score(self, model: Any) -> float:
        rows, task = self.rows, of_classes(self.rows.task)
        predicted = probabilities(model, rows.X, task.classes).astype(float, copy=False)
        measure = task.correct if self.scoring == "accuracy" else task.losses
        return float(np.average(measure(rows.y, predicted), weights=rows.weights))

    def best(self, scores: list[float]) -> int:
        """The earliest iteration with the best score."""
        return int(np.argmax(scores) if self.scoring == "accuracy" else np.argmin(scores))

    def should_stop(self, scores: list[float]) -> bool:
        iteration = len(scores) - 1
        if self.scoring == "accuracy":
            return iteration - self.best(scores) >= self.patience
        return iteration > self.patience and scores[-1] > max(scores[-1 - self.patience : -1])


def validation_rows(
    data: Data, fraction: float, hold_out: bool, rng: np.random.RandomState
) -> Integers:
    """A stratified sample: at least one row a class, but never a class's last row to train on."""
    chosen = []
    for code in range(len(data.task.classes)):
        rows = np.flatnonzero(data.labeled & (data.y == code))
        count = min(max(1, round(fraction * len(rows))), len(rows) - hold_out)
        chosen.append(subsample(rows, count, rng))
    sample = np.sort(np.concatenate(chosen))
    if len(sample) == 0:
        raise ValueError("Every class has one labeled row, so none can be held out.")
    return sample
