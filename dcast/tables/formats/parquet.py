"""Parquet files."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from dcast.errors import InputError, describe
from dcast.tables.formats.arrow import fill_typed
from dcast.tables.limits import check_shape
from dcast.tables.table import Table


def read_parquet(table: Table, path: Path) -> None:
    try:
        with pq.ParquetFile(path) as file:
            check_shape(table.name, file.metadata.num_rows, len(file.schema_arrow))
            stored = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{table.name} is a damaged Parquet file ({describe(error)}).") from error
    fill_typed(table, stored.column_names, stored.columns)
