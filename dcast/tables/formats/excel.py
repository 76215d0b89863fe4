"""Excel workbooks, old and new."""

import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import IO, Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dcast.errors import InputError, Parameter, describe, did_you_mean
from dcast.tables.header import count_hints
from dcast.tables.layout import fill_table
from dcast.tables.limits import MAX_SHEET_BYTES, check_bytes
from dcast.tables.rows import SAMPLE_ROWS, Row, non_empty
from dcast.tables.table import Table
from dcast.tables.text import name_key


def read_excel(table: Table, file: IO[bytes], hints: Sequence[str]) -> None:
    try:
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                unpacked = sum(entry.file_size for entry in archive.infolist())
            check_bytes(f"{table.name}, unpacked,", unpacked, MAX_SHEET_BYTES)
        file.seek(0)
        with CalamineWorkbook.from_filelike(file) as workbook:
            fill_table(table, _rows(table, _choose_sheet(table, workbook, hints)), hints)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{table.name} is damaged, has a password, or is no workbook ({describe(error)})."
        ) from error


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


def _rows(table: Table, sheet: Any) -> Iterator[Row]:
    if sheet.height:
        for number, values in enumerate(sheet.iter_rows(), start=1):
            yield Row(number, [table.text_of(value) for value in values])
