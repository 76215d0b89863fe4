"""When to stop self-training, and which iteration to keep."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.classes import probabilities


@dataclass(frozen=True)
class EarlyStopping:
    """Scores each iteration's model on the validation rows X, whose classes are `codes`."""

    X: Rows
    codes: Integers
    scoring: str
    patience: int
    weights: Floats | None = None

    def score(self, model: Any, classes: np.ndarray) -> float:
        predicted = probabilities(model, self.X, classes).astype(float, copy=False)
        if self.scoring == "accuracy":
            return float(np.average(predicted.argmax(axis=1) == self.codes, weights=self.weights))
        of_truth = predicted[np.arange(len(self.codes)), self.codes]
        tiny = np.finfo(float).eps
        return float(-np.average(np.log(np.clip(of_truth, tiny, 1 - tiny)), weights=self.weights))

    def best(self, scores: list[float]) -> int:
        """The earliest iteration with the best score."""
        return int(np.argmax(scores) if self.scoring == "accuracy" else np.argmin(scores))

    def should_stop(self, scores: list[float]) -> bool:
        iteration = len(scores) - 1
        if self.scoring == "accuracy":
            return iteration - self.best(scores) >= self.patience
        return iteration > self.patience and scores[-1] > max(scores[-1 - self.patience : -1])


def validation_rows(
    codes: Integers, fraction: float, hold_out: bool, rng: np.random.RandomState
) -> Integers:
    """A stratified sample: at least one row a class, but never a class's last row to train on."""
    chosen = []
    for code in range(codes.max() + 1):
        rows = np.flatnonzero(codes == code)
        count = min(max(1, round(fraction * len(rows))), len(rows) - hold_out)
        chosen.append(rng.permutation(rows)[:count])
    sample = np.sort(np.concatenate(chosen))
    if len(sample) == 0:
        raise ValueError("Every class has one labeled row, so none can be held out.")
    return sample
