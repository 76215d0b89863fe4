"""What settles a table that cannot speak for itself."""

import codecs
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

from dcast.errors import InputError, Parameter

Names = Hashable | Iterable[Hashable]
"""Names of columns or values of cells. A lone string or number counts as one."""

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


def column_name(name: object) -> str:
    """A frame may name a column by a number, or by a tuple with a part for each level."""
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(str(part) for part in parts if part is not None)


def as_names(names: Names) -> tuple[str, ...]:
    if names is None:
        return ()
    several = isinstance(names, Iterable) and not isinstance(names, str)
    return tuple(map(column_name, names if several else [names]))  # type: ignore[arg-type]


def _option(text: str, default: Any = None) -> Any:
    return field(default=default, metadata={"help": text})


@dataclass(frozen=True)
class ReadOptions:
    """Each is an argument, a flag and a key of a study's dataset. None means: find out."""

    encoding: str | None = _option("Of a text file, such as cp1250.")
    delimiter: str | None = _option("Between the cells: one character, or tab.")
    decimal: str | None = _option("The decimal mark: . or ,")
    date_order: str | None = _option("For dates like 01/02/2024: dmy or mdy.")
    sheet: str | None = _option("Of a workbook, or a file of an archive, by name.")
    header_row: int | None = _option("The row of column names, counted from 1; 0 if none.")
    missing: tuple[str, ...] = _option("Marks of a missing feature, such as -999 or age=0.", ())
    categorical: tuple[str, ...] = _option("Columns whose numbers are codes, not amounts.", ())

    def __post_init__(self) -> None:
        given: object = self.missing
        if isinstance(given, Mapping):
            marks = [f"{column_name(k)}={v}" for k, some in given.items() for v in as_names(some)]
            object.__setattr__(self, "missing", marks)
        for name in ("missing", "categorical"):
            object.__setattr__(self, name, as_names(getattr(self, name)))
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)
            except LookupError:
                raise self._wrong("encoding", "the name of an encoding, such as cp1252") from None
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise self._wrong("delimiter", "one character, or tab")
        if self.decimal not in (None, ".", ","):
            raise self._wrong("decimal", ". or ,")
        if self.date_order not in (None, "dmy", "mdy"):
            raise self._wrong("date_order", "dmy or mdy")
        if not isinstance(self.sheet, str | None):
            raise self._wrong("sheet", "the name of a sheet")
        if self.header_row is not None and self.header_row < 0:
            raise self._wrong("header_row", "the number of a row, counted from 1, or 0 for none")

    def for_another_file(self) -> "ReadOptions":
        """Those that say how values are written. The rest describe this file's layout."""
        return ReadOptions(decimal=self.decimal, date_order=self.date_order)

    def _wrong(self, name: str, expected: str) -> InputError:
        return InputError(Parameter(name), f" takes {expected}; got {getattr(self, name)!r}.")

    @property
    def separator(self) -> str | None:
        return _DELIMITER_NAMES.get(self.delimiter or "", self.delimiter)


class ReadArguments(TypedDict, total=False):
    """The fields of `ReadOptions`, as the keyword arguments of a function that reads a table."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    date_order: str | None
    sheet: str | None
    header_row: int | None
    missing: Any
    categorical: Any
