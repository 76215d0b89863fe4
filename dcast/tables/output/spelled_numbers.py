"""Which cells of a text file become numbers in a format that has types.

A cell does only if nothing is lost by it: 007 and the version 1.10 stay text.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcast.tables.cell_types import CellType, are_exact_floats, type_column
from dcast.tables.output.rows import Cells
from dcast.tables.table import Table
from dcast.tables.text import matches, present
from dcast.tables.values.numbers import looks_numeric, marks_of_table

_NUMBER = r"^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]\d+)?$"
_GROUPED = r"^\D*[1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{decimal}]\d+)?\D*$"
_UNGROUPED = r"^[^\d.,]*\d+([{decimal}]\d+)?([eE][+-]?\d+)?\D*$"
_EITHER_WAY = r"^\D*[1-9]\d{0,2}[.,]\d{3}\D*$"
_LEAST_PADDED = 10


def decimal_mark(table: Table) -> str | None:
    """That of the table's text, or None if it could be either."""
    shown = {table.options.decimal} if table.options.decimal else marks_of_table(table)
    if len(shown) == 1:
        return next(iter(shown))
    return "." if table.delimiter == "," else None


def has_unclear_numbers(text: pa.ChunkedArray) -> bool:
    """Such as 7.804, whose value depends on the decimal mark."""
    return bool(matches(text, _EITHER_WAY).any())


def with_types(text: pa.ChunkedArray, mark: str | None) -> Cells:
    """The cells, with numbers spelled as in Python, and the `CellType` of each."""
    values = text.unique()
    spelled, is_number = _respelled(pa.chunked_array([values]), mark)
    types = np.where(is_number, CellType.NUMBER, CellType.TEXT)
    types[np.asarray(values.is_null())] = CellType.EMPTY
    places = pc.index_in(text, values)
    return Cells(spelled.take(places), pa.chunked_array([type_column(types)]).take(places))


def _respelled(values: pa.ChunkedArray, mark: str | None) -> tuple[pa.ChunkedArray, np.ndarray]:
    trimmed = pc.utf8_trim_whitespace(values)
    filled = np.asarray(present(values).is_valid())
    as_text = values, np.zeros(len(values), bool)
    if matches(trimmed, r"^-?0\d+$").any():
        return as_text
    unclear = has_unclear_numbers(trimmed)
    fitting = [each for each in ".," if _fits(trimmed.filter(filled), each)]
    if len(fitting) == 2 and unclear and mark is None:
        return as_text
    if not fitting:
        # Among words, a number is one only if it is spelled as a spreadsheet would show it.
        if unclear and mark != ".":
            return as_text
        return values, _are_numbers(values) & ~matches(values, r"\.\d*0$")
    own = mark if mark in fitting else fitting[0]
    plain = pc.replace_substring(pc.replace_substring(trimmed, _other(own), ""), ",", ".")
    is_number = _are_numbers(plain)
    if is_number[filled].all() and (own == "," or not _has_telling_zeros(trimmed.filter(filled))):
        return pc.if_else(is_number, plain, values), is_number
    # Text such as "7.804 €" would change its value beside numbers that no longer show the mark.
    if unclear and (own == "," or matches(trimmed, ",").any()):
        return pc.if_else(filled, plain, values), as_text[1]
    return as_text


def _other(mark: str) -> str:
    return ",."[mark == ","]


def _fits(text: pa.ChunkedArray, mark: str) -> bool:
    """Whether all are numbers with that decimal mark."""
    styles = "|".join(
        s.format(decimal=mark, thousands=_other(mark)) for s in (_GROUPED, _UNGROUPED)
    )
    if not (matches(text[:100], styles).all() and matches(text, styles).all()):
        return False
    return bool(looks_numeric(present(text.filter(matches(text, r"[^\d.,-]|.-")))).all())


def _are_numbers(text: pa.ChunkedArray) -> np.ndarray:
    """Those that a 64-bit number holds with all their digits."""
    found = matches(text, _NUMBER).copy()
    numbers = text.filter(found)
    found[found] = are_exact_floats(numbers) | matches(numbers, r"^-?[1-8]?\d{1,18}$")
    return found


def _has_telling_zeros(numbers: pa.ChunkedArray) -> bool:
    """A last 0 is padding if many numbers all have as many decimals, unlike 1.9 and 1.10."""
    if not matches(numbers, r"\.\d+0$").any() or matches(numbers, ",").any():
        return False
    fractions = numbers.filter(matches(numbers, r"\.\d+$"))
    decimals = pc.binary_length(pc.replace_substring_regex(fractions, r".*\.", ""))
    return len(numbers) < _LEAST_PADDED or len(decimals.unique()) > 1
