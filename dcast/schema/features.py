"""How one column becomes numbers."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, TypeAlias

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats, Integers
from dcast.errors import InputError
from dcast.tables.table import Table
from dcast.tables.text import (
    SURELY_MISSING,
    distinct,
    is_missing_mark,
    present,
    tidy,
    value_key,
)
from dcast.tables.values.dates import as_moments, read_dates
from dcast.tables.values.marks import as_numbers, is_one_of, marks_for
from dcast.tables.values.numbers import read_numbers

# A model file names a category or a word only if so many rows have it.
LEAST_ROWS_TO_NAME = 3
_RARE = "a rare value"

FLAGS = dict.fromkeys(["true", "yes", "t", "y", "1"], 1.0) | dict.fromkeys(
    ["false", "no", "f", "n", "0"], 0.0
)


@dataclass
class Quantity:
    """One number, NaN where it is missing; with `missing_indicator`, a second that says so.

    `sentinels` are values that stand for missing.
    """

    kind: Literal["number", "date", "flag"]
    name: str
    missing_indicator: bool = False
    date_order: str | None = None
    sentinels: list[float] = field(default_factory=list)

    def parts(self) -> list[str]:
        return [self.name, f"{self.name} is missing"] if self.missing_indicator else [self.name]

    def read(self, table: Table, column: str) -> Floats:
        if self.kind == "number":
            values = read_numbers(table, column)
        elif self.kind == "date":
            values = read_dates(table, column, self.date_order)
        else:
            values = _read_flags(table, column)
        if np.isnan(values).sum() > len(values) / 2:
            filled = present(table.columns[column]).drop_null()
            if len(filled) >= 3 and np.count_nonzero(~np.isnan(values)) < len(filled) / 2:
                kind = "true or false" if self.kind == "flag" else f"{self.kind}s"
                raise InputError(
                    f"{table.name}: the column {column!r} should hold {kind}, but most of its "
                    f"cells do not. The first is {filled[0].as_py()[:40]!r}."
                )
        marks = as_numbers(marks_for(table, column)) if self.kind == "number" else []
        if codes := self.sentinels + marks:
            return np.where(is_one_of(values, codes), np.nan, values)
        return values

    def shown(self, values: Sequence[float]) -> str:
        if self.kind == "date":
            return ", ".join(np.datetime_as_string(as_moments(np.array(values)), "D"))
        return ", ".join(f"{value:.0f}" if value % 1 == 0 else f"{value:.7g}" for value in values)

    def condensed(self, encoded: Floats) -> Floats:
        """One number for each row of the encoded block, NaN where the cell was empty."""
        return encoded[:, 0]

    def encode(self, table: Table, column: str, out: Floats) -> None:
        out[:, 0] = values = self.read(table, column)
        if self.missing_indicator:
            out[:, 1] = np.isnan(values)


def _read_flags(table: Table, column: str) -> Floats:
    values, codes = distinct(present(table.columns[column]))
    if odd := [value for value in values if value and value_key(value) not in FLAGS]:
        table.note(
            f"in {column!r}, {odd[0][:40]!r} is neither true nor false; it counts as missing."
        )
    return np.array([FLAGS.get(value_key(value), np.nan) for value in values])[codes]


def level_of(text: str, unpadded: bool = False) -> str:
    """A category's key. Missing is a category too, the empty one."""
    key = value_key(text)
    if unpadded and (digits := re.fullmatch(r"'?0*(\d+)", key)):
        return digits[1]
    if re.fullmatch(r"-?\d+[.,]\d+", key):
        key = key.replace(",", ".").rstrip("0")
    return "" if key in SURELY_MISSING or key == "n/a" else key


@dataclass
class Category:
    """One-hot. `levels` maps each key to a spelling; any other value is all zeros.

    With `unpadded`, 00731 and 731 are one level: spreadsheets and pandas drop such zeros.
    """

    kind: ClassVar[Literal["category"]] = "category"
    name: str
    levels: dict[str, str]
    unpadded: bool = False

    def parts(self) -> list[str]:
        return [f"{self.name} is {shown or 'missing'}" for shown in self.levels.values()]

    def encode(self, table: Table, column: str, out: Floats) -> None:
        values, codes = distinct(table.columns[column])
        position = {level: index for index, level in enumerate(self.levels)}
        keys = [level_of(value, self.unpadded) for value in values]
        if _RARE in self.levels.values():
            keys = [key if key in position else _hashed(key) for key in keys]
        known = np.array([position.get(key, -1) for key in keys], int)[codes]
        out[:] = known[:, None] == np.arange(len(self.levels))
        if (known < 0).any():
            example = tidy(values[codes[known.argmin()]])[:40]
            table.note(
                f"{column!r} has {np.sum(known < 0):,} cells of a new or rare category, such as "
                f"{example!r}; they count as none of the known ones."
            )

    def concealed(self, encoded: Floats, subjects: Integers | None) -> "Category":
        """The same encoding, in which a value of few subjects or rows is known only by its hash."""
        whose = np.arange(len(encoded)) if subjects is None else subjects
        rare = [len(pd.unique(whose[has > 0])) < LEAST_ROWS_TO_NAME for has in encoded.T]
        levels = zip(self.levels.items(), rare, strict=True)
        named = dict((_hashed(k), _RARE) if hide and k else (k, v) for (k, v), hide in levels)
        return replace(self, levels=named)

    def condensed(self, encoded: Floats) -> Floats:
        """Each row's level: NaN for missing, and -1 for a rare one."""
        numbers = [np.nan if is_missing_mark(key) else n for n, key in enumerate(self.levels)]
        return np.where(encoded.any(axis=1), np.take(numbers, encoded.argmax(axis=1)), -1.0)


def _hashed(key: str) -> str:
    """No level's own key has a space."""
    return f"sha256 {hashlib.sha256(key.encode()).hexdigest()[:10]}"


def words_of(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]{2,}", tidy(text).casefold()))


@dataclass
class Words:
    """Free text: whether each of its commonest words occurs."""

    kind: ClassVar[Literal["words"]] = "words"
    name: str
    words: list[str]

    def parts(self) -> list[str]:
        return [f"{self.name} has “{word}”" for word in self.words]

    def encode(self, table: Table, column: str, out: Floats) -> None:
        values, codes = distinct(table.columns[column])
        position = {word: index for index, word in enumerate(self.words)}
        found = np.zeros((len(values), len(self.words)), dtype=bool)
        for row, value in enumerate(values):
            found[row, [position[word] for word in words_of(value) & position.keys()]] = True
        out[:] = found[codes]

    def condensed(self, encoded: Floats) -> Floats:
        """1 for a row with a known word, else NaN."""
        return np.where(encoded.any(axis=1), 1.0, np.nan)


Feature: TypeAlias = Quantity | Category | Words
