"""Find the row of column names, and tell it from a row of data."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise

from dcast.tables.rows import NUMBER, Row, filled_in
from dcast.tables.text import is_missing_mark, name_key

# Numbers, dates and times, however they are spelled.
NUMERIC = re.compile(r"[-+(]?[$€£]? ?[.,]?\d[\d.,:/ '+-]*(e[-+]?\d+|t[\d:.+-]+z?)?[ %)€]*")
_LEAST_ROWS = 4
_MOST_ROWS_ABOVE = 50


class _Fit(Enum):
    """How a cell goes with those below it."""

    ALIKE = auto()
    UNUSUAL = auto()
    OTHER_KIND = auto()
    UNKNOWN = auto()


def count_hints(cells: Sequence[str], hints: Sequence[str]) -> int:
    return len(set(map(name_key, cells)) & set(map(name_key, hints)))


def header_position(sample: list[Row], hints: Sequence[str]) -> int:
    filled = [filled_in(row.cells) for row in sample]
    used = set().union(*filled[len(sample) // 2 :])
    shares = [len(columns & used) / len(used) for columns in filled[:_MOST_ROWS_ABOVE]]
    # One name may be blank, as over an index, but a title is never a header.
    wide = [
        position
        for position, share in enumerate(shares)
        if share > 0.5 or (len(used) == 2 and filled[position] == {max(used)})
    ] or [0]
    # A name that is only a value, such as a class given as the target, makes no header.
    hits = [
        count_hints(sample[p].cells, hints)
        if p == wide[0] or not _is_mostly_values(sample, p)
        else 0
        for p in wide
    ]
    if any(hits):
        return wide[hits.index(max(hits))]
    full = [p for p in wide[:3] if shares[p] == 1 and not any(map(NUMBER.match, sample[p].cells))]
    all_but_first = used - filled[wide[0]] <= {min(used)}
    return full[0] if full and not all_but_first else wide[0]


def _is_mostly_values(sample: list[Row], position: int) -> bool:
    """Whether most of its cells are numbers, or recur in their columns."""
    cells = sample[position].cells
    others = [row.cells for row in sample if row.cells != cells]
    alike = [
        bool(NUMBER.match(cells[i])) or any(other[i : i + 1] == [cells[i]] for other in others)
        for i in filled_in(cells)
    ]
    return 2 * sum(alike) > len(alike)


def is_data(cells: Sequence[str], below: Sequence[Sequence[str]], hints: Sequence[str]) -> bool:
    """In doubt it is a header: years, wavelengths and 0, 1, 2 are names too."""
    below = [row for row in below if row != cells]
    if len(below) < _LEAST_ROWS:
        return False
    fits = [
        _fit(cell, [row[index] for row in below if index < len(row)])
        for index, cell in enumerate(cells)
    ]
    expected = set(map(name_key, hints))
    named = [fit for cell, fit in zip(cells, fits, strict=True) if name_key(cell) in expected]
    if _Fit.OTHER_KIND in fits or len(named) > 1 or set(named) - {_Fit.ALIKE}:
        return False
    unusual = fits.count(_Fit.UNUSUAL)
    steps = [round(b - a, 9) for a, b in pairwise(_numbers(cells))]
    in_order = len(steps) >= 2 and (min(steps) > 0 or max(steps) < 0)
    if in_order and (unusual or len(set(steps)) == 1):
        return False
    return fits.count(_Fit.ALIKE) > max(1, 2 * unusual)


def _fit(cell: str, column: list[str]) -> _Fit:
    cell = cell.strip().lower()
    values = [text.strip().lower() for text in column if not is_missing_mark(text)]
    if is_missing_mark(cell) or not values:
        return _Fit.UNKNOWN
    if cell in values:
        return _Fit.ALIKE
    numeric = sum(bool(NUMERIC.fullmatch(value)) for value in values) / len(values)
    if not NUMERIC.fullmatch(cell):
        if numeric > 0.9:
            return _Fit.OTHER_KIND
        return _Fit.UNUSUAL if len(set(values)) <= len(values) / 2 else _Fit.UNKNOWN
    if numeric == 0:
        return _Fit.OTHER_KIND
    own, others = _numbers([cell]), _numbers(values)
    if own and others:
        spread = max(others) - min(others)
        if not min(others) - spread <= own[0] <= max(others) + spread:
            return _Fit.UNUSUAL
    return _Fit.ALIKE


def _numbers(cells: Sequence[str]) -> list[float]:
    return [float(cell) for cell in cells if re.fullmatch(r" *-?\d+(\.\d+)? *", cell)]
