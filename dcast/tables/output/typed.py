"""A column as values with types, for Parquet and workbooks."""

import ast
import contextlib
from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from dcast.tables.cell_types import CellType, are_exact_floats
from dcast.tables.output.rows import Cells, Output, is_untyped, own_cells
from dcast.tables.output.spelled_numbers import decimal_mark, with_types
from dcast.tables.table import Table
from dcast.tables.text import matches

_PARSERS: dict[int, Callable[[str], Any]] = {
    CellType.TEXT: str,
    CellType.NUMBER: Decimal,
    CellType.BOOLEAN: lambda text: text.lower() == "true",
    CellType.DATE: date.fromisoformat,
    CellType.DATETIME: datetime.fromisoformat,
    CellType.TIME: time.fromisoformat,
    CellType.DURATION: lambda text: pd.Timedelta(text).to_pytimedelta(),
    CellType.LIST: str,
}


def typed_columns(output: Output) -> dict[str, Cells]:
    return output.cells(partial(_typed, mark=decimal_mark(output.table)))


def python_values(cells: Cells) -> list[Any]:
    """Of cells with `types`. Numbers are decimals, which lose no digit."""
    assert cells.types is not None
    pairs = zip(cells.values.to_pylist(), cells.types.to_pylist(), strict=True)
    return [None if text is None else _PARSERS[kind](text) for text, kind in pairs]


def of_one_type(cells: Cells) -> pa.ChunkedArray:
    """A column that mixes types stays text."""
    values, types = cells
    kinds = set() if types is None else set(types.unique().to_pylist()) - {CellType.EMPTY}
    with contextlib.suppress(pa.ArrowException, ValueError, SyntaxError, OverflowError):
        if kinds == {CellType.NUMBER}:
            return _numbers(values)
        if kinds == {CellType.DATE, CellType.DATETIME}:
            return values.cast(pa.timestamp("us"))
        if kinds == {CellType.LIST}:
            lists = pa.chunked_array([[c and ast.literal_eval(c) for c in values.to_pylist()]])
            # Parquet has no way to store an object without keys.
            return values if "struct<>" in str(lists.type) else lists
        if len(kinds) == 1 and CellType.TEXT not in kinds:
            return pa.chunked_array([python_values(cells)])
    return values


def _typed(table: Table, name: str, mark: str | None) -> Cells:
    values, types = own_cells(table, name)
    if name in table.categorical and not pa.types.is_dictionary(values.type):
        return Cells(values.dictionary_encode())
    if is_untyped(table, name) and name not in map(table.find, table.options.categorical):
        return with_types(values, mark)
    return Cells(values, types)


def _numbers(text: pa.ChunkedArray) -> pa.ChunkedArray:
    if not matches(text, r"[^\d-]").any():
        with contextlib.suppress(pa.ArrowInvalid):
            return text.cast(pa.int64())
    elif are_exact_floats(text.drop_null()).all():
        return text.cast(pa.float64())
    return pa.chunked_array([[cell and Decimal(cell) for cell in text.to_pylist()]])
