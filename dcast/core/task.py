"""What is predicted, and how a prediction is judged."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from dcast.core.arrays import Floats, Integers, Mask, Rows
from dcast.errors import InputError, Parameter

TaskName: TypeAlias = Literal["classification", "regression"]

_TINY = np.finfo(float).eps
_MOST_STRATA, _ROWS_A_STRATUM = 5, 10


@dataclass(frozen=True)
class Classification:
    """A target is a position in `classes`, and a prediction has a probability for each class.

    `costs` has a row for each true class and a column for each decision. Without it, every error
    costs 1.
    """

    name: ClassVar[TaskName] = "classification"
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

    def predict(self, model: Any, X: Rows) -> Floats:
        return np.asarray(model.predict_proba(X))

    def decide(self, predictions: Floats) -> np.ndarray:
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


@dataclass(frozen=True)
class Regression:
    """A target is a quantity, and a prediction has one column: the quantity's expected value."""

    name: ClassVar[TaskName] = "regression"
    classes: ClassVar[np.ndarray] = np.empty(0, object)
    costs: ClassVar[None] = None
    n_outputs: ClassVar[int] = 1

    def strata(self, y: Floats) -> Integers:
        """Bins of about as many rows each, so that every fold spans the quantity's range."""
        if (n_strata := min(len(y) // _ROWS_A_STRATUM, _MOST_STRATA)) < 2:
            return np.zeros(len(y), np.intp)
        return np.searchsorted(np.quantile(y, np.arange(1, n_strata) / n_strata), y)

    def predict(self, model: Any, X: Rows) -> Floats:
        return np.asarray(model.predict(X), float).reshape(-1, 1)

    def decide(self, predictions: Floats) -> np.ndarray:
        return predictions[:, 0]

    def losses(self, y: Floats, predictions: Floats) -> Floats:
        """The squared error of each row."""
        return np.asarray((self.decide(predictions) - y) ** 2)


def log_losses(probabilities: Floats) -> Floats:
    """As in scikit-learn, a probability of 0 loses 36 and not infinity."""
    return np.asarray(-np.log(np.clip(probabilities, _TINY, 1 - _TINY)))


Task: TypeAlias = Classification | Regression
"""Code that takes a `Task` leaves folds, predictions, decisions and losses to it."""


def of_classes(task: Task) -> Classification:
    """For code that only classes reach."""
    assert isinstance(task, Classification)
    return task


def checked_task(task: object) -> TaskName | None:
    """As a user names it. None leaves it to the target."""
    if task is None:
        return None
    for known in Classification.name, Regression.name:
        if isinstance(task, str) and task == known:
            return known
    raise InputError(Parameter("task"), f" takes 'classification' or 'regression'; got {task!r}.")
