"""Columns that come with a type, as those of Arrow do."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from dcast.tables.table import Table


def fill_typed(table: Table, names: Sequence[str], columns: Sequence[pa.ChunkedArray]) -> None:
    table.name_columns(names, [_plain(column) for column in columns])
    for name, column in zip(table.columns, columns, strict=True):
        kind = column.type
        if kind != table.columns[name].type and kind not in (pa.large_string(), pa.string_view()):
            table.stored[name] = column
        if pa.types.is_dictionary(kind):
            table.categorical.add(name)
            kind = kind.value_type
        if kind in (pa.string(), pa.large_string(), pa.string_view()):
            table.stored_text.add(name)


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Numbers stay numbers, and all else becomes text."""
    if pa.types.is_dictionary(column.type):
        pieces = [
            pc.take(_plain(pa.chunked_array([chunk.dictionary])), chunk.indices)
            for chunk in column.chunks or [column.combine_chunks()]
        ]
        return pa.chunked_array([c for piece in pieces for c in piece.chunks], pieces[0].type)
    if pa.types.is_float16(column.type):
        return column.cast(pa.float32())
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return column
    if pa.types.is_decimal(column.type) or pa.types.is_duration(column.type):
        exact = column if pa.types.is_decimal(column.type) else column.cast(pa.int64())
        return exact.cast(pa.float64(), safe=False)
    try:
        return column.cast(pa.string())
    except pa.ArrowException:
        values = [None if value is None else str(value) for value in column.to_pylist()]
        return pa.chunked_array([values], pa.string())
