"""A model that dcast fitted to a table: what a model file is read into, and written from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dcast.core.arrays import Floats, in_batches
from dcast.core.row_keys import TrainingRows
from dcast.core.scaling import Scaling
from dcast.core.task import Task
from dcast.inference.expected_accuracy import Expectation
from dcast.inspection.population import Population
from dcast.models.calibration import Calibration
from dcast.recipe import Recipe
from dcast.schema.encoding import Encoding
from dcast.schema.label_types import LabelType
from dcast.tables.table import Table


@dataclass(kw_only=True)
class TableModel:
    """Its `classifier` takes the encoding's matrix, once `scaling` has had it.

    `account` tells what the method did. A model of an older format keeps its file as `original`.
    """

    target: str
    task: Task
    label_type: LabelType
    unlabeled_marks: list[str] | None
    subject: str | None
    recipe: Recipe
    encoding: Encoding
    scaling: Scaling
    classifier: Any
    calibration: Calibration | None
    fingerprint: str
    training_rows: TrainingRows | None
    class_sizes: list[int] | None
    n_unlabeled: int | None
    account: list[str]
    expectation: Expectation | None
    population: Population | None
    original: bytes | None = None

    @property
    def columns(self) -> list[str]:
        return [feature.name for feature in self.encoding.features]

    def probabilities(self, table: Table) -> Floats:
        return self.of_encoded(self.encoding.encode([table]))

    def of_encoded(self, X: Floats) -> Floats:
        if len(X) == 0:
            return np.empty((0, self.task.n_outputs))
        found = in_batches(lambda rows: self.classifier.predict_proba(self.scaling.apply(rows)), X)
        return self.calibration.apply(found) if self.calibration else found
