"""A user's table, some of whose rows have a label."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dcast._arrays import Floats, Integers
from dcast.encoding.columns import Encoding
from dcast.encoding.labels import read_labels
from dcast.tables.options import ReadOptions
from dcast.tables.reader import read_rows, read_table
from dcast.tables.table import Table
from dcast.tables.values.text import present


@dataclass(frozen=True)
class TableSpec:
    path: Path
    target: str
    drop: Sequence[str] = ()
    keep: Sequence[str] = ()
    unlabeled_marks: Sequence[str] | None = None
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True)
class PartlyLabeled:
    """`codes` holds each row's position in `classes`, or -1 if it is unlabeled."""

    X: Floats
    codes: Integers
    classes: tuple[str, ...]
    encoding: Encoding
    notes: list[str]


def read_tables(spec: TableSpec, second: Path | None = None) -> list[Table]:
    table = read_rows(spec.path, spec.options, [spec.target])
    table.require(spec.target)
    return [table, read_table(second, spec.options, list(table.columns))] if second else [table]


def interpret(
    spec: TableSpec, tables: list[Table], second_is_labeled: bool = False
) -> PartlyLabeled:
    labels = read_labels(
        tables if second_is_labeled else tables[:1], spec.target, spec.unlabeled_marks
    )
    for table in () if second_is_labeled else tables[1:]:
        if (name := table.find(spec.target)) and len(present(table.columns[name]).drop_null()):
            table.note(f"its column {name!r} is ignored: all its rows count as unlabeled.")
    encoding = Encoding.learn(tables, spec.target, spec.drop, spec.keep)
    X = encoding.encode(tables)
    codes = np.pad(labels.codes, (0, len(X) - len(labels.codes)), constant_values=-1)
    notes = [note for table in tables for note in table.notes]
    return PartlyLabeled(X, codes, labels.classes, encoding, notes)
