"""Whether a target column holds classes or a quantity, and its labels either way."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dcast.core.data import Data
from dcast.core.task import TaskName
from dcast.errors import InputError, Message, Parameter
from dcast.schema.inference import is_identifier
from dcast.schema.kinds import Kind, kind_of
from dcast.schema.label_types import LabelType
from dcast.schema.labels import (
    MAX_NUMERIC_CLASSES,
    are_too_many,
    is_declared,
    read_labels,
    target_column,
)
from dcast.schema.quantities import LEAST_LABELS, check_quantity, read_quantity, without_unlabeled
from dcast.tables.table import Table
from dcast.tables.values.notation import Notation
from dcast.tables.values.numbers import is_stored_number

# Digits, grades and ratings out of ten have up to 11 values.
MOST_USUAL_CLASSES = 11
_AS_QUANTITY, _AS_CLASSES = Parameter("task", "regression"), Parameter("task", "classification")


class Target(NamedTuple):
    """`labels` have no features. A quantity has the `notation` in which it was written.

    `cautions` become warnings.
    """

    labels: Data
    label_type: LabelType
    notation: Notation | None
    cautions: tuple[str, ...] = ()


def task_of(
    tables: Sequence[Table], target: str, marks: Sequence[str] | None, task: TaskName | None = None
) -> TaskName:
    """The user's `task`, or else regression for numbers that are too many to be classes."""
    if task:
        return task
    first = tables[0]
    if is_declared(first, target) or not are_too_many(tables, target, marks):
        return "classification"
    kind, where = _kind(tables, target, marks), _where(first, target)
    if kind == "date":
        raise _of_dates(where)
    if kind == "code":
        raise _of_ids(where)
    return "regression" if kind == "number" else "classification"


def read_target(
    tables: Sequence[Table], target: str, marks: Sequence[str] | None, task: TaskName | None = None
) -> Target:
    """Over the rows of all the tables in turn, and checked to be something to learn from."""
    first, where = tables[0], _where(tables[0], target)
    if task_of(tables, target, marks, task) == "classification":
        found = read_labels(tables, target, marks, is_asked=task is not None)
        labels = Data.of_classes(None, found.codes, np.array(found.classes, object))
        is_chosen, count = task is not None or is_declared(first, target), len(found.classes)
        if is_chosen or not _could_be_amounts(labels) or _kind(tables, target, marks) != "number":
            return Target(labels, found.label_type, None)
        taken = f"{target!r} is taken as {count:,} classes. If it is a count or an amount, give "
        first.note(f"the target {taken}", _AS_QUANTITY, ".")
        # Only amounts such as $1,200 can be this many, and they are hardly ever meant as classes.
        cautions = (Message(taken, _AS_QUANTITY, "."),) * (count > MAX_NUMERIC_CLASSES)
        return Target(labels, found.label_type, None, cautions)
    if task and _kind(tables, target, marks) == "date":
        raise _of_dates(where)
    values, notation = read_quantity(tables, target, marks)
    check_quantity(where, values)
    known = values[~np.isnan(values)]
    if task is None and not notation.unit and is_identifier(target, known):
        raise _of_ids(where)
    if np.isin(known, [known.min(), known.max()]).all():
        first.note(
            f"the target {target!r} has two values only. For their probabilities, use ",
            _AS_CLASSES,
            ".",
        )
    return Target(Data.of_quantity(None, values), "float", notation)


def _where(table: Table, target: str) -> str:
    return f"{table.name}: the target {target!r}"


def _kind(tables: Sequence[Table], target: str, marks: Sequence[str] | None) -> Kind:
    """By its different cells, since one word such as "pending" may fill most of them."""
    named = [(table, target_column(table, target)) for table in tables]
    if is_stored_number(tables[0].columns[named[0][1]]):
        return "number"
    columns = (without_unlabeled(table, name, marks or ()).columns[name] for table, name in named)
    return kind_of([(Table("", {"": pa.chunked_array([c.unique()])}), "") for c in columns])


def _could_be_amounts(labels: Data) -> bool:
    """Whether the classes are unusually many, or hardly repeat."""
    count = labels.task.n_outputs
    return count > MOST_USUAL_CLASSES or count > max(LEAST_LABELS, labels.labeled.sum() / 2)


def _of_dates(where: str) -> InputError:
    return InputError(
        f"{where} holds dates, which are neither classes nor a quantity. Make it a number first, "
        "such as the days from another date."
    )


def _of_ids(where: str) -> InputError:
    return InputError(
        f"{where} looks like an identifier, which cannot be predicted. If it is a quantity, give ",
        _AS_QUANTITY,
        ".",
    )
