"""The unlabeled rows that `suggest` looks at, with what each model says of them."""

from dataclasses import dataclass

import numpy as np

from dcast.core.arrays import Integers, Mask
from dcast.core.data import Data
from dcast.core.predicted import Predicted
from dcast.core.row_keys import Keys, TrainingRows, pair_off, row_keys
from dcast.core.sampling import subsample
from dcast.errors import InputError, Parameter
from dcast.predictors.lineup import Lineup
from dcast.schema.subjects import read_subjects
from dcast.tables.table import Table

MOST_LABELED = 2000


@dataclass(frozen=True)
class Candidates:
    """`part` of the table has the unlabeled rows that were `seen`, and then some labeled ones.

    `places` are the positions in it of those that may be suggested, and `predicted` is of these.
    """

    part: Table
    seen: Integers
    places: Integers
    predicted: list[Predicted]
    classes: list[str]
    pool_size: int

    @property
    def rows(self) -> Integers:
        """Their positions in the whole table."""
        return self.seen[self.places]

    def in_pool(self, count: int) -> int:
        """The rows of the pool that so many of those seen stand for."""
        return round(self.pool_size * count / len(self.seen))

    def subjects(self, column: str | None) -> Integers | None:
        return read_subjects([self.part], column)[self.places] if column else None


def look_at_pool(
    lineup: Lineup, table: Table, labels: Data, most: int, rng: np.random.Generator
) -> Candidates:
    """At up to `most` of its rows."""
    seen = subsample(labels.pool_rows, most, rng)
    labeled, classes = subsample(labels.labeled_rows, MOST_LABELED, rng), list(labels.task.classes)
    free, predicted = np.ones(len(seen), dtype=bool), []
    for model in lineup.models.values() if len(seen) else ():
        predicted.append(model.predict(table, seen, classes))
        if model.training_rows and (X := predicted[-1].features) is not None:
            free &= ~labeled_later(model.training_rows, row_keys(X))
    if not free.any():
        raise InputError(
            f"{table.name} has no unlabeled row. If a value of {lineup.target!r} means no label, "
            "name it in ",
            Parameter("unlabeled_marks"),
            ".",
        )
    if not (table.find(lineup.target) or any(m.target for m in lineup.models.values())):
        table.note(f"it has no column {lineup.target!r}, so all its rows count as unlabeled.")
    return Candidates(
        table.take(np.append(seen, labeled)),
        seen,
        np.flatnonzero(free),
        [each[free] for each in predicted],
        classes,
        len(labels.pool_rows),
    )


def labeled_later(trained: TrainingRows, keys: Keys) -> Mask:
    """The rows that `fit` had a label for from another file.

    Keys can collide. That costs a candidate, which matters little.
    """
    found, places = (
        np.zeros(len(keys), bool),
        pair_off(trained.added.keys, trained.added.shortened(keys)),
    )
    found[places[places >= 0]] = True
    return found
