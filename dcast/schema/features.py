"""How one column becomes numbers.

Each feature's `encode` fills its part of the matrix, and counts the cells that were missing. Its
`missing_share` is their share in training, or None in a model of an older format.
"""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy.special import bdtrc

from dcast.core.arrays import Floats, Integers
from dcast.errors import InputError
from dcast.schema.spellings import exact_key, level_of, surely_one
from dcast.tables.table import Table
from dcast.tables.text import distinct, is_missing_mark, present, tidy, value_key
from dcast.tables.values.amounts import read_amounts
from dcast.tables.values.dates import read_dates, show_date
from dcast.tables.values.marks import as_numbers, is_one_of, marks_for
from dcast.tables.values.notation import Extent, Notation, Read
from dcast.tables.values.numbers import is_stored_number

# A model file names a category or a word only if so many rows have it.
LEAST_ROWS_TO_NAME = 3
_RARE = "a rare value"
# Fresh samples of real tables had up to this share of cells unlike any in training.
STRAY_SHARE = 0.02
CHANCE = 0.01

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
    notation: Notation = field(default_factory=Notation)
    sentinels: list[float] = field(default_factory=list)
    missing_share: float | None = None

    def parts(self) -> list[str]:
        return [self.name, f"{self.name} is missing"] if self.missing_indicator else [self.name]

    def read(self, table: Table, column: str) -> Floats:
        return self._read(table, column, self.notation).values

    def read_anew(self, table: Table, column: str) -> Read:
        """By what the column itself shows."""
        return self._read(table, column, None)

    def _read(self, table: Table, column: str, known: Notation | None) -> Read:
        read = {"number": read_amounts, "date": read_dates, "flag": _read_flags}[self.kind]
        if self._were_flags(table.columns[column]):
            read = _read_flags
        values, found = read(table, column, known)
        if np.isnan(values).sum() > len(values) / 2:
            filled = present(table.columns[column], lower=False).drop_null()
            if len(filled) >= 3 and np.count_nonzero(~np.isnan(values)) < len(filled) / 2:
                kind = "true or false" if self.kind == "flag" else f"{self.kind}s"
                unit = f" in {found.unit}" if found.unit else ""
                raise InputError(
                    f"{table.name}: the column {column!r} should hold {kind}{unit}, but most of "
                    f"its cells do not. The first is {filled[0].as_py()[:40]!r}."
                )
        marks = as_numbers(marks_for(table, column)) if self.kind == "number" else []
        if codes := self.sentinels + marks:
            values = np.where(is_one_of(values, codes), np.nan, values)
        return Read(values, found)

    def _were_flags(self, cells: pa.ChunkedArray) -> bool:
        """Stata and many databases store true and false as 1 and 0."""
        if self.notation.extent != Extent(0, 1, 1) or is_stored_number(cells):
            return False
        return {value_key(text) for text in distinct(present(cells))[0]} <= {"", *FLAGS}

    def shown(self, values: Sequence[float]) -> str:
        if self.kind == "date":
            return ", ".join(map(show_date, values))
        return ", ".join(f"{v:.0f}" if v % 1 == 0 and abs(v) < 1e15 else f"{v:.7g}" for v in values)

    def condensed(self, encoded: Floats) -> Floats:
        """One number for each row of the encoded block, NaN where the cell was empty."""
        return encoded[:, 0]

    def encode(self, table: Table, column: str, out: Floats) -> int:
        out[:, 0] = values = self.read(table, column)
        if self.missing_indicator:
            out[:, 1] = np.isnan(values)
        return int(np.isnan(values).sum())


def _read_flags(table: Table, column: str, _: Notation | None) -> Read:
    values, codes = distinct(present(table.columns[column]))
    if odd := [value for value in values if value and value_key(value) not in FLAGS]:
        table.note(
            f"in {column!r}, {odd[0][:40]!r} is neither true nor false; it counts as missing."
        )
    flags = np.array([FLAGS.get(value_key(value), np.nan) for value in values])
    return Read(flags[codes], Notation())


