"""A user's table, some of whose rows have a label."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from dcast.core.data import Data
from dcast.core.task import TaskName, checked_task
from dcast.core.weights import checked_groups
from dcast.errors import InputError, Parameter
from dcast.schema.encoding import DROPPED, Encoding
from dcast.schema.label_types import LabelType
from dcast.schema.leakage import find_leaks, leave_out_leaks
from dcast.schema.subjects import has_other_ids, likely_subject, read_subjects
from dcast.schema.targets import read_target
from dcast.tables.options import Names, ReadOptions, as_names, column_name
from dcast.tables.reader import Source, open_table
from dcast.tables.table import Table
from dcast.tables.text import present
from dcast.tables.values.notation import Notation

Guard: TypeAlias = bool | Literal["unless all leak"]
"""Whether to leave out the columns that leak which rows are labeled."""


@dataclass(frozen=True)
class TableSpec:
    """`groups` are the rows' subjects as scikit-learn gives them, in place of a column.

    `task` is the user's. None leaves it to the target.
    """

    path: Source | Table
    target: str
    drop: Sequence[str] = ()
    keep: Sequence[str] = ()
    unlabeled_marks: Sequence[str] | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    subject: str | None = None
    groups: ArrayLike | None = None
    task: TaskName | None = None

    @classmethod
    def of(
        cls,
        source: Source | Table,
        target: Hashable,
        subject: Hashable | None,
        drop: Names,
        keep: Names,
        unlabeled_marks: Names | None,
        options: ReadOptions,
        task: str | None = None,
    ) -> "TableSpec":
        """From the arguments as a user may give them."""
        marks = None if unlabeled_marks is None else as_names(unlabeled_marks)
        named = None if subject is None else column_name(subject)
        spec = cls(source, column_name(target), as_names(drop), as_names(keep), marks, options)
        return replace(spec, subject=named, task=checked_task(task))


@dataclass(frozen=True, kw_only=True)
class PartlyLabeled(Data):
    """The classes are text, and `label_type` tells what they are to Python: see `typed_labels`.
    A quantity has the `notation` in which it was written.

    `likely_subject` is a column that looks like a subject's id, where none was named. `leaks` are
    the columns that were left out for telling which rows are labeled. `cautions` become warnings.
    """

    encoding: Encoding
    notes: list[str]
    label_type: LabelType
    notation: Notation | None
    likely_subject: str | None
    leaks: list[str]
    cautions: Sequence[str] = ()

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(self.task.classes)


def read_partly_labeled(
    source: Source | Table,
    target: Hashable,
    *,
    unlabeled: Source | Table | None = None,
    subject: Hashable | None = None,
    drop: Names = (),
    keep: Names = (),
    unlabeled_marks: Names | None = None,
    options: ReadOptions | None = None,
    guard: Guard = False,
    task: str | None = None,
) -> PartlyLabeled:
    """The rows of `source` and then those of `unlabeled`, none of which has a label."""
    spec = TableSpec.of(
        source, target, subject, drop, keep, unlabeled_marks, options or ReadOptions(), task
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
    spec: TableSpec,
    tables: list[Table],
    *,
    second_is_labeled: bool = False,
    guard: Guard = False,
    seek_subject: bool = True,
) -> PartlyLabeled:
    first, with_labels = tables[0], tables if second_is_labeled else tables[:1]
    labels, label_type, notation, cautions = read_target(
        with_labels, spec.target, spec.unlabeled_marks, spec.task
    )
    for table in tables[len(with_labels) :]:
        if (name := table.find(spec.target)) and len(present(table.columns[name]).drop_null()):
            table.note(f"its column {name!r} is ignored: all its rows count as unlabeled.")
    more = 0, sum(map(len, tables[len(with_labels) :]))
    data = replace(labels, y=np.pad(labels.y, more), labeled=np.pad(labels.labeled, more))

    kept, likely = {first.require(name) for name in spec.keep}, None
    drop = {first.require(name): DROPPED for name in spec.drop}
    if spec.groups is not None:
        if spec.subject is not None:
            raise InputError(
                "Give ", Parameter("subject"), " or ", Parameter("groups"), ", not both."
            )
        data = replace(data, subjects=checked_groups(spec.groups, len(first), len(data)))
    elif spec.subject is not None:
        data = replace(data, subjects=read_subjects(tables, _subject_column(spec, first, kept)))
        drop[first.require(spec.subject)] = "it is the subject"
    elif seek_subject and (likely := likely_subject(first, [first.require(spec.target), *kept])):
        first.note(
            f"{likely!r} looks like a subject's id: its values repeat. The rows are taken as "
            "independent, which overstates what they tell. If it is one, give ",
            Parameter("subject", likely),
            "; if it is a feature, name it in ",
            Parameter("keep"),
            ".",
        )
        if guard and likely not in drop and has_other_ids(tables, likely, data.labeled):
            drop[likely] = "the unlabeled rows have other ids"
            first.note(f"the column {likely!r} is left out: {drop[likely]}.")
    encoding = Encoding.learn(tables, spec.target, drop, spec.keep)
    data = data.with_features(encoding.encode(tables, are_new=False))
    leaks = find_leaks(tables, encoding, data, kept) if guard else {}
    if guard == "unless all leak" and len(leaks) == len(encoding.features):
        for name, reason in leaks.items():
            first.note(f"{name!r} is used for want of another column, though {reason}.")
        leaks = {}
    encoding, X = leave_out_leaks(first, encoding, data.X, leaks)
    return PartlyLabeled(
        **vars(data.with_features(X)),
        encoding=encoding,
        notes=[note for table in tables for note in table.notes],
        label_type=label_type,
        notation=notation,
        likely_subject=likely,
        leaks=list(leaks),
        cautions=cautions,
    )


def _subject_column(spec: TableSpec, table: Table, kept: Collection[str]) -> str:
    name = table.require(spec.subject or "")
    if name == table.require(spec.target) or name in kept:
        other = "keep" if name in kept else "target"
        raise InputError(Parameter("subject"), " and ", Parameter(other), f" both name {name!r}.")
    return name
