"""The one way in for every table. A file's content decides its format, not its name."""

import os
from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path
from typing import IO, TypeAlias

from narwhals.typing import IntoFrame

from dcast.errors import InputError
from dcast.tables.formats.arff import looks_like_arff, read_arff
from dcast.tables.formats.decoding import open_text, rewind
from dcast.tables.formats.delimited import read_delimited
from dcast.tables.formats.excel import read_excel
from dcast.tables.formats.frames import read_frame
from dcast.tables.formats.json_lines import looks_like_json, read_json_lines
from dcast.tables.formats.packed import STANDARD_INPUT, open_bytes
from dcast.tables.formats.parquet import parquet_parts, read_parquet, read_parquet_folder
from dcast.tables.formats.stata import looks_like_stata, read_stata
from dcast.tables.options import ReadOptions
from dcast.tables.table import Table

Source: TypeAlias = str | os.PathLike[str] | IntoFrame
"""A path, "-" for the standard input, or a pandas, Polars or Arrow table."""

_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LINES_TO_SPOT_JSON = 2000


def open_table(
    source: Source | Table,
    options: ReadOptions | None = None,
    hints: Sequence[str] = (),
    *,
    frame_name: str = "The table",
) -> Table:
    """`hints` are column names that the caller expects; they help to find sheet and header.

    Messages call a file by its name, and a frame by `frame_name`. An open table is handed back.
    """
    if isinstance(source, Table):
        return source
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's refuses ~$book.xlsx)
        name = "The standard input" if path == STANDARD_INPUT else path.name
        table = Table(name, {}, options or ReadOptions())
        if parts := parquet_parts(path):
            read_parquet_folder(table, path, parts)
        else:
            with open_bytes(table, path) as file:
                _read_file(table, file, hints)
    else:
        table = Table(frame_name, {}, options or ReadOptions())
        read_frame(table, source)
    if not table.columns:
        raise InputError(f"{table.name} is empty.")
    return table


def _read_file(table: Table, file: IO[bytes], hints: Sequence[str]) -> None:
    start = file.read(16)
    file.seek(0)
    if start.startswith(b"PAR1"):
        read_parquet(table, file)
    elif start.startswith(_WORKBOOKS):
        read_excel(table, file, hints)
    elif looks_like_stata(start):
        read_stata(table, file)
    else:
        with open_text(file, table) as text:
            head = list(islice(text, _LINES_TO_SPOT_JSON))
            is_arff = looks_like_arff(chain(head, text))
            rewind(text)
            if is_arff:
                read_arff(table, text)
            elif looks_like_json(head):
                read_json_lines(table, text)
            else:
                read_delimited(table, text, hints)
