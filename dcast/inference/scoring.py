"""What a model predicted of some labeled rows, and what every task measures from that."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from dcast.core.arrays import Integers, Mask
from dcast.core.predicted import Predicted
from dcast.core.task import Task
from dcast.inference.estimate import Estimate
from dcast.inference.sample import Sample, Z

Metrics = dict[str, Estimate]


@dataclass(frozen=True)
class Scoring(ABC):
    """`y` is the target as the task counts it. `names` are the task's metrics."""

    names: ClassVar[tuple[str, ...]]
    task: Task
    y: np.ndarray
    predicted: Predicted
    sample: Sample
    positive: int | None = None

    @classmethod
    def unlabeled(
        cls, task: Task, predicted: Predicted, n: int, positive: int | None = None
    ) -> Self:
        """For what does not depend on the labels."""
        return cls(task, np.zeros(n, np.intp), predicted, Sample.plain(n), positive)

    def __getitem__(self, rows: Mask | Integers) -> Self:
        return replace(
            self, y=self.y[rows], predicted=self.predicted[rows], sample=self.sample[rows]
        )

    @abstractmethod
    def has(self, metric: str) -> bool:
        """Whether the model gives what the metric needs."""

    @abstractmethod
    def metric(self, name: str) -> Estimate: ...

    @abstractmethod
    def baseline(self) -> Estimate:
        """The first metric, of a model that gives every row the same answer."""

    def metrics(self) -> Metrics:
        return {name: self.metric(name) for name in self.names if self.has(name)}

    def share(self, hits: Mask, z: float = Z) -> Estimate:
        """Of these rows. If they are a group, any stratum may hide more of it."""
        hidden = self.sample.hidden_weight()
        return self.sample.share(hits, hidden, hidden, z)

    @property
    def decisions(self) -> np.ndarray:
        assert self.predicted.decisions is not None
        return self.predicted.decisions
