"""A model that dcast fitted to a table: what a model file is read into, and written from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dcast.core.arrays import Floats, in_batches
from dcast.core.row_keys import TrainingRows
from dcast.core.scaling import Scaling
from dcast.core.task import Task
from dcast.inference.expected_accuracy import Expectation
from dcast.inference.expected_error import ExpectedError
from dcast.inspection.population import Population
from dcast.models.calibration import Calibration
from dcast.models.intervals import Intervals
from dcast.models.offset import Offset
from dcast.persistence.regressors import places
from dcast.recipe import Recipe
from dcast.schema.encoding import Encoding
from dcast.schema.label_types import LabelType
from dcast.tables.values.notation import Notation

DEFAULT_LEVEL = 0.9


@dataclass(kw_only=True)
class TableModel:
    """Its `estimator` takes the encoding's matrix, once `scaling` has had it.

    `account` tells what the method did. A model of an older format keeps its file as `original`.
    Only a model of classes has `class_sizes` and an `expectation`. Only one of a quantity has
    `intervals`, an `expected_error`, and the `notation` in which its labels are read.
    """

    target: str
    task: Task
    label_type: LabelType
    unlabeled_marks: list[str] | None
    subject: str | None
    recipe: Recipe
    encoding: Encoding
    scaling: Scaling
    estimator: Any
    calibration: Calibration | Offset | None
    fingerprint: str
    training_rows: TrainingRows | None
    class_sizes: list[int] | None
    n_labeled: int | None
    n_unlabeled: int | None
    account: list[str]
    expectation: Expectation | None
    population: Population | None
    notation: Notation | None = None
    intervals: Intervals | None = None
    expected_error: ExpectedError | None = None
    original: bytes | None = None

    @property
    def columns(self) -> list[str]:
        return [feature.name for feature in self.encoding.features]

    def of_encoded(self, X: Floats) -> Floats:
        """The probability of each class, or one column with the quantity."""
        if len(X) == 0:
            return np.empty((0, self.task.n_outputs))
        found = in_batches(lambda rows: self._of_scaled(self.scaling.apply(rows)), X)
        return self.calibration.apply(found) if self.calibration else found

    def bounds_of_encoded(
        self, X: Floats, level: float = DEFAULT_LEVEL, predictions: Floats | None = None
    ) -> Floats:
        """A row of (low, high) for each row. Give the `predictions` of `of_encoded`, if at hand."""
        assert self.intervals
        predictions = self.of_encoded(X) if predictions is None else predictions
        placed = places(self.estimator, self.scaling.apply(X))
        return self.intervals.bounds(placed, predictions[:, 0], level)

    def _of_scaled(self, X: Floats) -> Floats:
        return self.task.predict(self.estimator, X)
