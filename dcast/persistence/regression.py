"""The part of a model file that only a model of a quantity has. These names never change."""

from dataclasses import astuple
from typing import Any, Self

from dcast.core.task import Regression
from dcast.inference.estimate import InUnits
from dcast.inference.expected_error import ExpectedError
from dcast.models.offset import Offset
from dcast.persistence.columns import QuantityRecord
from dcast.persistence.intervals import IntervalsRecord
from dcast.persistence.records import Record
from dcast.persistence.regressors import Regressor
from dcast.persistence.table_model import TableModel
from dcast.schema.features import Quantity


class OffsetRecord(Record):
    amount: float
    never_negative: bool


class ErrorRecord(Record):
    cross_validated: float
    of_mean: float
    on_pool: tuple[float, float, float] | None
    audited: bool

    @classmethod
    def of(cls, error: ExpectedError) -> Self:
        return cls(
            cross_validated=error.cross_validated,
            of_mean=error.of_mean,
            on_pool=astuple(error.on_pool) if error.on_pool else None,
            audited=error.audited,
        )

    def build(self) -> ExpectedError:
        on_pool = InUnits(*self.on_pool) if self.on_pool else None
        return ExpectedError(self.cross_validated, self.of_mean, on_pool, self.audited)


class RegressionRecord(Record):
    target: QuantityRecord
    regressor: Regressor
    offset: OffsetRecord | None
    intervals: IntervalsRecord
    n_labeled: int
    expected_error: ErrorRecord | None

    @classmethod
    def of(cls, model: TableModel) -> Self:
        assert model.notation
        assert model.intervals
        assert model.n_labeled
        offset = None
        if isinstance(by := model.calibration, Offset):
            offset = OffsetRecord(amount=by.amount, never_negative=by.never_negative)
        return cls(
            target=QuantityRecord.of(Quantity("number", model.target, notation=model.notation)),
            regressor=model.estimator,
            offset=offset,
            intervals=IntervalsRecord.of(model.intervals),
            n_labeled=model.n_labeled,
            expected_error=ErrorRecord.of(model.expected_error) if model.expected_error else None,
        )

    def build(self) -> dict[str, Any]:
        """The fields of a `TableModel` that depend on its task."""
        offset = self.offset
        return {
            "task": Regression(),
            "notation": self.target.build().notation,
            "estimator": self.regressor,
            "calibration": Offset(offset.amount, offset.never_negative) if offset else None,
            "intervals": self.intervals.build(),
            "n_labeled": self.n_labeled,
            "expected_error": self.expected_error.build() if self.expected_error else None,
        }
