"""Labels that come in a table of their own, such as suggested rows that were filled in."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcast.core.arrays import Integers
from dcast.core.data import Data
from dcast.core.row_keys import pair_off, row_keys
from dcast.errors import InputError
from dcast.schema.encoding import OWN_PREFIX
from dcast.schema.labels import read_labels
from dcast.schema.partly_labeled import PartlyLabeled, TableSpec, interpret, read_tables
from dcast.schema.subjects import read_subjects
from dcast.tables.options import ReadOptions
from dcast.tables.reader import Source, open_table
from dcast.tables.table import Table

# What the writer puts an apostrophe before, lest a spreadsheet take it for a formula.
_GUARDED = r"^'([\s\p{Z}]*[=+\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}])"


class Placed(NamedTuple):
    """A table of labels, and for each of its rows the row that it labeled or became, or else -1."""

    table: Table
    places: Integers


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

    A row of `labels` is found in the table by its features, so both may be sorted at will. The
    columns are read as the table alone would have them: a few labels from all over the pool must
    not hide that a column gives the others away.
    """
    tables = read_tables(spec, unlabeled)
    data = interpret(spec, tables, guard=True)
    options = spec.options.for_another_file()
    several = isinstance(labels, Sequence) and not isinstance(labels, str)
    sources: Any = labels if several else [] if labels is None else [labels]
    returned = [open_returned(s, options, [spec.target], "The table of labels") for s in sources]
    added: Integers = np.empty(0, np.intp)
    files: list[Placed] = []
    if returned:
        data, added, files = _joined(data, spec, tables, returned)
    del tables
    pa.default_memory_pool().release_unused()  # The cells as text outweigh the numbers.
    return data, added, files


def _joined(
    data: PartlyLabeled, spec: TableSpec, tables: list[Table], returned: list[Table]
) -> tuple[PartlyLabeled, Integers, list[Placed]]:
    first = replace(tables[0], notes=[])
    labels = read_labels([first, *returned], spec.target, spec.unlabeled_marks)
    own, *others = np.split(labels.codes, np.cumsum([len(t) for t in [first, *returned[:-1]]]))
    classes, subjects = np.array(labels.classes, object), []
    rows = Data.of_classes(
        data.X, np.pad(own, (0, len(data) - len(own)), constant_values=-1), classes
    )
    if spec.subject is not None:
        every = [replace(table, notes=[]) for table in (*tables, *returned)]
        ends = np.cumsum([len(data), *map(len, returned[:-1])])
        of_table, *subjects = np.split(read_subjects(every, spec.subject), ends)
        rows = replace(rows, subjects=of_table)
    keys, files = row_keys(data.X), []
    for table, codes, whose in zip_longest(returned, others, subjects):
        more = Data.of_classes(data.encoding.encode([table]), codes, classes, whose)
        if not len(more := more[more.labeled_rows]):
            raise InputError(f"{table.name} has no label in {spec.target!r}. Fill it in first.")
        wanted, pool = row_keys(more.X), rows.pool_rows
        places = pair_off(wanted, keys[pool])
        placed, new = places >= 0, np.flatnonzero(places < 0)
        with_label = (keys + rows.y.astype(np.uint64))[rows.labeled]
        new = new[pair_off(wanted[new] + more.y[new].astype(np.uint64), with_label) < 0]
        rows = rows.with_labels(pool[places[placed]], more.y[placed])
        if rows.subjects is not None and table.find(spec.subject or ""):
            # The label may have gone to an equal row of another subject.
            rows.subjects[pool[places[placed]]] = np.asarray(more.subjects)[placed]
        files.append(Placed(table, went := np.full(len(table), -1)))
        filled = np.flatnonzero(codes >= 0)
        went[filled[placed]], went[filled[new]] = (
            pool[places[placed]],
            len(rows) + np.arange(len(new)),
        )
        if len(new):
            rows, keys = rows.followed_by(more[new]), np.append(keys, wanted[new])
        _note_counts(table, int(placed.sum()), len(new), len(more))
        for name in sorted(set(classes[more.y]) - set(data.classes)):
            table.note(f"{name!r} is a new class. If it is a slip, correct it and fit again.")
    joined = replace(data, **vars(rows), label_type=labels.label_type)
    return joined, np.flatnonzero(~data.labeled & rows.labeled[: len(data)]), files


def _note_counts(table: Table, placed: int, new: int, filled: int) -> None:
    counts = {
        "labels go to unlabeled rows of the table": placed,
        "rows are not among its unlabeled ones, and are added": new,
        "labels were there already": filled - placed - new,
        "rows were left blank": len(table) - filled,
    }
    table.note("; ".join(f"{count:,} {what}" for what, count in counts.items() if count) + ".")
