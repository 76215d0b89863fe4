"""Parquet files."""

import base64
import contextlib
import json
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from dcast.errors import InputError, describe
from dcast.tables.formats.arrow import fill_typed
from dcast.tables.limits import check_shape
from dcast.tables.table import Table


def read_parquet(table: Table, file: IO[bytes]) -> None:
    try:
        with pq.ParquetFile(file) as parquet:
            check_shape(table.name, parquet.metadata.num_rows, len(parquet.schema_arrow))
            stored, metadata = parquet.read(), parquet.metadata.metadata or {}
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{table.name} is a damaged Parquet file ({describe(error)}).") from error
    fill_typed(table, stored.column_names, stored.columns)
    declared = _categories(metadata)
    names = zip(table.columns, stored.column_names, strict=True)
    table.categorical |= {name for name, stored_as in names if stored_as in declared}


def _categories(metadata: dict[bytes, bytes]) -> set[str]:
    """Arrow restores only categories of text. The others are named in the writer's own notes."""
    names = set()
    with contextlib.suppress(LookupError, ValueError, TypeError, OSError):
        schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(metadata[b"ARROW:schema"])))
        names |= {field.name for field in schema if pa.types.is_dictionary(field.type)}
    with contextlib.suppress(LookupError, ValueError, TypeError):
        columns = json.loads(metadata[b"pandas"])["columns"]
        names |= {str(c["name"]) for c in columns if c["pandas_type"] == "categorical"}
    return names
