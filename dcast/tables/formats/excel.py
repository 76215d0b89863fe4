"""Excel workbooks, old and new."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import IO, Any
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dcast.errors import InputError, Parameter, describe, did_you_mean
from dcast.tables.cell_types import types_of
from dcast.tables.formats.workbook_limits import checked_workbook, too_far
from dcast.tables.header import count_hints
from dcast.tables.layout import fill_table
from dcast.tables.rows import SAMPLE_ROWS, Row, filled_in, non_empty
from dcast.tables.table import Table
from dcast.tables.text import name_key

_FAR_ROWS = 1000
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ExpatError,
    RuntimeError,
    ValueError,
)


def read_excel(table: Table, file: IO[bytes], hints: Sequence[str]) -> None:
    try:
        file, numbers = checked_workbook(table.name, file) if _is_zip(file) else (file, [])
        file.seek(0)
        with CalamineWorkbook.from_filelike(file) as workbook:
            rows = _rows(table, _choose_sheet(table, workbook, hints), numbers)
            fill_table(table, _less_stray(table, rows), hints)
    except InputError:
        raise
    except _DAMAGE as error:
        if "Cell limit exceeded" in str(error):
            raise too_far(table.name, "a cell") from error
        raise InputError(
            f"{table.name} is damaged, has a password, or is no workbook ({describe(error)})."
        ) from error


def _is_zip(file: IO[bytes]) -> bool:
    """By its start, since an xls file may hold a zip archive with its theme."""
    file.seek(0)
    return file.read(2) == b"PK"


def _choose_sheet(table: Table, workbook: CalamineWorkbook, hints: Sequence[str]) -> Any:
    if wanted := table.options.sheet:
        for name in workbook.sheet_names:
            if name_key(name) == name_key(wanted):
                return workbook.get_sheet_by_name(name)
        advice = did_you_mean(wanted, workbook.sheet_names)
        raise InputError(f"{table.name} has no sheet {wanted!r}. {advice}")
    sheets = [
        workbook.get_sheet_by_name(entry.name)
        for entry in workbook.sheets_metadata
        if entry.typ == SheetTypeEnum.WorkSheet and entry.visible == SheetVisibleEnum.Visible
    ]
    if not sheets:
        raise InputError(
            f"{table.name} has no visible sheet. Name one with ", Parameter("sheet"), "."
        )

    def hits(sheet: Any) -> int:
        rows = islice(non_empty(_rows(table, sheet)), SAMPLE_ROWS)
        return max((count_hints(row.cells, hints) for row in rows), default=0)

    scores = [hits(sheet) for sheet in sheets]
    likely = [sheet for sheet, score in zip(sheets, scores, strict=True) if score == max(scores)]
    # The first of them, unless it is tiny beside another, as a page of notes is.
    largest = max(sheet.height * sheet.width for sheet in likely)
    chosen = next(sheet for sheet in likely if sheet.height * sheet.width >= largest / 5)
    if chosen is not sheets[0] or len(likely) > 1:
        table.note(f"the sheet {chosen.name!r} is read; ", Parameter("sheet"), " chooses another.")
    return chosen


def _rows(table: Table, sheet: Any, numbers: Sequence[int] = ()) -> Iterator[Row]:
    """`numbers` are those that the rows had before empty ones were taken out."""
    for place, values in enumerate(sheet.iter_rows() if sheet.height else ()):
        if values.count("") < len(values):
            number = numbers[place] if place < len(numbers) else place + 1
            types = types_of([None if value == "" else value for value in values])
            yield Row(number, [table.text_of(value) for value in values], types)


def _less_stray(table: Table, rows: Iterator[Row]) -> Iterator[Row]:
    """A row with a single cell, far below a table of several columns, is no part of it."""
    last = None
    for row in non_empty(rows):
        is_far = last and row.number - last.number > _FAR_ROWS and len(filled_in(last.cells)) > 1
        if is_far and len(filled := filled_in(row.cells)) == 1:
            cell = row.cells[min(filled)][:40]
            table.note(f"row {row.number} ({cell!r}) is far below the table, and is left out.")
        else:
            yield (last := row)
