"""What is predicted, and how a prediction is judged."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from dcast.core.arrays import Floats, Integers, Mask

_TINY = np.finfo(float).eps


@dataclass(frozen=True)
class Classification:
    """A target is a position in `classes`, and a prediction has a probability for each class.

    `costs` has a row for each true class and a column for each decision. Without it, every error
    costs 1.
    """

    classes: np.ndarray
    costs: Floats | None = None

    @property
    def n_outputs(self) -> int:
        return len(self.classes)

    @property
    def cost_matrix(self) -> Floats:
        return 1 - np.eye(self.n_outputs) if self.costs is None else self.costs

    def strata(self, y: Integers) -> Integers:
        """What each fold must have its share of, and each training set some of."""
        return y

    def decide(self, predictions: Floats) -> Integers:
        """The class of least expected cost, which without costs is the most probable one."""
        merits = predictions if self.costs is None else -(predictions @ self.costs)
        return np.asarray(merits.argmax(axis=1))

    def correct(self, y: Integers, predictions: Floats) -> Mask:
        return np.asarray(self.decide(predictions) == y)

    def losses(self, y: Integers, predictions: Floats) -> Floats:
        """The log loss of each row."""
        return log_losses(predictions[np.arange(len(y)), y])

    def confidence(self, predictions: Floats) -> Floats:
        """The chance, by the model's own account, that each decision is correct."""
        return predictions[np.arange(len(predictions)), self.decide(predictions)]

    def uncertainty(self, predictions: Floats) -> Floats:
        """From 0 to 1: one less the margin between the two most probable classes."""
        second, first = np.sort(predictions, axis=1)[:, -2:].T
        return np.asarray(1 - (first - second))


def log_losses(probabilities: Floats) -> Floats:
    """As in scikit-learn, a probability of 0 loses 36 and not infinity."""
    return np.asarray(-np.log(np.clip(probabilities, _TINY, 1 - _TINY)))


Task: TypeAlias = Classification
"""Code that takes a `Task` leaves folds, decisions, losses and uncertainty to it."""
