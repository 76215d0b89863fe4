"""Parquet files."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from dcast.errors import InputError, describe
from dcast.tables.limits import check_shape
from dcast.tables.table import Table


def read_parquet(table: Table, path: Path) -> None:
    try:
        with pq.ParquetFile(path) as file:
            check_shape(table.name, file.metadata.num_rows, len(file.schema_arrow))
            stored = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{table.name} is a damaged Parquet file ({describe(error)}).") from error
    table.name_columns(stored.column_names, [_plain(column) for column in stored.columns])
    types = zip(table.columns, stored.schema.types, strict=True)
    table.categorical = {name for name, kind in types if pa.types.is_dictionary(kind)}


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Numbers stay numbers, and all else becomes text."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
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
