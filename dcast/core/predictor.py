"""What `suggest` and `evaluate` ask of a model. They know nothing else about it."""

from typing import NamedTuple, Protocol, TypeVar

from dcast.core.arrays import Floats
from dcast.core.row_keys import TrainingRows
from dcast.core.task import Task

_Table = TypeVar("_Table", contravariant=True)


class Predicted(NamedTuple):
    """`features` are the rows as numbers, with NaN for missing: to recognise and compare them."""

    predictions: Floats
    features: Floats


class Predictor(Protocol[_Table]):
    """Anything that gives predictions for a table's rows.

    `name` is for people, and `fingerprint` tells this model from others. `training_rows` is None
    where they are unknown.
    """

    target: str
    task: Task
    subject: str | None
    unlabeled_marks: list[str] | None
    fingerprint: str
    training_rows: TrainingRows | None

    @property
    def name(self) -> str: ...

    @property
    def columns(self) -> list[str]:
        """Those that a table must have."""

    @property
    def n_features(self) -> int: ...

    def predict(self, table: _Table) -> Predicted: ...
