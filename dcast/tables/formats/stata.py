"""Stata's .dta files."""

import re
import warnings
from typing import IO

import pandas as pd

from dcast.errors import InputError, describe
from dcast.tables.formats.frames import read_frame
from dcast.tables.limits import check_shape
from dcast.tables.table import Table

# Before Stata 13 a file starts with three bytes: its release, its byte order and a 1.
_START = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01")


def looks_like_stata(start: bytes) -> bool:
    return bool(_START.match(start))


def read_stata(table: Table, file: IO[bytes]) -> None:
    """Value labels take the place of their codes, and Stata's missing values are empty cells."""
    try:
        try:
            frame = _frame(table, file, with_labels=True)
        except ValueError:
            frame = _frame(table, file, with_labels=False)
            table.note("its value labels repeat, so the codes are read in their place.")
    except InputError:
        raise
    except Exception as error:  # pandas checks little, so damage surfaces as any kind of error.
        raise InputError(f"{table.name} is a damaged Stata file ({describe(error)}).") from error
    for name in frame.select_dtypes("category"):
        # An amount may have labels for a few of its values, such as 99 for "refused".
        if not all(isinstance(level, str) for level in frame[name].cat.categories):
            frame[name] = frame[name].astype(object)
    read_frame(table, frame)


def _frame(table: Table, file: IO[bytes], with_labels: bool) -> pd.DataFrame:
    file.seek(0)
    reader = pd.read_stata(file, convert_categoricals=with_labels, iterator=True)
    with warnings.catch_warnings(action="ignore"), reader:
        width = len(reader.variable_labels())
        # pandas has no public way to tell the number of rows without reading them.
        check_shape(table.name, getattr(reader, "_nobs", 0), width)
        return reader.read()
