"""Stata's .dta files."""

import re
import warnings
from functools import partial
from typing import IO, Any

import pandas as pd

from dcast.errors import InputError, describe
from dcast.tables import limits
from dcast.tables.formats.frames import read_frame
from dcast.tables.formats.stata_labels import apply_labels
from dcast.tables.table import Table

# Before Stata 13 a file starts with three bytes: its release, its byte order and a 1.
_START = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01")
_IN_UTF8 = re.compile(rb"<stata_dta><header><release>(?!117)")
_PART_BYTES = 2**26


def looks_like_stata(start: bytes) -> bool:
    return bool(_START.match(start))


def read_stata(table: Table, file: IO[bytes]) -> None:
    """Value labels take the place of their codes, and Stata's missing values are empty cells."""
    try:
        frame, labels = _read(table, file)
    except InputError:
        raise
    except Exception as error:  # pandas checks little, so damage surfaces as any kind of error.
        raise InputError(f"{table.name} is a damaged Stata file ({describe(error)}).") from error
    file.seek(0)
    if not _IN_UTF8.match(file.read(64)):
        recode = partial(_recoded, encoding=table.options.encoding or "utf-8")
        labels = [{code: recode(text) for code, text in each.items()} for each in labels]
        for name in frame.select_dtypes(["str", "object"]):
            frame[name] = frame[name].map({text: recode(text) for text in frame[name].unique()})
    read_frame(table, frame)
    for name, of_codes, dtype in zip(list(table.columns), labels, frame.dtypes, strict=True):
        if of_codes and pd.api.types.is_numeric_dtype(dtype):
            apply_labels(table, name, of_codes)


def _recoded(text: str, encoding: str) -> str:
    """Before Stata 14 a file does not name its encoding, and pandas takes it for Latin-1."""
    try:
        return text.encode("latin-1").decode(encoding) if isinstance(text, str) else text
    except UnicodeError:
        return text


def _reader(file: IO[bytes]) -> Any:
    file.seek(0)
    return pd.read_stata(file, convert_categoricals=False, iterator=True)


def _read(table: Table, file: IO[bytes]) -> tuple[pd.DataFrame, list[dict[int, str]]]:
    """The codes, and the value labels of each column."""
    reader = _reader(file)
    with warnings.catch_warnings(action="ignore"), reader:
        names = list(reader.variable_labels())
        # pandas has no public way to tell the number of rows without reading them.
        limits.check_shape(table.name, n_rows := getattr(reader, "_nobs", 0), len(names))
        if n_rows:
            _check_long_texts(table.name, file, n_rows)
        frame, sets = reader.read(), reader.value_labels()
        # Nor to tell which set of labels a column has. Most sets have their column's name.
        return frame, [sets.get(name, {}) for name in getattr(reader, "_lbllist", names)]


def _check_long_texts(name: str, file: IO[bytes], n_rows: int) -> None:
    """A strL is stored once for all cells that have it, so these are measured in parts first."""
    with _reader(file) as reader:
        texts = list(reader.read(1).select_dtypes(["str", "object"]))
        row_size = len(texts) * max(map(len, getattr(reader, "GSO", {}).values()), default=0)
    if row_size * n_rows <= limits.MAX_BYTES:
        return
    size, step = 0, max(1, _PART_BYTES // row_size)
    with _reader(file) as reader:
        for start in range(0, n_rows, step):
            part = reader.read(step, convert_dates=False, columns=texts)
            size += sum(int(cells.str.len().sum()) for _, cells in part.items())
            limits.check_unpacked(name, size)
            if not start:
                reader.value_labels()  # From then on, pandas does not read the strLs again.
