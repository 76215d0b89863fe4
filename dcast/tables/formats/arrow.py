"""Columns that come with a type, as those of Arrow do."""

import contextlib
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from dcast.tables.formats.sizes import unpacked_bytes
from dcast.tables.limits import check_unpacked
from dcast.tables.subheader import subheaders
from dcast.tables.table import Table
from dcast.tables.text import as_text

_TEXT = (pa.string(), pa.large_string(), pa.string_view())
# One array of text holds at most 2 GB, and Python's objects are far larger than Arrow's cells.
_PIECE_BYTES = 2**26
_FIRST_ROWS, _FIRST_COLUMNS = 30, 200


def fill_typed(table: Table, names: Sequence[str], columns: Sequence[pa.ChunkedArray]) -> None:
    check_unpacked(table.name, sum(unpacked_bytes(c) for column in columns for c in column.chunks))
    table.name_columns(names, [as_plain(column) for column in columns])
    for name, column in zip(table.columns, columns, strict=True):
        kind = column.type
        if kind != table.columns[name].type and kind not in _TEXT:
            _store(table, name, column)
        if pa.types.is_dictionary(kind):
            table.categorical.add(name)
            kind = kind.value_type
        if kind in _TEXT:
            table.stored_text.add(name)
    _note_subheaders(table)


def _store(table: Table, name: str, column: pa.ChunkedArray) -> None:
    """Rows are picked from it later, which Arrow cannot do for views."""
    if column.type == pa.binary_view():
        column = column.cast(pa.large_binary())
    with contextlib.suppress(pa.ArrowNotImplementedError):
        column[:1].take(pa.array([0] * min(len(column), 1), pa.int64()))
        table.stored[name] = column


def _note_subheaders(table: Table) -> None:
    """pandas takes a survey's further header rows for data. Results must match its rows."""
    names = list(table.columns)[:_FIRST_COLUMNS]
    first = [table.columns[name].slice(0, _FIRST_ROWS) for name in names]
    if any(not pa.types.is_string(c.type) and c[:1].null_count == 0 for c in first):
        return
    rows = list(zip(*(as_text(cells).to_pylist() for cells in first), strict=True))
    for number, row in enumerate(subheaders(names, rows, table.options.missing), start=1):
        table.note(
            f"row {number} seems to hold {row.holds} of the header, but counts as data. Remove "
            "it, or give the path of the file that it was read from."
        )


def as_plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Numbers stay numbers, and all else becomes text."""
    if pa.types.is_dictionary(column.type):
        pieces = [
            pc.take(as_plain(pa.chunked_array([piece.dictionary])), piece.indices)
            for chunk in column.chunks or [column.combine_chunks()]
            for piece in _pieces(chunk)
        ]
        return pa.chunked_array([c for piece in pieces for c in piece.chunks], pieces[0].type)
    if pa.types.is_float16(column.type):
        return column.cast(pa.float32())
    if column.type == pa.string() or pa.types.is_integer(column.type):
        return column
    if pa.types.is_floating(column.type):
        return column
    if pa.types.is_decimal(column.type) or pa.types.is_duration(column.type):
        exact = column if pa.types.is_decimal(column.type) else column.cast(pa.int64())
        return exact.cast(pa.float64(), safe=False)
    pieces = [piece for chunk in column.chunks for piece in _pieces(chunk)]
    try:
        # A cast of a slice keeps the offsets of the whole, unless the slice is copied first.
        texts = [pa.concat_arrays([piece]).cast(pa.string()) for piece in pieces]
    except pa.ArrowException:
        texts = [[None if v is None else str(v) for v in piece.to_pylist()] for piece in pieces]
    return pa.chunked_array(texts, pa.string())


def _pieces(cells: pa.Array) -> Iterator[pa.Array]:
    if len(cells) < 2 or unpacked_bytes(cells) <= _PIECE_BYTES:
        yield cells
    else:
        yield from _pieces(cells[: len(cells) // 2])
        yield from _pieces(cells[len(cells) // 2 :])
