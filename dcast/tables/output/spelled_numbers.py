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

_NUMBER = r"^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]\d{1,3})?$"
# Letters are ruled out here already, since `looks_numeric` is slow on a million identifiers.
_GROUPED = r"^[^\d\pL]*[1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{decimal}]\d+)?\D*$"
_UNGROUPED = r"^[^\d\pL.,]*\d+([{decimal}]\d+)?([eE][+-]?\d+)?\D*$"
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
    """Also which of them are numbers."""
    trimmed = pc.utf8_trim_whitespace(values)
    as_text = values, np.zeros(len(values), bool)
    if matches(trimmed, r"^-?0\d+$").any():
        return as_text
    unclear, fitting = has_unclear_numbers(trimmed), {each: _fits(trimmed, each) for each in ".,"}
    counts = {each: int(fits.sum()) for each, fits in fitting.items()}
    own = max(mark or ".", *counts, key=counts.__getitem__)
    if 2 * counts[own] <= len(present(values).drop_null()):
        # Among words, a number is one only if it is spelled as a spreadsheet would show it.
        is_shown = _are_numbers(values) & ~matches(values, r"\.\d*0$")
        return as_text if unclear and mark != "." else (values, is_shown)
    if mark is None and unclear and counts["."] == counts[","]:
        return as_text
    if mark not in (None, own) and (unclear or own == ","):
        return as_text
    fits, ungrouped = fitting[own], pc.replace_substring(trimmed, _other(own), "")
    plain = pc.replace_substring(ungrouped, ",", ".")
    is_number = _are_numbers(plain) & fits
    if is_number[fits].all() and (own == "," or not _has_telling_zeros(trimmed.filter(fits))):
        return pc.if_else(is_number, plain, values), is_number
    # Text such as "7.804 €" would change its value beside numbers that no longer show the mark.
    if unclear and own == ",":
        return pc.if_else(fits, ungrouped, values), as_text[1]
    return as_text


def _other(mark: str) -> str:
    return "." if mark == "," else ","


def _fits(text: pa.ChunkedArray, mark: str) -> np.ndarray:
    """Which cells are numbers with that decimal mark, perhaps with a currency."""
    styles = (s.format(decimal=mark, thousands=_other(mark)) for s in (_GROUPED, _UNGROUPED))
    fits = matches(text, "|".join(styles)).copy()
    marked = fits & matches(text, r"[^\d.,-]|.-")
    fits[marked] = looks_numeric(present(text.filter(marked)))
    return fits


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
