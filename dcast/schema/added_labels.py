"""Labels that come in a table of their own, such as suggested rows that were filled in."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcast.core.arrays import Integers
from dcast.core.data import Data
from dcast.core.row_keys import Keys, row_keys
from dcast.core.task import Regression
from dcast.errors import InputError, Parameter
from dcast.schema.encoding import OWN_PREFIX
from dcast.schema.label_matching import Label, LabelBook
from dcast.schema.labels import Labels, read_labels
from dcast.schema.partly_labeled import PartlyLabeled, TableSpec, interpret, read_tables
from dcast.schema.quantities import read_quantity
from dcast.schema.restating import warned_of_restating
from dcast.schema.row_identity import conflict_cautions, row_numbers
from dcast.schema.subjects import is_named_as_an_id, read_ids, read_subjects
from dcast.schema.targets import task_of
from dcast.tables.options import ReadOptions
from dcast.tables.reader import Source, open_table
from dcast.tables.table import Table

# What the writer puts an apostrophe before, lest a spreadsheet take it for a formula.
_GUARDED = r"^'([\s\p{Z}]*[=+\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}])"


class Placed(NamedTuple):
    """A table of labels, and for each of its rows the row that it labeled or became.

    That is -1 if it is blank or in conflict, or if the table itself has a label for the row.
    """

    table: Table
    places: Integers


class _Ids(NamedTuple):
    column: str
    values: pd.Index


def open_returned(source: Source, options: ReadOptions, hints: Sequence[str], name: str) -> Table:
    """A table that `suggest` may have written, with its cells as they were before that."""
    table = open_table(source, options, hints, frame_name=name)
    names = list(map(_as_suggested, table.columns))
    if any(name.startswith(OWN_PREFIX) for name in names):
        names = _unguarded(pa.array(names)).to_pylist()
        table.columns = dict(zip(names, map(_unguarded, table.columns.values()), strict=True))
    return table


def _as_suggested(name: str) -> str:
    """An audit whose header was tidied to "Dcast Stratum" must not pass for a plain sample."""
    snake = re.sub(r"[\W_]+", "_", name.casefold())
    return snake if snake.startswith(OWN_PREFIX) else name


def _unguarded(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    is_text = pa.types.is_string(cells.type)
    return pc.replace_substring_regex(cells, _GUARDED, r"\1") if is_text else cells


def read_for_fit(
    spec: TableSpec, unlabeled: Source | None, labels: Source | Sequence[Source] | None
) -> tuple[PartlyLabeled, Integers, list[Placed]]:
    """The rows to train on, those of the table that `labels` gave a label, and where each went.

    The columns are read as the table alone would have them: a few labels from all over the pool
    must not hide that a column gives the others away.
    """
    tables = read_tables(spec, unlabeled)
    options = spec.options.for_another_file()
    several = isinstance(labels, Sequence) and not isinstance(labels, str)
    sources: Any = labels if several else [] if labels is None else [labels]
    names = [f"Table {n + 1} of labels" for n in range(len(sources))]
    returned = [
        open_returned(source, options, [spec.target], name if names[1:] else "The table of labels")
        for source, name in zip(sources, names, strict=True)
    ]
    labeled = [tables[0], *returned], spec.target, spec.unlabeled_marks
    if returned and task_of(*labeled, spec.task) == Regression.name:
        spec = replace(spec, task=Regression.name)  # The table alone may have too few to tell.
    data = interpret(spec, tables, guard=True)
    was_in_pool, files = data.pool_rows, list[Placed]()
    if returned:
        data, files = _joined(data, spec, tables, returned)
    data = warned_of_restating(data, tables[0].name, set(map(tables[0].require, spec.keep)))
    del tables, labeled
    pa.default_memory_pool().release_unused()  # The cells as text outweigh the numbers.
    return data, was_in_pool[data.labeled[was_in_pool]], files


def _joined(
    data: PartlyLabeled, spec: TableSpec, tables: list[Table], returned: list[Table]
) -> tuple[PartlyLabeled, list[Placed]]:
    first = replace(tables[0], notes=[])
    labels: Labels | None = None
    if data.notation:
        # The book takes each different amount for a class.
        values = read_quantity([first, *returned], spec.target, spec.unlabeled_marks, data.notation)
        every_code, amounts = pd.factorize(values.values, sort=True)
    else:
        labels = read_labels([first, *returned], spec.target, spec.unlabeled_marks, bool(spec.task))
        every_code = labels.codes
    own, *others = np.split(every_code, np.cumsum([len(t) for t in [first, *returned[:-1]]]))
    book = LabelBook(row_keys(data.X), np.pad(own, (0, len(data) - len(own)), constant_values=-1))
    subjects, of_files = None, []
    if spec.subject is not None:
        every = [replace(table, notes=[]) for table in (*tables, *returned)]
        ends = np.cumsum([len(data), *map(len, returned[:-1])])
        subjects, *of_files = np.split(read_subjects(every, spec.subject), ends)
    ids = _row_ids(tables, returned, data, spec)
    blocks, files, cautions = [data.X], [], list(data.cautions)
    for table, codes, whose in zip_longest(returned, others, of_files):
        if codes.max(initial=-1) < 0:
            raise InputError(f"{table.name} has no label in {spec.target!r}. Fill it in first.")
        X, before = data.encoding.encode([table]), book.codes.copy()
        matched = book.enter(_labels_of(table, row_keys(X), codes, book.keys[: len(data)], ids))
        given = np.full(len(table), -1)
        given[list(matched.places)] = list(matched.places.values())
        places, rows = np.unique(given, return_index=True)
        places, rows = places[places >= 0], rows[places >= 0]
        is_new = places >= len(before)
        blocks.append(X[rows[is_new]])
        if subjects is not None:
            subjects = np.append(subjects, whose[rows[is_new]])
            if table.find(spec.subject or ""):
                # The label may have gone to an equal row of another subject.
                subjects[places] = whose[rows]
        _note_counts(table, codes, given, before[places[~is_new]], book.codes[places])
        cautions += conflict_cautions(table, np.array(matched.conflicts, np.intp))
        files.append(Placed(table, np.where(np.isin(given, data.labeled_rows), -1, given)))

    X = np.vstack(blocks) if len(book.codes) > len(data) else data.X
    data = replace(data, cautions=cautions)
    if labels is None:
        y = np.where(book.codes < 0, np.nan, amounts[book.codes])
        return replace(data, **vars(Data.of_quantity(X, y, subjects))), files
    codes, classes = _without_empty_classes(book.codes, labels.classes, spec.target)
    new_classes = sorted(set(classes) - set(data.classes))
    for name in new_classes:
        table = next(
            t for t, c in zip(returned, others, strict=True) if labels.classes.index(name) in c
        )
        table.note(f"{name!r} is a new class. If it is a slip, correct it and fit again.")
    joined = vars(Data.of_classes(X, codes, classes, subjects))
    kind = labels.label_type if new_classes else data.label_type
    return replace(data, **joined, label_type=kind), files


def _row_ids(
    tables: list[Table], returned: list[Table], data: PartlyLabeled, spec: TableSpec
) -> _Ids | None:
    """The first column of ids that every table has, and in which no value repeats."""
    features = {feature.name for feature in data.encoding.features}
    for name in filter(is_named_as_an_id, tables[0].columns):
        usable = name not in features and name != tables[0].find(spec.target)
        if usable and all(table.find(name) for table in (*tables, *returned)):
            ids = pd.Index(np.concatenate([read_ids(table, name) for table in tables]))
            if ids.is_unique:
                return _Ids(name, ids)
    return None


def _labels_of(
    table: Table, keys: Keys, codes: Integers, of_table: Keys, ids: _Ids | None
) -> list[Label]:
    """A row is named by its id, or else by its number. `of_table` are the table's keys."""
    numbers = row_numbers(table)
    names = numbers.astype(object)
    names[np.isnan(numbers)] = None
    places = np.where((numbers >= 1) & (numbers <= len(of_table)), numbers - 1, -1).astype(np.intp)
    if not np.array_equal(of_table[places[places >= 0]], keys[places >= 0]):
        places[:] = -1  # The table was sorted since.
    if ids:
        own = read_ids(table, ids.column)
        has_id = pd.notna(own)
        names[has_id], places[has_id] = own[has_id], ids.values.get_indexer(own[has_id])
    return [
        Label(int(keys[row]), int(codes[row]), row, names[row], int(places[row]))
        for row in np.flatnonzero(codes >= 0).tolist()
    ]


def _without_empty_classes(
    codes: Integers, classes: Sequence[str], target: str
) -> tuple[Integers, np.ndarray]:
    """A slip that was corrected is no class."""
    if len(used := np.unique(codes[codes >= 0])) < 2:
        raise InputError(
            "With the corrections in ", Parameter("labels"), f", {target!r} has one class only."
        )
    return np.where(codes < 0, -1, np.searchsorted(used, codes)), np.array(classes, object)[used]


def _note_counts(
    table: Table, codes: Integers, given: Integers, before: Integers, after: Integers
) -> None:
    """`after` are the labels of the rows that the file is for; `before` lacks the added ones."""
    same = np.sum(before == after[: len(before)])
    counts = {
        "labels go to unlabeled rows of the table": np.sum(before < 0),
        "rows are not among its unlabeled ones, and are added": len(after) - len(before),
        "labels correct earlier ones": np.sum(before >= 0) - same,
        "labels were there already": same + np.sum(given >= 0) - len(after),
        "rows were left blank": np.sum(codes < 0),
    }
    if listed := "; ".join(f"{count:,} {what}" for what, count in counts.items() if count):
        table.note(f"{listed}.")
