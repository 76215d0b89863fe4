"""The marks of a missing value that the user names."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dcast.core.arrays import Floats
from dcast.tables.table import Table
from dcast.tables.text import as_text

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
# The same value as a float, or as a moment.
_NEEDLESS_END = r"(?:[.,]0+|[ t]00:00(?::00(?:\.0+)?)?z?)?"


def marks_for(table: Table, column: str) -> list[str]:
    """A mark holds for every column, unless it starts with the name of one and `=`."""
    marks = []
    for mark in table.options.missing:
        name, _, value = mark.rpartition("=")
        if not name:
            marks.append(mark.strip())
        elif table.find(name) == column:
            marks.append(value.strip())
    return marks


def check_marks(table: Table) -> None:
    """A mark for a column that does not exist would do nothing, and is a slip."""
    for mark in table.options.missing:
        if name := mark.rpartition("=")[0]:
            table.require(name)


def as_numbers(marks: Sequence[str]) -> list[float]:
    return [float(mark.replace(",", ".")) for mark in marks if _NUMBER.fullmatch(mark)]


def is_one_of(values: Floats, codes: Sequence[float]) -> NDArray[np.bool_]:
    """A fraction such as -999.9 is found even if it was stored in single precision."""
    found = np.zeros(len(values), dtype=bool)
    for code in codes:
        found |= np.abs(values - code) <= (0 if float(code).is_integer() else abs(code) * 1e-7)
    return found


def without_marks(table: Table, saved: Sequence[str] = ()) -> Table:
    """A copy in which marked cells are empty. Its notes are those of the table."""
    if not (missing := (*saved, *table.options.missing)):
        return table
    copy = replace(table, columns=dict(table.columns))
    copy.options = replace(table.options, missing=missing)
    for name, column in table.columns.items():
        if marks := marks_for(copy, name):
            copy.columns[name] = pc.if_else(_is_marked(column, marks), None, column)
    return copy


def _is_marked(column: pa.ChunkedArray, marks: list[str]) -> pa.ChunkedArray:
    if not pa.types.is_string(column.type):
        values = np.asarray(column.cast(pa.float64(), safe=False), dtype=float)
        return pa.chunked_array([is_one_of(values, as_numbers(marks))])
    plain = [re.sub(r"(?<=\d)\.0+$", "", mark) for mark in marks]
    spelled = "|".join(re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", mark) for mark in plain)
    pattern = rf"^\s*(?:{spelled}){_NEEDLESS_END}\s*$"
    return pc.match_substring_regex(as_text(column), pattern, ignore_case=True)
