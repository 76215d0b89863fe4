"""The type of each cell, for formats in which a column may mix them: workbooks and JSON.

Such a cell is kept as text that spells its value exactly, with a code for its type beside it.
"""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


class CellType(IntEnum):
    EMPTY = 0
    TEXT = 1
    NUMBER = 2
    BOOLEAN = 3
    DATE = 4
    DATETIME = 5
    TIME = 6
    DURATION = 7
    LIST = 8


class NumberText(str):
    """A number as it was written. Within a list it shows without quotes."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


_OF_CLASS = {
    type(None): CellType.EMPTY,
    str: CellType.TEXT,
    NumberText: CellType.NUMBER,
    int: CellType.NUMBER,
    float: CellType.NUMBER,
    bool: CellType.BOOLEAN,
    date: CellType.DATE,
    datetime: CellType.DATETIME,
    time: CellType.TIME,
    timedelta: CellType.DURATION,
    list: CellType.LIST,
}


def types_of(values: Iterable[object]) -> bytes:
    return bytes(map(_OF_CLASS.__getitem__, map(type, values)))


def type_column(codes: bytes | np.ndarray) -> pa.Array:
    return pa.array(np.frombuffer(codes, np.uint8) if isinstance(codes, bytes) else codes, "uint8")


def text_types(cells: pa.ChunkedArray) -> pa.Array:
    """For a column of text in which an empty cell has no value."""
    return type_column(np.where(pc.equal(cells, ""), CellType.EMPTY, CellType.TEXT))


def is_exact_float(number: str) -> bool:
    """Whether a float gives these digits back, at its shortest or with all that it has."""
    return Decimal(number) in {Decimal(f"{float(number):{form}}") for form in ("", ".17g", ".18e")}


def are_exact_floats(numbers: pa.ChunkedArray) -> np.ndarray:
    """As `is_exact_float`, which few cells need: most are spelled just as their float is."""
    exact = np.array(pc.equal(numbers.cast(pa.float64()).cast(pa.string()), numbers), bool)
    exact |= np.asarray(pc.match_substring_regex(numbers, "^[^eE]{0,15}$"), bool)
    exact[~exact] = list(map(is_exact_float, numbers.filter(~exact).to_pylist()))
    return exact
