"""A table as a pandas frame, whose columns have the types that their cells spell."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcast.core.arrays import Integers
from dcast.schema.features import Quantity
from dcast.schema.kinds import FEW_VALUES, kind_of
from dcast.tables.reader import Source
from dcast.tables.table import Table
from dcast.tables.text import SURELY_MISSING, as_text, matches, present
from dcast.tables.values.amounts import is_stored_duration
from dcast.tables.values.date_layouts import WITH_DAY
from dcast.tables.values.dates import as_moments
from dcast.tables.values.marks import check_marks, without_marks
from dcast.tables.values.numbers import is_stored_number, looks_numeric
from dcast.tables.values.units import PERCENT, SECONDS, is_currency


def source_rows(source: Source, rows: Integers) -> pd.DataFrame | None:
    """These rows of a table in memory, with the types that they have there. None for a file."""
    if isinstance(source, pd.DataFrame):
        return source.iloc[rows].copy()
    if isinstance(source, str | os.PathLike | Table):
        return None
    return nw.from_native(source).lazy().collect()[rows].to_pandas().set_axis(rows)


def typed_frame(
    table: Table, names: Sequence[str] | None = None, known: Sequence[Quantity] = ()
) -> pd.DataFrame:
    """Of the named columns, or all. What is guessed on the way goes to the table's notes.

    The columns that a model knows as amounts or dates are read in its `known` way. Those with
    a unit stay text, so that they still have it when they come back.
    """
    check_marks(table)
    table = without_marks(table)
    table.categorical |= {table.require(name) for name in table.options.categorical}
    features = {table.find(feature.name): feature for feature in known}
    return pd.DataFrame({n: _typed(table, n, features.get(n)) for n in names or table.columns})


def _typed(table: Table, name: str, known: Quantity | None) -> Any:
    column = table.columns[name]
    if name in table.categorical:
        cells = column.to_pandas(integer_object_nulls=True)
        return (cells if is_stored_number(column) else _text(column)).astype("category")
    if is_stored_duration(table, name):
        return table.stored[name].to_pandas().where(column.is_valid().to_pandas())
    if is_stored_number(column):
        return column.to_pandas()
    kind, filled = known.kind if known else kind_of([(table, name)]), present(column)
    if kind == "flag" and set(filled.drop_null().unique().to_pylist()) <= {"true", "false"}:
        return pc.equal(filled, "true").to_pandas().astype("boolean" if filled.null_count else bool)
    if kind not in ("number", "date") or _is_better_as_text(kind, filled.drop_null()):
        return _text(column)
    if known and _is_worded(known.notation.unit):
        return _text(column)
    if known:
        values, unit = replace(known, sentinels=[]).read(table, name), None
    else:
        values, written = Quantity(kind, name).read_anew(table, name)
        unit = written.unit
    if kind == "date":
        return as_moments(values)
    if unit == SECONDS and not (np.abs(values) > pd.Timedelta.max.total_seconds()).any():
        return pd.to_timedelta(values, "s")
    if _is_worded(unit):
        table.note(f"{name!r} is read as numbers in {unit}.")
    whole = np.all((values == values.round()) & (np.abs(values) < 2**53))
    return values.astype(np.int64) if whole else values


def _is_worded(unit: str | None) -> bool:
    return bool(unit and unit != PERCENT and not is_currency(unit))


def _is_better_as_text(kind: str, filled: pa.ChunkedArray) -> bool:
    """A float would lose digits of a long identifier, and a rare class among 1, 2 and 3.

    A time of day has no type, and a few values such as "36 months" or "2024-Q1" are names too.
    """
    if matches(filled, r"^\d{16,}$|^\d+:").any():
        return True
    if len(few := filled.slice(0, 1000).unique()) > FEW_VALUES:
        return False
    if kind == "date":
        return 2 * len(few) <= len(filled) and not matches(filled, WITH_DAY).any()
    return not looks_numeric(pa.chunked_array([filled.unique()])).all()


def _text(column: pa.ChunkedArray) -> pd.Series:
    text = as_text(column)
    missing = pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(text)), pa.array(SURELY_MISSING))
    return pc.if_else(missing, None, text).to_pandas().astype("str")
