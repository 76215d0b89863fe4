"""What the functions that judge and explain a model ask of it, and all that they know."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from dcast.core.arrays import Floats, Integers
from dcast.core.mixer import Mixer
from dcast.core.predicted import Predicted
from dcast.core.row_keys import TrainingRows, row_keys
from dcast.core.task import Task, TaskName
from dcast.errors import InputError, Parameter
from dcast.inference.audit_columns import ANY_MODEL
from dcast.inference.estimate import Estimate
from dcast.inspection.population import Population
from dcast.schema.encoding import Encoding
from dcast.schema.features import Quantity
from dcast.schema.label_types import LabelType
from dcast.tables.table import Table
from dcast.tables.values.notation import Notation

_MOST_ROWS_KNOWN = 0.9
IF_A_QUANTITY = " If it predicts a quantity, give ", Parameter("task", "regression"), "."


@dataclass(frozen=True)
class View:
    """A table as a model can be explained on it.

    `X` has the table's rows as `encoding` has them, and then the stand-ins of a `population`.
    `mixer` and `decide` know all of those. Only a model of classes is asked to decide.
    """

    mixer: Mixer
    decide: Callable[[Integers], Integers]
    encoding: Encoding
    X: Floats
    population: Population | None = None


class Predictor(ABC):
    """Anything that gives predictions for a table's rows.

    `name` is for people. `columns` are those that a table must have, as far as they are known,
    and `quantities` tell how it reads its amounts and dates.
    `main_class` is the one class that the model scores, if it scores no other, and `class_order`
    is its `classes_`, if it has them. `task_name` is None if only the table can tell it.
    Only dcast's own model knows the attributes from `target` on.
    """

    name: str
    columns: Sequence[str] = ()
    quantities: Sequence[Quantity] = ()
    main_class: str | None = None
    class_order: Sequence[str] = ()
    task_name: TaskName | None = None

    target: str | None = None
    task: Task | None = None
    label_type: LabelType | None = None
    notation: Notation | None = None
    subject: str | None = None
    unlabeled_marks: Sequence[str] = ()
    fingerprint: str = ANY_MODEL
    training_rows: TrainingRows | None = None
    n_unlabeled: int | None = None
    n_features: int = 1
    expected_accuracy: Estimate | None = None

    @abstractmethod
    def classes(self, table: Table) -> list[str]:
        """Those that it shows. Unless it `knows_its_classes`, it may have others."""

    @property
    def knows_its_classes(self) -> bool:
        return True

    @abstractmethod
    def predict(self, table: Table, rows: Integers, classes: Sequence[str]) -> Predicted:
        """For these rows. `classes` hold its own and perhaps more, in the order of the result.

        A quantity has none.
        """

    def notes(self, predicted: Predicted) -> Iterator[str]:
        """What a reader of its metrics should know."""
        yield from ()

    def has_other_labels(self, X: Floats) -> bool:
        """Whether it is known that it was not trained on these labeled rows, in its encoding."""
        if self.training_rows is None:
            return False
        keys, known = np.unique(row_keys(X)), self.training_rows.labeled
        return bool(known.holds(keys).sum() < _MOST_ROWS_KNOWN * min(len(keys), len(known.keys)))

    def view(self, table: Table, classes: Sequence[str], target: str) -> View:
        raise InputError(
            f"Explaining takes a model that can be asked about other rows; {self.name} cannot."
        )

    def features(self, table: Table, target: str, subject: str | None) -> Floats:
        """The rows as numbers, to compare them with each other."""
        return encoded(table, target, [subject] if subject and table.find(subject) else [])[1]


def encoded(table: Table, target: str, ignored: Sequence[str]) -> tuple[Encoding, Floats]:
    """For a model that does not use this encoding. So the notes on it are not passed on."""
    some = replace(table, columns=dict(table.columns), notes=[])
    some.columns.setdefault(table.find(target) or target, pa.chunked_array([pa.nulls(len(some))]))
    encoding = Encoding.learn([some], target, dict.fromkeys(ignored, ""), ())
    return encoding, encoding.encode([some], are_new=False)
