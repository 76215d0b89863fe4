"""Parquet files."""

import base64
import contextlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dcast.errors import InputError, describe
from dcast.tables.formats.arrow import fill_typed
from dcast.tables.formats.parquet_limits import ParquetSize
from dcast.tables.table import Table


def read_parquet(table: Table, file: IO[bytes]) -> None:
    with _damage_named(table):
        ParquetSize(table.name).add(file)
        stored, metadata = _read(file)
    _fill(table, stored, metadata)


def parquet_parts(folder: Path) -> list[Path]:
    """The files of a table that Spark, Dask or Arrow wrote as a folder. Empty for any other."""
    parts = sorted(
        (
            path
            for pattern in ("*.parquet", "*=*/**/*.parquet")
            for path in folder.glob(pattern)
            if path.is_file() and not path.name.startswith(("_", "."))
        ),
        # part.10 comes after part.9.
        key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path)),
    )
    if parts and (folder / "_delta_log").exists():
        raise InputError(
            f"{folder} is a Delta table, whose files also hold deleted rows. Export it as Parquet."
        )
    return parts


def read_parquet_folder(table: Table, folder: Path, parts: list[Path]) -> None:
    """A folder such as `year=2024` gives a column to the rows in it."""
    size, pieces = ParquetSize(table.name), []
    with _damage_named(table):
        for path in parts:
            with path.open("rb") as file:
                size.add(file)
        for path in parts:
            with path.open("rb") as file:
                piece, metadata = _read(file)
            pieces.append(_with_partitions(piece, path.parent.relative_to(folder)))
    try:
        if len({frozenset(piece.column_names) for piece in pieces}) > 1:
            raise pa.ArrowInvalid("their names differ")
        stored = pa.concat_tables(pieces, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(
            f"The Parquet files in {table.name} have different columns, so they are not one "
            "table. Name one of them."
        ) from error
    table.note(f"it is a folder, whose {len(parts):,} Parquet files are read as one table.")
    _fill(table, stored, metadata)
    # A folder's name has no type, so its cells are what they spell.
    table.stored_text -= {
        name.partition("=")[0] for name in parts[0].relative_to(folder).parent.parts
    }


def _with_partitions(piece: pa.Table, subfolder: Path) -> pa.Table:
    for name, has_value, value in (part.partition("=") for part in subfolder.parts):
        if has_value and name not in piece.column_names:
            cell = None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            piece = piece.append_column(name, pa.repeat(pa.scalar(cell, pa.string()), len(piece)))
    return piece


@contextlib.contextmanager
def _damage_named(table: Table) -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise InputError(f"{table.name}, unpacked, is too large for the memory.") from error
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{table.name} is a damaged Parquet file ({describe(error)}).") from error


def _read(file: IO[bytes]) -> tuple[pa.Table, dict[bytes, bytes]]:
    # In nanoseconds, Spark's timestamps would wrap around after the year 2262.
    with pq.ParquetFile(file, coerce_int96_timestamp_unit="us") as parquet:
        stored, metadata = parquet.read(), parquet.metadata.metadata or {}
        leaves = map(parquet.schema.column, range(len(parquet.schema)))
        intervals = {leaf.path for leaf in leaves if leaf.converted_type == "INTERVAL"}
    dtypes = _pandas_dtypes(metadata).items()
    timedeltas = {name for name, dtype in dtypes if "timedelta" in str(dtype.get("numpy_type"))}
    for index, (name, cells) in enumerate(zip(stored.column_names, stored.columns, strict=True)):
        if name in intervals:
            stored = stored.set_column(index, name, _durations(cells))
        elif pa.types.is_time64(cells.type) and name in timedeltas:
            # fastparquet stores a duration as a time of day.
            spans = cells.cast(pa.int64()).cast(pa.duration(cells.type.unit))
            stored = stored.set_column(index, name, spans)
    return stored, metadata


def _durations(intervals: pa.ChunkedArray) -> pa.Array:
    """Arrow leaves months, days and milliseconds as bytes. A month has 30 days, as in DuckDB."""
    parts = np.frombuffer(b"".join(intervals.fill_null(bytes(12)).to_pylist()), "<u4")
    ticks = parts.reshape(-1, 3) @ np.array([30 * 86_400_000, 86_400_000, 1], np.int64)
    return pa.array(ticks, pa.duration("ms"), mask=np.asarray(intervals.is_null()))


def _fill(table: Table, stored: pa.Table, metadata: dict[bytes, bytes]) -> None:
    fill_typed(table, stored.column_names, stored.columns)
    declared, dtypes = _categories(metadata), _pandas_dtypes(metadata)
    for name, stored_as in zip(table.columns, stored.column_names, strict=True):
        if stored_as in dtypes:
            table.pandas_dtypes[name] = dtypes[stored_as]
        if stored_as in declared or dtypes.get(stored_as, {}).get("pandas_type") == "categorical":
            table.categorical.add(name)


def _categories(metadata: dict[bytes, bytes]) -> set[str]:
    """Arrow restores only categories of text. The others are named in the writer's own notes."""
    with contextlib.suppress(LookupError, ValueError, TypeError, OSError):
        schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(metadata[b"ARROW:schema"])))
        return {field.name for field in schema if pa.types.is_dictionary(field.type)}
    return set()


def _pandas_dtypes(metadata: dict[bytes, bytes]) -> dict[str, dict[str, Any]]:
    with contextlib.suppress(LookupError, ValueError, TypeError):
        columns = json.loads(metadata[b"pandas"])["columns"]
        return {str(column["name"]): column for column in columns}
    return {}
