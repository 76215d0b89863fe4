"""The numbers in a target column, and which rows have none. They are read as a feature's are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.errors import InputError, Parameter
from dcast.schema.features import Quantity
from dcast.schema.labels import target_column
from dcast.schema.sentinels import find_sentinels
from dcast.tables.options import ReadOptions
from dcast.tables.table import Table
from dcast.tables.values.amounts import Split
from dcast.tables.values.marks import as_numbers, is_one_of, marks_for, without_marks
from dcast.tables.values.notation import Extent, Notation, Read
from dcast.tables.values.numbers import marks_of_table, read_digits
from dcast.tables.values.units import PERCENT

# Fewer leave no fold anything to learn a slope from.
LEAST_LABELS = 5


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
    parts = []
    for table in tables:
        name = target_column(table, target)
        blanked = without_unlabeled(table, name, marks)
        if known:
            values, found = Quantity("number", name, notation=known).read(blanked, name), known
        else:
            values, found = Quantity("number", name).read_anew(blanked, name)
        values = np.where(is_one_of(values, _codes(marks or (), found)), np.nan, values)
        if len(labels := values[~np.isnan(values)]):
            known = known or _completed(found, table, labels)
            _note_codes(table, name, labels, marks or (), known)
        parts.append(values)
    return Read(np.concatenate(parts), known or Notation(unit=""))


def without_unlabeled(table: Table, name: str, marks: Sequence[str] | None) -> Table:
    """A copy in which the cells that spell one of `marks` are empty, and no others."""
    own = tuple(f"{name}={mark}" for mark in marks or () if mark.strip())
    blanked = without_marks(replace(table, options=replace(table.options, missing=own)))
    return replace(blanked, options=replace(table.options, missing=()))


def check_quantity(where: str, values: Floats) -> None:
    """Whether anything can be learned from these labels."""
    labels = values[~np.isnan(values)]
    if len(labels) == 0:
        raise InputError(f"{where} has no number in any row.")
    if np.ptp(labels) == 0:
        raise InputError(f"{where} is {labels[0]:.12g} in every labeled row; it must vary.")
    if len(labels) < LEAST_LABELS:
        raise InputError(f"{where} has {len(labels)} labels only; {LEAST_LABELS} are needed.")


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


def _note_codes(
    table: Table, name: str, labels: Floats, marks: Sequence[str], notation: Notation
) -> None:
    """A label is never dropped on a guess, as a feature's -999 is."""
    shown = Quantity("number", name).shown
    written = np.round(labels * 100, 9) if notation.unit == PERCENT else labels
    declared = [c for c in as_numbers(marks_for(table, name)) if is_one_of(written, [c]).any()]
    sure, doubtful = find_sentinels(written)
    if codes := sorted({*sure, *doubtful, *declared}):
        table.note(
            f"the target {name!r} has {is_one_of(written, codes).sum():,} cells of {shown(codes)}, "
            "which may be a code. They are taken as labels; if they mean no label, give ",
            Parameter("unlabeled_marks", [*marks, *(shown([code]) for code in codes)]),
            ".",
        )
    if len(huge := written[~Extent.of(labels).holds(labels) & ~is_one_of(written, codes)]):
        table.note(
            f"the target {name!r} has {len(huge):,} cells such as {shown(huge[:1].tolist())}, far "
            "beyond its other values. They are taken as labels, but may be slips."
        )
