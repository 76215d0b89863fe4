"""The one way in for every table. A file's content decides its format, not its name."""

from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path

from dcast.errors import InputError
from dcast.tables.formats.arff import looks_like_arff, read_arff
from dcast.tables.formats.decoding import open_text
from dcast.tables.formats.delimited import read_delimited
from dcast.tables.formats.excel import read_excel
from dcast.tables.formats.parquet import read_parquet
from dcast.tables.limits import check_bytes
from dcast.tables.options import ReadOptions
from dcast.tables.table import Table

_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LINES_TO_SPOT_ARFF = 2000


def read_table(path: Path, options: ReadOptions | None = None, hints: Sequence[str] = ()) -> Table:
    """`hints` are column names that the caller expects; they help to find sheet and header."""
    if not path.is_file():
        problem = "is not a regular file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}.")
    table = Table(path.name, {}, options or ReadOptions())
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
    if not table.columns:
        raise InputError(f"{table.name} is empty.")
    return table


def read_rows(path: Path, options: ReadOptions | None, hints: Sequence[str]) -> Table:
    """As `read_table`, for a table that is of no use without rows."""
    table = read_table(path, options, hints)
    if len(table) == 0:
        raise InputError(f"{table.name} has a header but no rows.")
    return table
