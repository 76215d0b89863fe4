"""The content of a model file in format 5 or 6, field by field. docs/model-format.md describes it.

These names are the file's, and never change. Each record is made `of` an object of the library,
and can `build` it again.
"""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field

from dcast.core.row_keys import KeySet, TrainingRows
from dcast.core.scaling import Scaling
from dcast.core.task import Classification
from dcast.inference.estimate import Estimate
from dcast.inference.expected_accuracy import Expectation
from dcast.inspection.population import Population
from dcast.inspection.support import Direction, Support
from dcast.models.calibration import Calibration
from dcast.persistence.classifiers import Classifier, Matrix
from dcast.persistence.columns import EncodingRecord
from dcast.persistence.records import Packed, Packed2D, Record
from dcast.persistence.regression import RegressionRecord
from dcast.persistence.table_model import TableModel
from dcast.recipe import Recipe


class ExpectationRecord(Record):
    value: float
    low: float
    high: float
    cross_validated: float
    informative: bool
    has_pool: bool
    audited: bool = False

    @classmethod
    def of(cls, found: Expectation) -> Self:
        return cls(
            value=found.accuracy.value,
            low=found.accuracy.low,
            high=found.accuracy.high,
            cross_validated=found.cross_validated,
            informative=found.informative,
            has_pool=found.has_pool,
            audited=found.audited,
        )

    def build(self) -> Expectation:
        accuracy = Estimate(self.value, self.low, self.high)
        return Expectation(
            accuracy, self.cross_validated, self.informative, self.has_pool, self.audited
        )


class CalibrationRecord(Record):
    slope: float
    offsets: list[float]

    @classmethod
    def of(cls, calibration: Calibration) -> Self:
        return cls(slope=calibration.slope, offsets=calibration.offsets.tolist())

    def build(self, n_classes: int) -> Calibration:
        return Calibration(self.slope, np.reshape(self.offsets, n_classes))


class TrainingRowsRecord(Record):
    keys: Packed
    bits: Annotated[int, Field(ge=1, le=64)]
    added: Packed
    added_bits: Annotated[int, Field(ge=1, le=64)]
    chance: float

    @classmethod
    def of(cls, rows: TrainingRows) -> Self:
        return cls(
            keys=Packed.of(rows.labeled.keys),
            bits=rows.labeled.bits,
            added=Packed.of(rows.added.keys),
            added_bits=rows.added.bits,
            chance=rows.chance,
        )

    def build(self) -> TrainingRows:
        added = KeySet(self.added.array(), self.added_bits)
        return TrainingRows(KeySet(self.keys.array(), self.bits), added, self.chance)


class DirectionRecord(Record):
    columns: list[int]
    means: list[float]
    deviations: list[float]
    weights: list[float]
    limit: float

    @classmethod
    def of(cls, direction: Direction) -> Self:
        return cls(
            columns=np.asarray(direction.scaling.columns).tolist(),
            means=direction.scaling.means.tolist(),
            deviations=direction.scaling.deviations.tolist(),
            weights=direction.weights.tolist(),
            limit=direction.limit,
        )

    def build(self, width: int) -> Direction:
        sizes = {len(self.columns), len(self.means), len(self.deviations), len(self.weights)}
        is_within = self.columns and all(0 <= column < width for column in self.columns)
        if len(sizes) > 1 or not is_within or not all(d > 0 for d in self.deviations):
            raise ValueError("The direction of its population does not fit its encoding.")
        scaling = Scaling(np.array(self.means), np.array(self.deviations), np.array(self.columns))
        return Direction(scaling, np.array(self.weights), self.limit)


class PopulationRecord(Record):
    low: list[float]
    high: list[float]
    direction: DirectionRecord | None
    stand_ins: Packed2D

    @classmethod
    def of(cls, population: Population) -> Self:
        support = population.support
        return cls(
            low=support.low.tolist(),
            high=support.high.tolist(),
            direction=DirectionRecord.of(support.direction) if support.direction else None,
            stand_ins=Packed.of(population.stand_ins),
        )

    def build(self, width: int) -> Population:
        """`width` is that of the encoding's matrix."""
        n_rows, n_columns = self.stand_ins.shape
        if {len(self.low), len(self.high), n_columns} != {width} or n_rows < 2:
            raise ValueError(f"Its population does not fit the {width} columns of its encoding.")
        direction = self.direction.build(width) if self.direction else None
        support = Support(np.array(self.low), np.array(self.high), direction)
        return Population(support, self.stand_ins.array())


