"""Load the datasets that a study names."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

import numpy as np

from dcast.encoding.partly_labeled import TableSpec, interpret, read_tables
from dcast.errors import InputError, Message, Parameter
from dcast.tables.options import ReadOptions
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.study.schema import DatasetSpec

# One row each for the test set, the labeled pool and the unlabeled pool.
LEAST_CLASS_ROWS = 3


def load_dataset(
    spec: DatasetSpec, data: DataFolder, note: Callable[[str], None] = lambda _: None
) -> Dataset:
    if spec.path is None:
        return CATALOGUE[spec.name].load(data)
    try:
        return _load_table(spec, Path(spec.path), note)
    except InputError as error:
        cause = error.message.spelled(Parameter.as_key)
        raise InputError(f"The dataset {spec.name!r}: {cause}") from error


def _load_table(spec: DatasetSpec, path: Path, note: Callable[[str], None]) -> Dataset:
    options = ReadOptions(
        **{field.name: getattr(spec, field.name) for field in fields(ReadOptions)}
    )
    source = TableSpec(path, spec.target or "", spec.drop, spec.keep, spec.unlabeled_marks, options)
    tables = read_tables(source, Path(spec.test) if spec.test else None)
    data = interpret(source, tables, second_is_labeled=True)
    labeled = data.codes >= 0
    for text in data.notes:
        note(Message(text).spelled(Parameter.as_key))
    if not labeled.all():
        note(f"{spec.name}: {np.sum(~labeled):,} rows have no label to score and are left out.")

    n_test = int(labeled[len(tables[0]) :].sum())
    if spec.test and n_test == 0:
        raise InputError(f"{tables[1].name} has no labeled row to test on.")
    y = data.codes[labeled]
    sizes = np.bincount(y[: len(y) - n_test], minlength=len(data.classes))
    if sizes.min() < LEAST_CLASS_ROWS:
        raise InputError(
            f"the class {data.classes[sizes.argmin()]!r} has {sizes.min()} rows in {path.name}, "
            f"and splitting takes {LEAST_CLASS_ROWS}. Add it to unlabeled_marks to drop it."
        )
    return Dataset(data.X[labeled], y, data.classes, n_test)
