"""Load the datasets that a study names."""

from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from dcast.errors import InputError, Message, Parameter
from dcast.schema import TableSpec, interpret, read_tables
from dcast.tables import ReadOptions, Source, Table
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.datasets.openml import fetch_table
from dcast_platform.study.columns import groups_from_features, read_groups, read_selected
from dcast_platform.study.schema import DatasetSpec
from dcast_platform.study.table_source import to_read

# One row each for the test set, the labeled pool and the unlabeled pool.
LEAST_CLASS_ROWS = 3


def load_dataset(
    spec: DatasetSpec, data: DataFolder, note: Callable[[str], None] = lambda _: None
) -> Dataset:
    try:
        if spec.openml is not None:
            named = [
                *filter(None, (spec.group, spec.selected, spec.subject)),
                *spec.keep,
                *spec.drop,
            ]
            table, target = fetch_table(spec.openml, spec.target, named, _read_options(spec))
            return _load_table(spec, table, target, note)
        if spec.path is not None:
            return _load_table(spec, to_read(spec.path), spec.target or "", note)
        dataset = CATALOGUE[spec.name].load(data)
        if spec.group is None:
            return dataset
        return replace(dataset, groups=groups_from_features(dataset, spec.group))
    except InputError as error:
        cause = error.message.spelled(Parameter.as_key)
        raise InputError(f"The dataset {spec.name!r}: {cause}") from error


def _read_options(spec: DatasetSpec) -> ReadOptions:
    return ReadOptions(**{field.name: getattr(spec, field.name) for field in fields(ReadOptions)})


def _load_table(
    spec: DatasetSpec, table: Source | Table, target: str, note: Callable[[str], None]
) -> Dataset:
    options = _read_options(spec)
    drop = [*spec.drop, spec.selected] if spec.selected else spec.drop
    source = TableSpec(table, target, drop, spec.keep, spec.unlabeled_marks, options, spec.subject)
    source = replace(source, task=spec.task)
    tables = read_tables(source, to_read(spec.test) if spec.test else None)
    data = interpret(source, tables, second_is_labeled=True)
    labeled = data.labeled_rows
    for text in data.notes:
        note(Message(text).spelled(Parameter.as_key))
    if not data.classes and spec.task is None:
        note(f"{spec.name}: the target {target!r} is taken as numeric.")
    if unscored := len(data) - len(labeled):
        note(f"{spec.name}: {unscored:,} rows have no label to score and are left out.")

    n_test = int(np.sum(labeled >= len(tables[0])))
    if spec.test and n_test == 0:
        raise InputError(f"{tables[1].name} has no labeled row to test on.")
    groups = selected = None
    if spec.group:
        groups = read_groups(tables, spec.group).take(labeled)
    if spec.selected:
        marks = read_selected(tables[0], spec.selected)
        selected = np.pad(marks, (0, len(data) - len(marks)))[labeled]
    names = tuple(data.encoding.parts())
    rows = data[labeled]
    dataset = Dataset(rows.X, rows.y, data.classes, n_test, names, groups, selected, rows.subjects)
    if rows.subjects is not None:
        training, test = np.split(rows.subjects, [len(rows) - n_test])
        if len(shared := np.intersect1d(training, test)):
            note(
                f"{spec.name}: its test table shares {len(shared):,} subjects with the other rows."
            )
    _check_sizes(dataset, tables[0].name)
    return dataset


def _check_sizes(dataset: Dataset, table: str) -> None:
    to_split = np.arange(len(dataset.y)) < len(dataset.y) - dataset.n_test
    where = Message(f"in {table}")
    if dataset.selected is not None:
        to_split &= ~dataset.selected
        where = Message(where, " that ", Parameter("selected"), " does not mark")
    codes = dataset.y if dataset.classes else np.zeros(len(dataset.y), int)
    y, unit = codes[to_split], "rows"
    if dataset.subjects is not None:
        y, unit = (
            np.unique(np.column_stack([y, dataset.subjects[to_split]]), axis=0)[:, 0],
            "subjects",
        )
    sizes = np.bincount(y, minlength=len(dataset.classes) or 1)
    if sizes.min() >= LEAST_CLASS_ROWS:
        return
    too_few = Message(f"{sizes.min()} {unit} ", where, f", and splitting takes {LEAST_CLASS_ROWS}.")
    if not dataset.classes:
        raise InputError("the target has labels of ", too_few)
    raise InputError(
        f"the class {dataset.classes[sizes.argmin()]!r} has ",
        too_few,
        " Add it to unlabeled_marks to drop it.",
    )