@dataclass
class Category:
    """One-hot. `levels` maps each key to a spelling; any other value is all zeros.

    With `unpadded`, 00731 and 731 are one level: spreadsheets and pandas drop such zeros.
    `other_share` is that of the training rows whose value was too rare to become a level.
    """

    kind: ClassVar[Literal["category"]] = "category"
    name: str
    levels: dict[str, str]
    unpadded: bool = False
    missing_share: float | None = None
    other_share: float = 0

    def parts(self) -> list[str]:
        return [f"{self.name} is {shown or 'missing'}" for shown in self.levels.values()]

    def encode(self, table: Table, column: str, out: Floats) -> int:
        values, codes = distinct(table.columns[column])
        position = {level: index for index, level in enumerate(self.levels)}
        loose = [level_of(value, self.unpadded) for value in values]
        keys = list(map(self._key, values, loose))
        for value, key in zip(values, keys, strict=True):
            usual = self.levels.get(key, "")
            if usual not in ("", _RARE, value) and self._may_differ(tidy(value), usual):
                table.note(f"{column!r} has {tidy(value)[:40]!r}, which is read as {usual!r}.")
                break
        known = np.array([position.get(key, -1) for key in keys], int)[codes]
        out[:] = known[:, None] == np.arange(len(self.levels))
        if self._are_too_many(int(np.sum(known < 0)), len(known)):
            example = tidy(values[codes[known.argmin()]])[:40]
            table.note(
                f"{column!r} has {np.sum(known < 0):,} cells of a new or rare category, such as "
                f"{example!r}; they count as none of the known ones."
            )
        return _count_empty(loose, codes)

    def _are_too_many(self, unknown: int, rows: int) -> bool:
        """Where training had rare values, any table has some that are no level."""
        if not self.other_share:
            return unknown > STRAY_SHARE * rows * self._conceals
        # A fresh sample has more of them than training, which chose the levels.
        usual = min(2 * self.other_share, (1 + self.other_share) / 2) + STRAY_SHARE
        return bool(unknown and bdtrc(unknown - 1, rows, min(usual, 1)) < CHANCE)

    def _key(self, text: str, loose: str) -> str:
        for key in exact_key(text), loose:
            if key in self.levels:
                return key
        hashed = map(_hashed, (exact_key(text), loose) if self._conceals else ())
        return next((key for key in hashed if key in self.levels), loose)

    @cached_property
    def _conceals(self) -> bool:
        return _RARE in self.levels.values()

    def _may_differ(self, text: str, usual: str) -> bool:
        lost_zeros = self.unpadded and level_of(text, unpadded=True).isdigit()
        return not (lost_zeros or surely_one([text, usual]))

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


def _count_empty(levels: list[str], codes: Integers) -> int:
    return int(np.array([not level for level in levels], bool)[codes].sum())


def _hashed(key: str) -> str:
    return f"sha256 {hashlib.sha256(key.encode()).hexdigest()[:10]}"


def words_of(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]{2,}", tidy(text).casefold()))


@dataclass
class Words:
    """Free text: whether each of its commonest words occurs."""

    kind: ClassVar[Literal["words"]] = "words"
    name: str
    words: list[str]
    missing_share: float | None = None

    def parts(self) -> list[str]:
        return [f"{self.name} has “{word}”" for word in self.words]

    def encode(self, table: Table, column: str, out: Floats) -> int:
        values, codes = distinct(table.columns[column])
        position = {word: index for index, word in enumerate(self.words)}
        found = np.zeros((len(values), len(self.words)), dtype=bool)
        for row, value in enumerate(values):
            found[row, [position[word] for word in words_of(value) & position.keys()]] = True
        out[:] = found[codes]
        return _count_empty([level_of(value[:20]) for value in values], codes)

    def condensed(self, encoded: Floats) -> Floats:
        """1 for a row with a known word, else NaN."""
        return np.where(encoded.any(axis=1), 1.0, np.nan)


Feature: TypeAlias = Quantity | Category | Words
