"""Models that were scored on one labeled table, and what every result of that has."""

from collections.abc import Hashable, Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from dcast.core.task import Task
from dcast.inference.audit_columns import Design
from dcast.inference.estimate import Amount, Estimate
from dcast.inference.metrics import AMOUNTS, Metrics, Scored
from dcast.schema.costs import by_class_pair
from dcast.tables.table import Table

_ENDS = "", "_low", "_high"


@dataclass(frozen=True)
class Judged:
    """`labels` are the classes in their Python type, and `scored` has each model by its name."""

    table: Table
    target: str
    labels: list[Hashable]
    design: Design
    scored: dict[str, Scored]
    cautions: list[str]

    @property
    def first(self) -> Scored:
        """For what does not depend on the model."""
        return next(iter(self.scored.values()))


class Deciding:
    """The decision that a result is about: its classes, the positive one, and what errors cost."""

    def __init__(
        self, task: Task, positive: int | None, target: str, labels: Sequence[Hashable]
    ) -> None:
        self._target, self._task, self._positive = target, task, positive
        self.positive = None if positive is None else labels[positive]
        self.costs = None if task.costs is None else by_class_pair(task.costs, labels, target)


class Measured(Deciding):
    """A result that rests on labeled rows."""

    def __init__(
        self,
        scored: Scored,
        target: str,
        labels: Sequence[Hashable],
        pool_size: int | None,
        warnings: list[str],
        notes: list[str],
    ) -> None:
        super().__init__(scored.task, scored.positive, target, labels)
        self.warnings, self.notes = warnings, notes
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


def from_cells(cells: Any, name: str) -> Estimate:
    return (Amount if name in AMOUNTS else Estimate)(*(float(cells[name + end]) for end in _ENDS))
