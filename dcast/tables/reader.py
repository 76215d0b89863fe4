"""The one way in for every table. A file's content decides its format, not its name."""

import os
from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path
from typing import TypeAlias

from narwhals.typing import IntoFrame

from dcast.errors import InputError
from dcast.tables.formats.arff import looks_like_arff, read_arff
from dcast.tables.formats.decoding import open_text
from dcast.tables.formats.delimited import read_delimited
from dcast.tables.formats.excel import read_excel
from dcast.tables.formats.frames import read_frame
from dcast.tables.formats.parquet import read_parquet
from dcast.tables.limits import check_bytes
from dcast.tables.options import ReadOptions
from dcast.tables.table import Table

Source: TypeAlias = str | os.PathLike[str] | IntoFrame
"""A path, or a pandas, Polars or Arrow table."""

_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LINES_TO_SPOT_ARFF = 2000


def open_table(
    source: Source,
    options: ReadOptions | None = None,
    hints: Sequence[str] = (),
    *,
    frame_name: str = "The table",
) -> Table:
    """`hints` are column names that the caller expects; they help to find sheet and header.

    Messages call a file by its name, and a frame by `frame_name`.
    """
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's refuses ~$book.xlsx)
        table = Table(path.name, {}, options or ReadOptions())
        _read_file(table, path, hints)
    else:
        table = Table(frame_name, {}, options or ReadOptions())
        read_frame(table, source)
    if not table.columns:
        raise InputError(f"{table.name} is empty.")
    return table


read_table = open_table


def _read_file(table: Table, path: Path, hints: Sequence[str]) -> None:
    if not path.is_file():
        problem = "is not a regular file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}.")
    check_bytes(table.name, path.stat().st_size)
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PAR1":
        read_parquet(table, path)
    elif magic in _WORKBOOKS:
        read_excel(table, path, hints)
    else:
        with open_text(path, table) as text:
            head = list(islice(text, _LINES_TO_SPOT_ARFF))
            if looks_like_arff(head):
                read_arff(table, chain(head, text))
            else:
                read_delimited(table, chain(head, text), hints)
