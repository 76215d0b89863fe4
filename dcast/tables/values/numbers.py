"""Numbers with either decimal mark, thousands separators, currencies and per cents."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcast.core.arrays import Floats
from dcast.errors import InputError, Parameter
from dcast.tables.table import Table
from dcast.tables.text import matches, present, sample


def _style(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    indian = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    digits = rf"(?:{grouped}|{indian}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return rf"^[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf|infinity)%?$"


_STYLES = {".": _style(".", ","), ",": _style(",", ".")}
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_REWRITES = [
    ("−", "-"),
    ("∞", "inf"),
    (r" ?[$€£¥₹] ?", ""),
    (r"^\((.*)\)$", r"-\1"),  # Accountants' negative numbers.
    (" %$", "%"),
    ("^'", ""),
]


def is_stored_number(column: pa.ChunkedArray) -> bool:
    return not pa.types.is_string(column.type)


def looks_numeric(text: pa.ChunkedArray) -> np.ndarray:
    """For cells that went through `present`."""
    text = _bare(text)
    return np.asarray(matches(text, _STYLES["."]) | matches(text, _STYLES[","]))


def read_numbers(table: Table, name: str) -> Floats:
    """NaN stands for a cell that is missing, infinite or no number."""
    column = table.columns[name]
    values = _cast(column) if is_stored_number(column) else _plain(table, column)
    if values is None:
        text = present(column)
        values = _plain(table, text)
        values = _parse(table, name, text) if values is None else values
    # The models compute in single precision, in which anything larger is infinite.
    if (infinite := np.abs(values) > 1e38).any():
        table.note(f"{name!r} has {infinite.sum():,} infinite values; they count as missing.")
        values = np.where(infinite, np.nan, values)
    return values


def _cast(cells: pa.ChunkedArray) -> Floats:
    return np.asarray(cells.cast(pa.float64(), safe=False), dtype=float)


def _bare(text: pa.ChunkedArray) -> pa.ChunkedArray:
    for pattern, replacement in _REWRITES:
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _plain(table: Table, text: pa.ChunkedArray) -> Floats | None:
    """Most columns are plain, and show by some cell that their point is decimal."""
    if table.options.decimal == ",":
        return None
    head = text.slice(0, 1000)
    try:
        _cast(head)  # A cast that fails is slow, so it had better fail on a few cells.
        values = _cast(text)
    except pa.ArrowInvalid:
        return None
    if (matches(head, r"\.") & ~matches(head, _EITHER_WAY)).any():
        return values
    return None if pc.any(pc.match_substring(text, ".")).as_py() else values


def _parse(table: Table, name: str, text: pa.ChunkedArray) -> Floats:
    text = _bare(text)
    fits = {mark: matches(text, style) for mark, style in _STYLES.items()}
    stored = pc.is_in(text, pa.array(table.stored_decimals, pa.string()))
    fits[","] = fits[","] & ~np.asarray(stored)
    unclear = fits["."] & fits[","] & matches(text, "[.,]")
    if mark := table.options.decimal:
        with_comma = fits[","] & (~fits["."] | (mark == ","))
    else:
        with_comma = fits[","] & ~fits["."]
        if unclear.any() and _settle(table, name, text, fits, unclear) == ",":
            with_comma |= unclear
    readable = fits["."] | fits[","]
    if len(odd := text.filter(~readable).drop_null()):
        example = odd[0].as_py()[:40]
        table.note(
            f"{name!r} has {len(odd):,} cells that are no number, such as {example!r}; "
            "they count as missing."
        )
    without = pc.replace_substring_regex
    by_comma = pc.replace_substring(without(text, "[. '’%]", ""), ",", ".")
    plain = pc.if_else(with_comma, by_comma, without(text, "[, '’%]", ""))
    return _cast(pc.if_else(readable, plain, None)) / np.where(matches(text, "%$"), 100, 1)


def _shown_marks(fits: dict[str, np.ndarray]) -> set[str]:
    return {mark for mark, other in (".,", ",.") if (fits[mark] & ~fits[other]).any()}


def _settle(
    table: Table, name: str, text: pa.ChunkedArray, fits: dict[str, np.ndarray], unclear: np.ndarray
) -> str:
    """The decimal mark of cells like 1,234: by the column, else the table, else the format."""
    example = text.filter(unclear)[0].as_py()
    shown = _shown_marks(fits) or marks_of_table(table)
    if len(shown) == 1:
        return shown.pop()
    # Those who write decimal commas do not separate their cells with commas.
    if table.delimiter == "," and not _shown_marks(fits):
        if "," in example:
            table.note(
                f"in {name!r}, {example} is read as thousands; ",
                Parameter("decimal", ","),
                " changes that.",
            )
        return "."
    if not shown and "." in example and table.delimiter != ";":
        return "."
    raise InputError(
        f"{table.name}: in the column {name!r}, {example} could be a decimal or thousands. Give ",
        Parameter("decimal", "."),
        " or ",
        Parameter("decimal", ","),
        " to say which mark is the decimal one.",
    )


def marks_of_table(table: Table) -> set[str]:
    if table.decimal:
        return {table.decimal}
    shown: set[str] = set()
    for column in table.columns.values():
        if not is_stored_number(column):
            text = _bare(present(sample(column, 500)).drop_null())
            fits = {mark: matches(text, style) for mark, style in _STYLES.items()}
            if (fits["."] | fits[","]).sum() > 0.9 * len(text):
                shown |= _shown_marks(fits)
    if len(shown) == 1:
        (table.decimal,) = shown
    return shown
