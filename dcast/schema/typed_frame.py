"""A table as a pandas frame, whose columns have the types that their cells spell."""

import os
from collections.abc import Sequence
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
from dcast.tables.values.dates import as_moments
from dcast.tables.values.marks import check_marks, without_marks
from dcast.tables.values.numbers import is_stored_number, looks_numeric


def source_rows(source: Source, rows: Integers) -> pd.DataFrame | None:
    """These rows of a table in memory, with the types that they have there. None for a file."""
    if isinstance(source, pd.DataFrame):
        return source.iloc[rows].copy()
    if isinstance(source, str | os.PathLike):
        return None
    return nw.from_native(source).lazy().collect()[rows].to_pandas().set_axis(rows)


def typed_frame(table: Table, names: Sequence[str] | None = None) -> pd.DataFrame:
    """Of the named columns, or all. What is guessed on the way goes to the table's notes."""
    check_marks(table)
    table = without_marks(table)
    table.categorical |= {table.require(name) for name in table.options.categorical}
    return pd.DataFrame({name: _typed(table, name) for name in names or table.columns})


def _typed(table: Table, name: str) -> Any:
    column = table.columns[name]
    if name in table.categorical:
        cells = column.to_pandas(integer_object_nulls=True)
        return (cells if is_stored_number(column) else _text(column)).astype("category")
    if is_stored_number(column):
        return column.to_pandas()
    kind, filled = kind_of([(table, name)]), present(column)
    if kind == "number" and not _is_better_as_text(filled.drop_null()):
        values = Quantity(kind=kind, name=name).read(table, name)
        whole = np.all((values == values.round()) & (np.abs(values) < 2**53))
        return values.astype(np.int64) if whole else values
    if kind == "date" and not matches(filled, r"^\d+:").any():  # A time of day has no type.
        return as_moments(Quantity(kind=kind, name=name).read(table, name))
    if kind == "flag" and set(filled.drop_null().unique().to_pylist()) <= {"true", "false"}:
        return pc.equal(filled, "true").to_pandas().astype("boolean" if filled.null_count else bool)
    return _text(column)


def _is_better_as_text(filled: pa.ChunkedArray) -> bool:
    """A float would lose digits of a long identifier, and a rare class among 1, 2 and 3."""
    if matches(filled, r"^\d{16,}$").any():
        return True
    few = filled.slice(0, 1000).unique()
    if len(few) > FEW_VALUES:
        return False
    return not looks_numeric(pa.chunked_array([filled.unique()])).all()


def _text(column: pa.ChunkedArray) -> pd.Series:
    text = as_text(column)
    missing = pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(text)), pa.array(SURELY_MISSING))
    return pc.if_else(missing, None, text).to_pandas().astype("str")
