"""The numbers in a target column, and which rows have none. They are read as a feature's are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.core.formatting import significant
from dcast.errors import InputError, Parameter
from dcast.schema.features import Quantity
from dcast.schema.labels import target_column
from dcast.schema.sentinels import find_sentinels
from dcast.tables.options import ReadOptions
from dcast.tables.table import Table
from dcast.tables.text import distinct, matches, present, tidy
from dcast.tables.values.amounts import Split, read_amounts
from dcast.tables.values.marks import as_numbers, is_one_of, marks_for
from dcast.tables.values.notation import Extent, Notation, Read
from dcast.tables.values.numbers import EITHER_WAY, is_stored_number, marks_of_table, read_digits
from dcast.tables.values.units import PERCENT, is_currency

# Fewer leave no fold anything to learn a slope from.
LEAST_LABELS = 5
# Cents, per cents and thousands are 100 times off or more, and a typical size is rounded.
TIMES_OF_ANOTHER_UNIT = 50
_PERHAPS_ZERO = {"-", "--", "–", "—", "none", "nil"}


def known_quantity(
    table: Table, target: str, marks: Sequence[str] | None, notation: Notation | None
) -> Data:
    """A table's labels alone, with no features. If it lacks the column, no row has a label.

    They are read in the `notation` of a model's training table, or else as they are written.
    """
    if table.find(target) is None:
        return Data.of_quantity(None, np.full(len(table), np.nan))
    return Data.of_quantity(None, read_quantity([table], target, marks, notation).values)


def read_quantity(
    tables: Sequence[Table], target: str, marks: Sequence[str] | None, known: Notation | None = None
) -> Read:
    """Over the rows of all the tables in turn, with NaN for no label.

    Unless the notation is `known`, the first table that has a label decides it.
    """
    parts, marks = [], marks or ()
    for table in tables:
        name = target_column(table, target)
        blanked = without_unlabeled(table, name, marks)
        _note_blanks(blanked, name)
        values, found = read_amounts(blanked, name, known, guess_money=True)
        values = np.where(is_one_of(values, _codes(marks, known or found)), np.nan, values)
        if len(labels := values[~np.isnan(values)]):
            if known is None:
                _note_points(blanked, name, found)
                known = _completed(found, table, labels)
            _note_odd_labels(table, name, labels, marks, known)
        parts.append(values)
    return Read(np.concatenate(parts), known or Notation(unit=""))


def without_unlabeled(table: Table, name: str, marks: Sequence[str]) -> Table:
    """A copy in which a cell is empty if its text is one of `marks`. 999,000 is not 999."""
    if is_stored_number(cells := table.columns[name]) or not marks:
        return table
    ends = "", ".0", ".00", ",0", ",00"
    spellings = pa.array([mark.strip().lower() + end for mark in marks for end in ends])
    is_marked = pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(cells)), spellings)
    return replace(table, columns=table.columns | {name: pc.if_else(is_marked, None, cells)})


def check_quantity(where: str, values: Floats) -> None:
    """Whether anything can be learned from these labels."""
    labels = values[~np.isnan(values)]
    if len(labels) == 0:
        raise InputError(
            f"{where} has no number in any row. If it holds classes, use ",
            Parameter("task", "classification"),
            ".",
        )
    if len(labels) < LEAST_LABELS:
        count = f"{len(labels)} sample{'s' * (len(labels) > 1)}"
        raise InputError(f"{where} has a label in {count} only; {LEAST_LABELS} are needed.")
    if np.ptp(labels) == 0:
        raise InputError(f"{where} is {labels[0]:.12g} in every labeled row; it must vary.")


def _codes(marks: Sequence[str], notation: Notation) -> list[float]:
    """The numbers among the marks, so that -999 is also found as (999), -$999.00 or -999 kg."""
    if not marks:
        return []
    split = Split.of(pa.chunked_array([list(marks)], pa.string()))
    alone = Table("", {}, ReadOptions(decimal=notation.decimal or "."))
    codes = read_digits(alone, "", split.digits, None).values * split.scales
    return list(codes[~np.isnan(codes)] / (100 if notation.unit == PERCENT else 1))


def _completed(found: Notation, table: Table, labels: Floats) -> Notation:
    """Whole numbers show no decimal mark, but a later table may have 1.200."""
    shown = marks_of_table(table) if table.delimiter and not found.decimal else set()
    decimal = min(shown) if len(shown) == 1 else found.decimal
    return replace(found, decimal=decimal, extent=Extent.of(labels))


def _note_blanks(table: Table, name: str) -> None:
    """Among losses, "-" or "none" may well stand for 0."""
    if is_stored_number(cells := table.columns[name]):
        return
    texts, rows = distinct(cells.filter(pc.is_null(present(cells))))
    for text, count in zip(map(tidy, texts), np.bincount(rows), strict=True):
        if text:
            unless = " If it means 0, write 0." * (text.lower() in _PERHAPS_ZERO)
            table.note(
                f"{text!r} ({count:,} row{'s' * int(count != 1)}) marks unlabeled rows.{unless}"
            )


def _note_points(table: Table, name: str, found: Notation) -> None:
    """Money seldom has three decimals, so 183.200 € is in doubt whatever the other columns show."""
    if found.decimal != "." or found.is_given or not is_currency(found.unit or ""):
        return
    cells = table.columns[name]
    digits = pc.replace_substring_regex(cells.filter(matches(cells, r"\d\.\d")), r"[^\d.,-]", "")
    if len(digits) and matches(digits, EITHER_WAY).all():
        table.note(
            f"in {name!r}, {digits[0].as_py()} is read as a decimal; ",
            Parameter("decimal", ","),
            " changes that.",
        )


def _note_odd_labels(
    table: Table, name: str, labels: Floats, marks: Sequence[str], notation: Notation
) -> None:
    """A label is never dropped on a guess, as a feature's -999 is."""
    shown, where = Quantity("number", name).shown, f"the target {name!r}"
    written = np.round(labels * 100, 9) if notation.unit == PERCENT else labels
    declared = [c for c in as_numbers(marks_for(table, name)) if is_one_of(written, [c]).any()]
    # One cell is too few to change a feature, but one label of -999 can spoil a fit.
    sure, doubtful = find_sentinels(np.tile(written, 2)).sure, find_sentinels(written).doubtful
    below = written[written < 0]
    lone = below[:1].tolist() if len(below) > 1 and np.ptp(below) == 0 else []
    if codes := sorted({*sure, *doubtful, *declared, *lone}):
        table.note(
            f"{where} has {is_one_of(written, codes).sum():,} cells of {shown(codes)}, which may "
            "be a code. They are taken as labels; if they mean no label, give ",
            Parameter("unlabeled_marks", [*marks, *(shown([code]) for code in codes)]),
            ".",
        )
    if len(huge := written[~Extent.of(labels).holds(labels) & ~is_one_of(written, codes)]):
        table.note(
            f"{where} has {len(huge):,} cells such as {shown(huge[:1].tolist())}, far beyond its "
            "other values. They are taken as labels, but may be slips."
        )
    if notation.extent and len(sizes := np.abs(labels[labels != 0])) >= LEAST_LABELS:
        size, usual = float(np.median(sizes)), notation.extent.typical
        if max(size, usual) > TIMES_OF_ANOTHER_UNIT * min(size, usual):
            table.note(
                f"{where} is about {significant(size)} here, and about {shown([usual])} in "
                "training. Check its unit."
            )
