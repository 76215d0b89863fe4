"""A model that arrives as columns of the table."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.core.predicted import Predicted
from dcast.errors import InputError
from dcast.predictors.answers import Answers
from dcast.predictors.base import IF_A_QUANTITY, Predictor
from dcast.schema.class_names import class_key, some_of
from dcast.schema.features import Quantity
from dcast.schema.known_labels import USUAL_CLASSES
from dcast.schema.labels import MAX_CLASSES
from dcast.tables.table import Table
from dcast.tables.text import distinct, is_missing_mark, tidy
from dcast.tables.values.marks import without_marks

_FEWEST_OF_A_SCORE = 20


class ColumnModel(Predictor):
    """`scores` names a column for some classes, and `bounds` two for a quantity, or none."""

    def __init__(
        self, prediction: str | None, scores: Mapping[str, str], bounds: Sequence[str] = ()
    ) -> None:
        self._prediction, self._scores, self._bounds = prediction, scores, bounds
        self.columns = [*filter(None, [prediction]), *scores.values(), *bounds]
        self.task_name = "classification" if scores else "regression" if bounds else None
        self.name = f"the model in {some_of(self.columns)}"
        self.main_class = next(iter(scores)) if len(scores) == 1 else None

    @property
    def knows_its_classes(self) -> bool:
        return len(self._scores) > 1

    def require_columns(self, table: Table) -> None:
        for name in self.columns:
            if table.require(name) in table.repeated:
                raise InputError(f"{table.name} has more than one column called {name!r}.")

    def classes(self, table: Table) -> list[str]:
        self.require_columns(table)
        if self.knows_its_classes or self._prediction is None:
            return list(self._scores)
        if are_no_classes(names := self.predicted_values(table)):
            raise InputError(
                f"{table.name}: {self._prediction!r} has {len(names):,} different values, too many "
                "to be predicted classes. If it is a score, give it as the probability of a class.",
                *([] if self._scores else IF_A_QUANTITY),
            )
        return [*self._scores, *names]

    def predicted_values(self, table: Table) -> list[str]:
        return sorted(set(self._decided(table)[0]) - {""})

    def predict(self, table: Table, rows: Integers, classes: Sequence[str]) -> Predicted:
        some, decisions = without_marks(table.take(rows)), None
        answers = Answers(f"{table.name}: {self.name}", rows, classes)
        if not classes:
            self.require_columns(table)
            values, *bounds = (_numbers(some, name) for name in self.columns)
            return answers.quantity(values, np.column_stack(bounds) if bounds else None)
        if self._prediction is not None:
            names, positions = self._decided(some)
            answers.require("prediction", np.array(list(map(bool, names)))[positions])
            decisions = answers.decisions(names, positions)
        scores = {name: _numbers(some, column) for name, column in self._scores.items()}
        return answers.predicted(decisions, scores)

    def notes(self, predicted: Predicted) -> Iterator[str]:
        if self._prediction is None and predicted.decisions is not None:
            yield f"{self.name} names no predictions, so each row is given its most probable class."

    def _decided(self, table: Table) -> tuple[list[str], Integers]:
        """The names that occur, of which a missing one is empty, and each row's position."""
        column = without_marks(table).columns[table.require(self._prediction or "")]
        texts, positions = distinct(column)
        missing = (is_missing_mark(t) and class_key(t) not in USUAL_CLASSES for t in texts)
        return ["" if gone else tidy(t) for t, gone in zip(texts, missing, strict=True)], positions


def are_no_classes(names: Sequence[str]) -> bool:
    """Whether these different values of a column must be scores or amounts."""
    if len(names) > MAX_CLASSES:
        return True
    return sum(any(m in class_key(name) for m in ".,") for name in names) >= _FEWEST_OF_A_SCORE


def _numbers(table: Table, name: str) -> Floats:
    return Quantity("number", name).read_anew(table, table.require(name)).values
