"""Models that were scored on one labeled table, and what every result of that has."""

from collections.abc import Hashable, Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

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


class Measured:
    """The rows that a result rests on, and the decision that it is about."""

    def __init__(
        self,
        scored: Scored,
        target: str,
        labels: Sequence[Hashable],
        pool_size: int | None,
        warnings: list[str],
        notes: list[str],
    ) -> None:
        self._target, self._task, self._positive = target, scored.task, scored.positive
        self.warnings, self.notes = warnings, notes
        self.n_rows, self.pool_size = len(scored.y), pool_size
        self.sample = "plain sample" if pool_size is None else "audit"
        subjects, costs = scored.sample.subjects, scored.task.costs
        self._n_subjects = None if subjects is None else len(np.unique(subjects))
        self.positive = None if scored.positive is None else labels[scored.positive]
        self.costs = None if costs is None else by_class_pair(costs, labels, target)


def as_cells(metrics: Metrics) -> dict[str, float]:
    """For a row of a frame."""
    return {
        name + end: number
        for name, estimate in metrics.items()
        for end, number in zip(_ENDS, astuple(estimate), strict=True)
    }


def from_cells(cells: Any, name: str) -> Estimate:
    return (Amount if name in AMOUNTS else Estimate)(*(float(cells[name + end]) for end in _ENDS))
