"""Whether models predict classes or a quantity, by what they, the user and the table tell."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from dcast.core.task import TaskName
from dcast.errors import InputError, Message, Parameter
from dcast.predictors.base import Predictor
from dcast.predictors.columns import ColumnModel, are_no_classes
from dcast.schema.class_names import ClassCodes
from dcast.schema.kinds import kind_of
from dcast.schema.labels import MAX_CLASSES, MAX_NUMERIC_CLASSES, target_column
from dcast.schema.quantities import without_unlabeled
from dcast.schema.targets import MOST_USUAL_CLASSES
from dcast.tables.table import Table
from dcast.tables.text import present

_PREDICTS = {"classification": "predicts classes", "regression": "predicts a quantity"}


def told_task(models: Mapping[str, Predictor], given: TaskName | None) -> TaskName | None:
    """That of the models which know theirs, or else the user's. They must all agree."""
    told = {m.task_name: repr(name) if len(models) > 1 else m.name for name, m in models.items()}
    sides = {task: f"{who} {_PREDICTS[task]}" for task, who in told.items() if task}
    if len(sides) > 1:
        raise InputError(f"The models differ in their task: {', but '.join(sides.values())}.")
    for task, side in sides.items():
        if given and given != task:
            raise InputError(Parameter("task", given), f" does not fit: {side}.")
        return task
    return given


def shown_task(
    models: Sequence[Predictor], table: Table, target: str, marks: Sequence[str]
) -> TaskName:
    """For models that do not tell. Columns hold classes wherever they can be judged as such."""
    columns = [model for model in models if isinstance(model, ColumnModel)]
    for model in columns:
        model.require_columns(table)
    labels, _, are_numbers = _labels(table, target, marks)
    if labels and not (are_numbers and len(labels) > 2):
        return "classification"
    if len(columns) < len(models):  # An estimator without classes cannot be judged on any.
        return "regression" if labels else "classification"
    kinds = {kind_of([(table, table.require(model.columns[0]))]) for model in columns}
    if kinds == {"number"} and any(_are_amounts(model, table, labels) for model in columns):
        return "regression"
    return "classification"


def doubts_of_classes(table: Table, target: str, marks: Sequence[str]) -> list[Message]:
    """A caution if the labels are more numbers than `fit` takes as classes, or hardly repeat."""
    labels, n_rows, are_numbers = _labels(table, target, marks)
    if not are_numbers or len(labels) <= np.clip(
        n_rows / 2, MOST_USUAL_CLASSES, MAX_NUMERIC_CLASSES
    ):
        return []
    taken = f"Each different number in {target!r} is taken as a class. If it is a quantity, give "
    return [Message(taken, Parameter("task", "regression"), ".")]


def _labels(table: Table, target: str, marks: Sequence[str]) -> tuple[list[str], int, bool]:
    """The different ones, the rows that have one, and whether they are numbers."""
    if table.find(target) is None:
        return [], 0, False
    name = target_column(table, target)
    some = without_unlabeled(replace(table, notes=[]), name, marks)
    cells = present(some.columns[name], lower=False).drop_null()
    return cells.unique().to_pylist(), len(cells), kind_of([(some, name)]) == "number"


def _are_amounts(model: ColumnModel, table: Table, labels: list[str]) -> bool:
    if len(labels) > MAX_CLASSES:
        return True
    values = model.predicted_values(table)
    if are_no_classes(values):
        if labels:
            return True
        # With no label to tell, numbers from 0 to 1 are likelier a classifier's score.
        filled = np.flatnonzero(present(table.columns[table.require(model.columns[0])]).is_valid())
        numbers = model.predict(replace(table, notes=[]), filled[:MAX_CLASSES], ()).decisions
        return bool(np.abs(np.asarray(numbers) - 0.5).max() > 0.5)
    return len(labels) > MOST_USUAL_CLASSES and bool((ClassCodes(values).of(labels) < 0).all())
