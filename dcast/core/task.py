"""What is predicted, and how a prediction is judged."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from dcast.core.arrays import Floats, Integers, Mask

_TINY = np.finfo(float).eps


@dataclass(frozen=True)
class Classification:
    """A target is a position in `classes`, and a prediction has a probability for each class.

    A target beyond the predictions' columns is a class that the model does not know.
    """

    classes: np.ndarray

    @property
    def n_outputs(self) -> int:
        return len(self.classes)

    def strata(self, y: Integers) -> Integers:
        """What each fold must have its share of, and each training set some of."""
        return y

    def correct(self, y: Integers, predictions: Floats) -> Mask:
        return np.asarray(predictions.argmax(axis=1) == y)

    def losses(self, y: Integers, predictions: Floats) -> Floats:
        """The log loss of each row."""
        known = y < predictions.shape[1]
        given = known * predictions[np.arange(len(y)), y * known]
        return np.asarray(-np.log(np.clip(given, _TINY, 1 - _TINY)))

    def confidence(self, predictions: Floats) -> Floats:
        """The chance, by the model's own account, that each prediction is correct."""
        return np.asarray(predictions.max(axis=1))

    def uncertainty(self, predictions: Floats) -> Floats:
        """From 0 to 1: one less the margin between the two most probable classes."""
        second, first = np.sort(predictions, axis=1)[:, -2:].T
        return np.asarray(1 - (first - second))


Task: TypeAlias = Classification
"""Code that takes a `Task` leaves folds, losses and uncertainty to it."""
