"""Read OpenML's ARFF files with the table reader, and type each column as the header declares.

scikit-learn's parser refuses dates, and misreads what a sparse row leaves out. Whatever else it
reads has the same values here, because results folders hold a hash of them.
"""

import gzip
import re
from itertools import dropwhile, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from dcast.errors import InputError
from dcast.tables import ReadOptions, Table, open_table

_START = re.compile(rb"(?i)(\xef\xbb\xbf)?\s*@relation")
_DECLARATION = re.compile(r"""(?i)@attribute\s+(?:(['"])(?:\\.|[^\\])*?\1|[^\s{]+)\s*(.+)""")
_DEFAULT_DATE = "yyyy-MM-dd'T'HH:mm:ss"
# From Java's SimpleDateFormat, in which ARFF declares a date, to strptime.
_DATE_FIELDS = {
    **{"yyyy": "%Y", "yy": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "M": "%m"},
    **{"dd": "%d", "d": "%d", "HH": "%H", "H": "%H", "mm": "%M", "ss": "%S", "SSS": "%f"},
}


def read_arff(packed: Path, name: str) -> tuple[Table, list[str]]:
    """The cells as text, and the type that is declared for each column."""
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        with gzip.open(packed) as source, path.open("wb") as copy:
            # scikit-learn allows a title that is not a comment, which would make the file a CSV.
            copy.writelines(dropwhile(lambda line: not _START.match(line), source))
        table = open_table(path, ReadOptions(encoding="utf-8"))
        with path.open(encoding="utf-8-sig", errors="replace") as text:
            header = takewhile(lambda line: line[:5].lower() != "@data", map(str.strip, text))
            return table, [found[2] for found in map(_DECLARATION.fullmatch, header) if found]


def typed_column(table: Table, name: str, declared: str) -> pd.Series:
    """Numbers, dates or text."""
    cells = table.columns[name].to_pandas().replace("", None)
    kind, *rest = declared.split(maxsplit=1)
    if kind.lower() == "date":
        return _dates(cells, rest[0] if rest else _DEFAULT_DATE)
    if kind.lower() not in ("numeric", "real", "integer"):
        return cells
    try:
        numbers = cells.astype(float)
    except ValueError as error:
        raise InputError(f"{table.name}: {name!r} is declared as numeric, but {error}.") from error
    if kind.lower() != "integer":
        return numbers
    if (numbers % 1 > 0).any():
        table.note(f"{name!r} is declared as integer, so its fractions are cut off.")
    whole = np.trunc(numbers) + 0.0  # The sum turns -0.0, which hashes differently, into 0.0.
    return whole.astype(np.int64) if (whole.abs() < 2**63).all() else whole


def _dates(cells: pd.Series, pattern: str) -> pd.Series:
    """A column that does not fit stays text, in which the table reader looks for dates."""
    if pattern[0] in "'\"":
        pattern = pattern[1:-1].replace("\\", "")
    is_zero = cells == "0"  # A sparse row leaves out the start of 1970.
    try:
        layout = re.sub(
            r"'([^']*)'|([a-zA-Z])\2*", lambda part: part[1] or _DATE_FIELDS[part[0]], pattern
        )
        return pd.to_datetime(cells.mask(is_zero), format=layout).mask(is_zero, pd.Timestamp(0))
    except (KeyError, ValueError, re.error):
        return cells