class Content(Record):
    """An older format lacks the fields that have a default.

    A model of a quantity has `regression`, and no `classes` or `classifier`.
    """

    fingerprint: str
    target: str
    classes: list[str]
    label_type: Literal["text", "integer", "float", "boolean"] = "text"
    unlabeled_marks: list[str] | None = None
    subject: str | None = None
    model: str
    method: str
    seed: int
    balanced: bool = False
    costs: Matrix | None = None
    encoding: EncodingRecord
    columns: list[int]
    means: list[float]
    deviations: list[float]
    limits: Packed | None = None
    classifier: Classifier | None
    calibration: CalibrationRecord | None = None
    training_rows: TrainingRowsRecord | None = None
    class_sizes: list[int] | None = None
    n_unlabeled: int | None = None
    account: list[str] = []
    expectation: ExpectationRecord | None = None
    population: PopulationRecord | None = None
    regression: RegressionRecord | None = None

    @classmethod
    def of(cls, model: TableModel) -> Self:
        has_classes, by = isinstance(model.task, Classification), model.calibration
        return cls(
            fingerprint=model.fingerprint,
            target=model.target,
            classes=model.task.classes.tolist(),
            label_type=model.label_type,
            unlabeled_marks=model.unlabeled_marks,
            subject=model.subject,
            model=model.recipe.model,
            method=model.recipe.method,
            seed=model.recipe.seed,
            balanced=model.recipe.balanced,
            costs=None if model.task.costs is None else model.task.costs.tolist(),
            encoding=EncodingRecord.of(model.encoding),
            columns=np.asarray(model.scaling.columns).tolist(),
            means=model.scaling.means.tolist(),
            deviations=model.scaling.deviations.tolist(),
            limits=None if model.scaling.limits is None else Packed.of(model.scaling.limits),
            classifier=model.estimator if has_classes else None,
            calibration=CalibrationRecord.of(by) if isinstance(by, Calibration) else None,
            training_rows=TrainingRowsRecord.of(model.training_rows)
            if model.training_rows
            else None,
            class_sizes=model.class_sizes,
            n_unlabeled=model.n_unlabeled,
            account=model.account,
            expectation=ExpectationRecord.of(model.expectation) if model.expectation else None,
            population=PopulationRecord.of(model.population) if model.population else None,
            regression=None if has_classes else RegressionRecord.of(model),
        )

    def build(self) -> TableModel:
        encoding = self.encoding.build()
        return TableModel(
            fingerprint=self.fingerprint,
            target=self.target,
            label_type=self.label_type,
            unlabeled_marks=self.unlabeled_marks,
            subject=self.subject,
            recipe=Recipe(self.model, self.method, self.seed, self.balanced),
            encoding=encoding,
            scaling=Scaling(
                np.array(self.means),
                np.array(self.deviations),
                np.array(self.columns),
                self.limits.array().reshape(2, len(self.means)) if self.limits else None,
            ),
            training_rows=self.training_rows.build() if self.training_rows else None,
            class_sizes=self.class_sizes,
            n_unlabeled=self.n_unlabeled,
            account=self.account,
            expectation=self.expectation.build() if self.expectation else None,
            population=self.population.build(len(encoding.parts())) if self.population else None,
            **(self.regression.build() if self.regression else self._of_classes()),
        )

    def _of_classes(self) -> dict[str, Any]:
        count = len(self.classes)
        costs = None if self.costs is None else np.reshape(self.costs, (count, count))
        return {
            "task": Classification(np.array(self.classes, object), costs),
            "estimator": self.classifier,
            "calibration": self.calibration.build(count) if self.calibration else None,
            "n_labeled": sum(self.class_sizes) if self.class_sizes else None,
        }
