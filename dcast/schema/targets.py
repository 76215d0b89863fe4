"""Whether a target column holds classes or a quantity, and its labels either way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.core.task import TaskName
from dcast.errors import InputError, Message, Parameter
from dcast.schema.inference import is_identifier
from dcast.schema.kinds import Kind, kind_of
from dcast.schema.label_types import LabelType
from dcast.schema.labels import are_too_many, read_labels, target_column
from dcast.schema.quantities import check_quantity, read_quantity, without_unlabeled
from dcast.tables.table import Table
from dcast.tables.values.notation import Notation

# Digits, grades and ratings out of ten have up to 11 values.
_MOST_USUAL_CLASSES = 11
_AS_QUANTITY, _AS_CLASSES = Parameter("task", "regression"), Parameter("task", "classification")


class Target(NamedTuple):
    """`labels` have no features. A quantity has the `notation` in which it was written."""

    labels: Data
    label_type: LabelType
    notation: Notation | None


def task_of(
    tables: Sequence[Table], target: str, marks: Sequence[str] | None, task: TaskName | None = None
) -> TaskName:
    """The user's `task`, or else regression for numbers that are too many to be classes."""
    if task:
        return task
    first = tables[0]
    is_declared = first.find(target) in map(first.find, first.options.categorical)
    if is_declared or not are_too_many(tables, target, marks):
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
        if task is None and _look_like_amounts(tables, target, marks, len(found.classes)):
            first.note(
                f"the target {target!r} is taken as {len(found.classes):,} classes. If it is a "
                "count or an amount, give ",
                _AS_QUANTITY,
                ".",
            )
        labels = Data.of_classes(None, found.codes, np.array(found.classes, object))
        return Target(labels, found.label_type, None)
    if task and _kind(tables, target, marks) == "date":
        raise _of_dates(where)
    values, notation = _numbers(tables, target, marks, task)
    check_quantity(where, values)
    if task is None and not notation.unit and is_identifier(target, values[~np.isnan(values)]):
        raise _of_ids(where)
    return Target(Data.of_quantity(None, values), "float", notation)


def _numbers(
    tables: Sequence[Table], target: str, marks: Sequence[str] | None, task: TaskName | None
) -> tuple[Floats, Notation]:
    try:
        return read_quantity(tables, target, marks)
    except InputError as error:
        if task is None or error.parameter:
            raise
        advice = Message(" If they are classes, use ", _AS_CLASSES, ".")
        raise InputError(error.message, advice) from None


def _where(table: Table, target: str) -> str:
    return f"{table.name}: the target {target!r}"


def _kind(tables: Sequence[Table], target: str, marks: Sequence[str] | None) -> Kind:
    """By its cells alone: Stata declares a column a category if one of its codes has a name."""
    named = [(replace(table, categorical=set()), target_column(table, target)) for table in tables]
    return kind_of([(without_unlabeled(table, name, marks), name) for table, name in named])


def _look_like_amounts(
    tables: Sequence[Table], target: str, marks: Sequence[str] | None, n_classes: int
) -> bool:
    return n_classes > _MOST_USUAL_CLASSES and _kind(tables, target, marks) == "number"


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
