"""What an estimate is made from, and its numbers for the whole pool or a group."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.task import Task
from dcast.inference.estimate import Estimate
from dcast.inference.forecast import Found
from dcast.inference.prospects import Assumed, Prospects
from dcast.inference.scoring import Scoring
from dcast.inference.sensitivity import ShiftYardstick, Yardstick

_Scored = TypeVar("_Scored", bound=Scoring)


@dataclass(frozen=True)
class Part:
    """The whole table, or a group. Its unlabeled `rows` that were looked at stand for `pool_size`.

    `labeled_rows` are its places among the labeled rows. `labeled` counts each class among them, or
    has the sum of a quantity. `audited` are its rows in the audit.
    """

    rows: Integers
    pool_size: int
    labeled_rows: Integers
    labeled: Integers | Floats
    audited: Integers | None

    def of_all(self, of_pool: float, code: int) -> float:
        """A share or a mean. The labeled rows are counted, and only the pool's are estimated."""
        total = self.labeled[code] + (of_pool * self.pool_size if self.pool_size else 0)
        return float(total / (len(self.labeled_rows) + self.pool_size))

    def of_pool(self, of_all: float, code: int) -> float:
        total = of_all * (len(self.labeled_rows) + self.pool_size)
        return float((total - self.labeled[code]) / self.pool_size)


@dataclass(frozen=True, kw_only=True)
class Surveyed(ABC, Generic[_Scored]):
    """`model` is the one to be judged, on the unlabeled rows that were looked at.

    It was not trained on the `unseen` ones.
    """

    target: str
    task: Task
    labels: list[Hashable]
    positive: int | None
    model: _Scored | None
    model_name: str | None
    unseen: Mask
    whole: Part
    by: Sequence[str]
    groups: Mapping[Hashable, Part]
    prospects: Prospects
    assumed: Assumed | None
    yardstick: Yardstick | ShiftYardstick | None
    default_on_audit: _Scored | None
    model_on_audit: _Scored | None
    limits: Floats | None
    cautions: list[str]
    notes: list[str]

    @property
    @abstractmethod
    def has_outlook(self) -> bool:
        """Whether enough rows have a label for an estimate without an audit."""

    @abstractmethod
    def found(self, part: Part) -> Found:
        """With the audit, if there is one."""

    def without_audit(self, part: Part) -> Found:
        found = self._forecast(part, part.rows)
        if (unseen := self.unseen[part.rows]).all():
            return found
        return found._replace(metrics=self._forecast(part, part.rows[unseen]).metrics)

    @abstractmethod
    def _forecast(self, part: Part, rows: Integers) -> Found:
        """Of some of the part's rows."""

    @abstractmethod
    def is_informative(self, estimate: Estimate, departure: float) -> bool: ...

    @abstractmethod
    def sensitivity(self, names: list[str]) -> Iterator[dict[str, Any]]:
        """The rows of that frame. `names` are those of the model's metrics."""

    @abstractmethod
    def tipping_point(self, label: Hashable, limit: float | None, overall: bool) -> float: ...

    @abstractmethod
    def p_value(self) -> float:
        """Of the audit's test of the assumption, or NaN."""
