"""Numbers with either decimal mark, thousands separators, currencies and per cents."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcast.core.arrays import Floats
from dcast.errors import InputError, Parameter
from dcast.tables.table import Table
from dcast.tables.text import matches, present, sample
from dcast.tables.values.notation import Notation, Read


def _style(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    indian = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    digits = rf"(?:{grouped}|{indian}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return rf"^[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf|infinity)%?$"


_STYLES = {".": _style(".", ","), ",": _style(",", ".")}
EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_STRAYS, _HEAD = 0.02, 1000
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
    return read_digits(table, name, table.columns[name], None).values


def read_digits(
    table: Table, name: str, cells: pa.ChunkedArray, known: Notation | None, may_guess: bool = False
) -> Read:
    """`cells` are those of the column `name`, perhaps without their units.

    With `may_guess`, a decimal mark that nothing shows gets a note, and no error.
    """
    return read_plain(table, name, cells, known) or _as_read(
        table, name, *_parse(table, name, present(cells), known or Notation(), may_guess)
    )


def read_plain(
    table: Table, name: str, cells: pa.ChunkedArray, known: Notation | None
) -> Read | None:
    """The quick way, for stored numbers and those like -1.5e3. None if any cell needs more."""
    if is_stored_number(cells):
        return _as_read(table, name, _cast(cells), None)
    if (table.options.decimal or (known and known.decimal)) == ",":
        return None
    # Marks of a missing value need a second try, which is wasted on what begins otherwise.
    found = _plain(cells) or (_plain(present(cells[:_HEAD])) and _plain(present(cells)))
    return _as_read(table, name, *found) if found else None


def _as_read(table: Table, name: str, values: Floats, mark: str | None) -> Read:
    given = table.options.decimal
    return Read(finite(table, name, values), Notation(decimal=given or mark, is_given=bool(given)))


def finite(table: Table, name: str, values: Floats) -> Floats:
    """The models compute in single precision, in which anything above 1e38 is infinite."""
    if (infinite := np.abs(values) > 1e38).any():
        table.note(f"{name!r} has {infinite.sum():,} infinite values; they count as missing.")
        return np.where(infinite, np.nan, values)
    return values


def _cast(cells: pa.ChunkedArray) -> Floats:
    return np.asarray(cells.cast(pa.float64(), safe=False), dtype=float)


def _bare(text: pa.ChunkedArray) -> pa.ChunkedArray:
    for pattern, replacement in _REWRITES:
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _plain(text: pa.ChunkedArray) -> tuple[Floats, str | None] | None:
    """Most columns are plain, and show by some cell that their point is decimal."""
    head = text[:_HEAD]
    try:
        _cast(head)  # A cast that fails is slow, so it had better fail on a few cells.
        values = _cast(text)
    except pa.ArrowInvalid:
        return None
    if (matches(head, r"\.") & ~matches(head, EITHER_WAY)).any():
        return values, "."
    return None if pc.any(pc.match_substring(text, ".")).as_py() else (values, None)


def _parse(
    table: Table, name: str, text: pa.ChunkedArray, known: Notation, may_guess: bool
) -> tuple[Floats, str | None]:
    """Also the decimal mark, if the cells have one."""
    text = _bare(text)
    fits = {mark: matches(text, style) for mark, style in _STYLES.items()}
    stored = pc.is_in(text, pa.array(table.stored_decimals, pa.string()))
    fits[","] = fits[","] & ~np.asarray(stored)
    unclear = fits["."] & fits[","] & matches(text, "[.,]")
    mark = table.options.decimal or _only(_shown_marks(fits))
    if unclear.any() and not table.options.decimal:
        example = text.filter(unclear)[0].as_py()
        if known.decimal:
            mark = _settle_later(table, name, example, fits, known)
        else:
            mark = mark or _settle(table, name, text, example, _shown_marks(fits), may_guess)
    with_comma = fits[","] & (~fits["."] | (mark == ","))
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
    values = _cast(pc.if_else(readable, plain, None)) / np.where(matches(text, "%$"), 100, 1)
    return values, mark


def _only(marks: set[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None


def _shown_marks(fits: dict[str, np.ndarray]) -> set[str]:
    return {mark for mark, other in (".,", ",.") if (fits[mark] & ~fits[other]).any()}


def _settle_later(
    table: Table, name: str, example: str, fits: dict[str, np.ndarray], known: Notation
) -> str:
    """The mark of cells like 1,234: by the column, else the table, else the training table.

    A mark that the user gave in training comes before the other columns and a few stray cells.
    """
    usual, other = (".", ",") if known.decimal == "." else (",", ".")
    shown = _shown_marks(fits) or marks_of_table(table)
    mark, hinted = _only(shown) or usual, {",": ".", ";": ","}.get(table.delimiter or "", usual)
    if known.is_given and (table.delimiter or name in table.stored_text):
        strays = np.sum(fits[other] & ~fits[usual]) <= _STRAYS * np.sum(fits[usual])
        mark, hinted = usual if strays else mark, usual
    if (shown or {hinted}) != {usual} and not (mark == other and _shown_marks(fits)):
        table.note(
            f"in {name!r}, {example} is read as {_reading(example, mark)}, "
            "but this table and the training table seem to differ in their decimal mark (",
            Parameter("decimal"),
            ").",
        )
    return mark


def _settle(
    table: Table,
    name: str,
    text: pa.ChunkedArray,
    example: str,
    in_column: set[str],
    may_guess: bool,
) -> str:
    """The mark of cells like 1,234 where the column cannot tell: by the table, else the format."""
    shown = in_column or marks_of_table(table)
    if only := _only(shown):
        return only
    # Those who write decimal commas do not separate their cells with commas.
    is_english = table.delimiter == "," and not in_column
    if is_english or may_guess or (not shown and "." in example and table.delimiter != ";"):
        mark, other = (",", ".") if table.delimiter == ";" else (".", ",")
        # A writer of decimals would give 800 its zeros too, or leave them off 1.200.
        if (
            other in example
            or mark == ","
            or all(matches(text, end).any() for end in (r"\.\d\d0$", r"^\d{3}$"))
        ):
            table.note(
                f"in {name!r}, {example} is read as {_reading(example, mark)}; ",
                Parameter("decimal", other),
                " changes that.",
            )
        return mark
    raise InputError(
        f"{table.name}: in the column {name!r}, {example} could be a decimal or thousands. Give ",
        Parameter("decimal", "."),
        " or ",
        Parameter("decimal", ","),
        " to say which mark is the decimal one.",
    )


def _reading(cell: str, mark: str) -> str:
    return "a decimal" if mark in cell else "thousands"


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
