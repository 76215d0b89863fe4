"""A table as it was written, before any cell is interpreted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from dcast.core.arrays import Integers
from dcast.errors import InputError, Message, Parameter, did_you_mean
from dcast.tables.options import ReadOptions
from dcast.tables.text import name_key, tidy


@dataclass
class Table:
    """A column holds text, or numbers where the file stored them as such.

    `delimiter` is set for delimited text. `decimal` is set once the file's format or its
    cells have shown it. `categorical` names the columns that the file declares to be so.
    `stored_decimals` are cells like 1.234 that a workbook held as numbers, and so are no
    thousands. `stored_text` names the columns whose type is text, whatever they spell.
    `stored` has the columns of any other type, such as dates or durations, as their source does.
    `cell_types` has the `CellType` of each cell, where the source gives each its own.
    `pandas_dtypes` has what pandas noted of each column in a Parquet file.
    `notes` gathers guesses and omissions, for the user to see.
    """

    name: str
    columns: dict[str, pa.ChunkedArray]
    options: ReadOptions = field(default_factory=ReadOptions)
    delimiter: str | None = None
    decimal: str | None = None
    categorical: set[str] = field(default_factory=set)
    stored_decimals: set[str] = field(default_factory=set)
    stored_text: set[str] = field(default_factory=set)
    stored: dict[str, pa.ChunkedArray] = field(default_factory=dict)
    cell_types: dict[str, pa.ChunkedArray] = field(default_factory=dict)
    pandas_dtypes: dict[str, dict[str, Any]] = field(default_factory=dict)
    has_header: bool = True
    repeated: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def take(self, rows: Integers) -> "Table":
        """These rows alone. Its notes are those of this table."""
        columns, stored, cell_types = (
            {name: cells.take(rows) for name, cells in each.items()}
            for each in (self.columns, self.stored, self.cell_types)
        )
        return replace(self, columns=columns, stored=stored, cell_types=cell_types)

    def note(self, *parts: str | Parameter) -> None:
        if (message := Message(f"{self.name}: ", *parts)) not in self.notes:
            self.notes.append(message)

    def text_of(self, value: object) -> str:
        """A cell of a column in which each has a type of its own, as in a workbook."""
        if not isinstance(value, float):
            return str(value)
        if value.is_integer() and abs(value) < 1e16:
            return str(int(value))
        text = str(value)
        if text[-4:-3] == "." and 1 < abs(value) < 1000:
            self.stored_decimals.add(text)
        return text

    def name_columns(self, header: Sequence[str], columns: Sequence[pa.ChunkedArray]) -> None:
        """Give each column a name of its own."""
        names = [tidy(name) or f"unnamed {index + 1}" for index, name in enumerate(header)]
        self.repeated = {name for name, count in Counter(names).items() if count > 1}
        for name, column in zip(names, columns, strict=True):
            unique, number = name, 1
            while unique in self.columns:
                number += 1
                unique = f"{name} ({number})"
            if unique != name:
                self.note(f"the column name {name!r} is repeated; the next is called {unique!r}.")
            self.columns[unique] = column

    def find(self, wanted: str) -> str | None:
        """The column of that name, or else the only one that differs just in case or spaces."""
        if wanted in self.columns:
            return wanted
        alike = [name for name in self.columns if name_key(name) == name_key(wanted)]
        return alike[0] if len(alike) == 1 else None

    def require(self, wanted: str) -> str:
        if name := self.find(wanted):
            return name
        advice = self.advice_on_header() or did_you_mean(wanted, self.columns)
        raise InputError(f"{self.name} has no column {wanted!r}. ", advice)

    def advice_on_header(self) -> str:
        """What to do if a name is not found because the header is missing; else empty."""
        if not self.has_header:
            return Message(
                f"It has no header, so its columns are called 'column 1' to 'column "
                f"{len(self.columns)}'. Add a row of column names, or give ",
                Parameter("header_row", 1),
                " if the first row is one.",
            )
        if sum(name.lstrip("-")[:1].isdigit() for name in self.columns) > len(self.columns) / 2:
            return Message(
                "Its first row looks like data: add a row of column names above it, or give ",
                Parameter("header_row", 0),
                " for a table with no header.",
            )
        return ""
