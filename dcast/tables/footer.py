"""Totals and footnotes below a table."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcast.tables.rows import NUMBER, Row, filled_in
from dcast.tables.text import is_missing_mark, matches, present

_TOTAL = re.compile(
    r"(grand ?|sub ?)?(totals?|totale|totaal|sum|summe|gesamt|average|mean|合计|合計)\s*:?",
    re.IGNORECASE,
)
_REMARK = re.compile(r"^[#*]|: ")
_LEAST_WORDS = 4


def may_be_footer(cells: list[str], above: Sequence[Row]) -> bool:
    """By its own look, beside the last rows. `is_footer` decides."""
    filled = filled_in(cells)
    first = min(filled)
    text = cells[first].strip()
    values = [row.cells[first] for row in above if first < len(row.cells)]
    if cells[first] in values:
        return False
    if _TOTAL.fullmatch(text):
        return all(NUMBER.match(cells[i]) or is_missing_mark(cells[i]) for i in filled - {first})
    widths = sorted(len(filled_in(row.cells)) for row in above)
    if len(filled) > 1 or widths[len(widths) // 2] < 3:
        return False
    # The last rows above may be footnotes too, so it takes several to show what cells are like.
    if _REMARK.search(text):
        return sum(bool(_REMARK.search(value)) for value in values) <= len(values) / 2
    lengths = sorted(len(value.split()) for value in values) or [0]
    return len(text.split()) >= max(_LEAST_WORDS, 3 * lengths[len(lengths) // 2] + 1)


def is_footer(cells: list[str], columns: Sequence[pa.ChunkedArray]) -> bool:
    """Total is a company too, and Average a rating. So their numbers have to add up."""
    first, *others = sorted(filled_in(cells))
    numbers = [index for index in others if index < len(columns) and NUMBER.match(cells[index])]
    names = present(columns[min(first, len(columns) - 1)]).drop_null()
    if not numbers or matches(names, r"^[\d.,:/ -]+$").all():
        return True
    sums, means = zip(*(_adds_up(cells[index], columns[index]) for index in numbers), strict=True)
    return any(sums) or (all(means) and re.search(r"\d[.,]\d", " ".join(cells)) is not None)


def _adds_up(cell: str, column: pa.ChunkedArray) -> tuple[bool, bool]:
    """Whether it is the column's sum, and whether its mean, with either decimal mark."""
    is_sum = is_mean = False
    for mark in ".,":
        own, values = (_numbers(each, mark) for each in (pa.chunked_array([[cell]]), column))
        if len(own) and len(values):
            digit = 10.0 ** -len(re.sub(r"\D", "", cell.partition(mark)[2]))
            # The cells above may have been rounded after they were added.
            slack = digit * np.sqrt(len(values)) * (digit < 1) + digit / 2 + 1e-9 * abs(own[0])
            is_sum |= bool(abs(values.sum() - own[0]) <= slack and own[0] not in values)
            is_mean |= bool(abs(values.mean() - own[0]) <= digit / 2 + 1e-9 * abs(own[0]))
    return is_sum, is_mean


def _numbers(text: pa.ChunkedArray, mark: str) -> np.ndarray:
    text = pc.replace_substring(pc.replace_substring_regex(text, rf"[^\d{mark}-]", ""), mark, ".")
    return np.asarray(text.filter(matches(text, r"^-?\d*\.?\d+$")).cast(pa.float64()))
