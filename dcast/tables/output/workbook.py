"""An xlsx workbook. A value that a sheet cannot hold exactly is written as text."""

import io
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa
import xlsxwriter

from dcast.errors import InputError
from dcast.tables.cell_types import is_exact_float
from dcast.tables.output.delimited import as_spelled
from dcast.tables.output.rows import Cells, Output
from dcast.tables.output.typed import python_values, typed_columns

_ROWS, _COLUMNS, _CHARACTERS = 1_048_575, 16_384, 32_767
# A spreadsheet shows no more digits, and drops the others when the file is saved again.
_LARGEST_WHOLE = 10**15
# Before this day, spreadsheets disagree on what a date's number means.
_FIRST_DAY = date(1900, 3, 1)
_FORMATS = {
    datetime: "yyyy-mm-dd hh:mm:ss",
    date: "yyyy-mm-dd",
    time: "hh:mm:ss",
    timedelta: "[h]:mm:ss",
}
_DATE_WIDTH = 19  # A date in a narrower column shows as ####.


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()


def workbook(output: Output) -> bytes:
    if len(output) > _ROWS or len(output.columns) > _COLUMNS:
        raise InputError("The table is too large for an Excel sheet; write .csv or .parquet.")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        formats = {kind: book.add_format({"num_format": text}) for kind, text in _FORMATS.items()}
        for column, (name, typed) in enumerate(typed_columns(output).items()):
            _write_text(sheet, 0, column, name)
            for row, (value, text) in enumerate(_cells(typed), start=1):
                if value is None:
                    continue
                if isinstance(value, bool):
                    sheet.write_boolean(row, column, value)
                elif isinstance(value, Decimal) and _fits_as_number(value, text):
                    sheet.write_number(row, column, _Exact(text))
                elif kind := _kind_of_time(value):
                    sheet.write_datetime(row, column, value, formats[kind])
                    sheet.set_column(column, column, _DATE_WIDTH)
                elif len(text) > _CHARACTERS:
                    raise InputError(f"A cell of {name!r} is too long for Excel; write .csv.")
                else:
                    _write_text(sheet, row, column, text)
    return content.getvalue()


def _cells(typed: Cells) -> list[tuple[Any, str]]:
    """Each value, and how it is spelled."""
    texts, kind = as_spelled(typed.values).to_pylist(), typed.values.type
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    if typed.types is not None:
        values = python_values(typed)
    elif pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        values = [text and Decimal(text) for text in texts]
    elif pa.types.is_boolean(kind) or pa.types.is_temporal(kind):
        values = _in_python(typed.values.cast(kind), texts)
    else:
        values = texts
    pairs = zip(values, texts, strict=True)
    return [(None if isinstance(v, Decimal) and v.is_nan() else v, text) for v, text in pairs]


def _in_python(cells: pa.ChunkedArray, texts: list[str | None]) -> list[Any]:
    try:
        return list(cells.to_pylist())
    except (ValueError, OverflowError):  # Such as a year after 9999.
        return texts


def _fits_as_number(value: Decimal, text: str) -> bool:
    is_long = text.lstrip("-").isdigit() and abs(value) >= _LARGEST_WHOLE
    return value.is_finite() and not is_long and is_exact_float(text)


def _kind_of_time(value: Any) -> type | None:
    """None also for a zone, or for parts of a millisecond, which a sheet does not have."""
    if not isinstance(value, date | time | timedelta) or getattr(value, "tzinfo", None):
        return None
    if isinstance(value, timedelta):
        fits = value >= timedelta(0) and not value % timedelta(milliseconds=1)
    else:
        fits = not (getattr(value, "microsecond", 0) % 1000 or getattr(value, "nanosecond", 0))
        fits &= isinstance(value, time) or value.toordinal() >= _FIRST_DAY.toordinal()
    return next(kind for kind in _FORMATS if isinstance(value, kind)) if fits else None


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take it for markup of its own, and not escape it.
        sheet.write_rich_string(row, column, text[0], text[1:-1], text[-1])
    else:
        sheet.write_string(row, column, text)
