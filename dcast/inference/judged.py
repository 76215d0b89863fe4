"""Models that were scored on one labeled table, and what every result of that has."""

from collections.abc import Hashable, Sequence
from dataclasses import astuple, dataclass
from typing import Any, TypeAlias

import numpy as np

from dcast.core.task import Regression, Task
from dcast.inference.audit_columns import Design
from dcast.inference.estimate import Amount, Estimate, InUnits
from dcast.inference.metrics import AMOUNTS, Scored
from dcast.inference.quantity_metrics import IN_UNITS, ScoredQuantity
from dcast.inference.scoring import Metrics, Scoring
from dcast.schema.costs import by_class_pair
from dcast.tables.table import Table

_ENDS = "", "_low", "_high"

AnyScored: TypeAlias = Scored | ScoredQuantity


@dataclass(frozen=True)
class Judged:
    """`labels` are the classes in their Python type, and `scored` has each model by its name."""

    table: Table
    target: str
    labels: list[Hashable]
    design: Design
    scored: dict[str, AnyScored]
    cautions: list[str]

    @property
    def first(self) -> AnyScored:
        """For what does not depend on the model."""
        return next(iter(self.scored.values()))


class Deciding:
    """The decision that a result is about: its classes, the positive one, and what errors cost."""

    def __init__(
        self, task: Task, positive: int | None, target: str, labels: Sequence[Hashable]
    ) -> None:
        self._target, self._task, self._positive = target, task, positive
        self._of_quantity = isinstance(task, Regression)
        self.positive = None if positive is None else labels[positive]
        self.costs = None if task.costs is None else by_class_pair(task.costs, labels, target)


class Measured(Deciding):
    """A result that rests on labeled rows."""

    def __init__(
        self,
        scored: Scoring,
        target: str,
        labels: Sequence[Hashable],
        pool_size: int | None,
        warnings: list[str],
        notes: list[str],
    ) -> None:
        super().__init__(scored.task, scored.positive, target, labels)
        self.task, self.warnings, self.notes = scored.task.name, warnings, notes
        self.n_rows, self.pool_size = len(scored.y), pool_size
        self.sample = "plain sample" if pool_size is None else "audit"
        subjects = scored.sample.subjects
        self._n_subjects = None if subjects is None else len(np.unique(subjects))


def as_cells(metrics: Metrics) -> dict[str, float]:
    """For a row of a frame."""
    return {
        name + end: number
        for name, estimate in metrics.items()
        for end, number in zip(_ENDS, astuple(estimate), strict=True)
    }


def from_cells(cells: Any, name: str, metric: str = "") -> Estimate:
    """Give the `metric` that it is a value of, if its own name does not say."""
    return estimate_type(metric or name)(*(float(cells[name + end]) for end in _ENDS))


def estimate_type(metric: str) -> type[Estimate]:
    """That which prints the metric: in the target's units, as a plain number, or as a share."""
    if metric in (*IN_UNITS, "mean"):
        return InUnits
    return Amount if metric in (*AMOUNTS, "r2") else Estimate
