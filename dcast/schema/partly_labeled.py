"""A user's table, some of whose rows have a label."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from dcast.core.arrays import Floats, Integers
from dcast.errors import InputError
from dcast.schema.encoding import Encoding
from dcast.schema.label_types import LabelType
from dcast.schema.labels import read_labels
from dcast.schema.leakage import leave_out_giveaways
from dcast.tables.options import Names, ReadOptions, as_names, column_name
from dcast.tables.reader import Source, open_table
from dcast.tables.table import Table
from dcast.tables.values.text import present


@dataclass(frozen=True)
class TableSpec:
    path: Source | Table
    target: str
    drop: Sequence[str] = ()
    keep: Sequence[str] = ()
    unlabeled_marks: Sequence[str] | None = None
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True)
class PartlyLabeled:
    """`codes` holds each row's position in `classes`, or -1 if it is unlabeled.

    `classes` are text, and `label_type` tells what they are to Python: see `typed_labels`.
    """

    X: Floats
    codes: Integers
    classes: tuple[str, ...]
    encoding: Encoding
    notes: list[str]
    label_type: LabelType = "text"


def read_partly_labeled(
    source: Source | Table,
    target: Hashable,
    *,
    unlabeled: Source | Table | None = None,
    drop: Names = (),
    keep: Names = (),
    unlabeled_marks: Names | None = None,
    options: ReadOptions | None = None,
    guard: bool = False,
) -> PartlyLabeled:
    """The rows of `source` and then those of `unlabeled`, none of which has a label.

    `guard` is for training: it leaves out the columns that give away which rows are labeled.
    """
    marks = None if unlabeled_marks is None else as_names(unlabeled_marks)
    spec = TableSpec(
        source, column_name(target), as_names(drop), as_names(keep), marks, options or ReadOptions()
    )
    data = interpret(spec, read_tables(spec, unlabeled), guard=guard)
    pa.default_memory_pool().release_unused()  # The cells as text outweigh the numbers.
    return data


def read_tables(spec: TableSpec, second: Source | Table | None = None) -> list[Table]:
    if all(isinstance(s, str | Path) and str(s) == "-" for s in (spec.path, second)):
        raise InputError("The standard input can give only one of the two tables.")
    table = open_table(spec.path, spec.options, [spec.target])
    if len(table) == 0:
        raise InputError(f"{table.name} has a header but no rows.")
    table.require(spec.target)
    if second is None:
        return [table]
    names = list(table.columns)
    return [table, open_table(second, spec.options, names, frame_name="The unlabeled table")]


def interpret(
    spec: TableSpec, tables: list[Table], second_is_labeled: bool = False, guard: bool = False
) -> PartlyLabeled:
    labels = read_labels(
        tables if second_is_labeled else tables[:1], spec.target, spec.unlabeled_marks
    )
    for table in () if second_is_labeled else tables[1:]:
        if (name := table.find(spec.target)) and len(present(table.columns[name]).drop_null()):
            table.note(f"its column {name!r} is ignored: all its rows count as unlabeled.")
    encoding = Encoding.learn(tables, spec.target, spec.drop, spec.keep)
    X = encoding.encode(tables, are_new=False)
    codes = np.pad(labels.codes, (0, len(X) - len(labels.codes)), constant_values=-1)
    if guard:
        kept = {tables[0].require(name) for name in spec.keep}
        encoding, X = leave_out_giveaways(tables, encoding, X, codes, kept)
    notes = [note for table in tables for note in table.notes]
    return PartlyLabeled(X, codes, labels.classes, encoding, notes, labels.label_type)
