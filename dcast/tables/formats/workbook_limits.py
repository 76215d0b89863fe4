"""Look at a workbook's XML before calamine does, which lays out each sheet as a full rectangle.

A stray cell in a far corner, or one long text in every cell, would take gigabytes there.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

import numpy as np
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from dcast.errors import InputError
from dcast.tables import limits

# calamine takes some 60 bytes for each cell of the rectangle, filled or not.
_SPARE_CELLS, _MOST_SPARE_CELLS = 500_000, 10_000_000
_BLOCK_BYTES = 2**20
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml", re.IGNORECASE)
_CELL = re.compile(rb'(<(?:\w+:)?c\s[^>]*?\br=")([A-Z]{1,3})(\d{1,7})"(?=[^>]*[^/>]>|>)')
_CELL_WITHOUT_PLACE = re.compile(rb'<(?:\w+:)?c(?:>|\s(?![^>]*\br="))')
_SHARED = re.compile(rb"""\st=["']s["'][^>]*>\s*<(?:\w+:)?v>\s*(\d{1,9})""")
_TEXT_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>")

RowNumbers = list[int]


def checked_workbook(name: str, file: IO[bytes]) -> tuple[IO[bytes], RowNumbers]:
    """The workbook to open. If empty rows were taken out, also the number that each row had."""
    with zipfile.ZipFile(file) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.check_bytes(f"{name}, unpacked,", unpacked, limits.MAX_SHEET_BYTES)
        if "content.xml" in archive.namelist():
            _OpenDocument(name).check(archive)
        parts = [part for part in archive.namelist() if _SHEET.fullmatch(part)]
        sheets = {part: _extent(archive, part) for part in parts}
        _check_shared_text(name, archive, sheets)
        if not any(sheet.is_sparse for sheet in sheets.values()):
            return file, []
        # One numbering for all sheets, since only calamine knows which part is which sheet.
        used = {row for sheet in sheets.values() for row in sheet.rows}
        numbers = sorted(used | {row - 1 for row in used if row > 1})
        return _closed_up(archive, sheets, numbers), numbers


def too_far(name: str, cell: str) -> InputError:
    return InputError(
        f"{name} has {cell} far from the others, which makes its sheet too large to read. Delete "
        "the rows and columns beyond the table, or save the table as CSV."
    )


@dataclass
class _Extent:
    n_cells: int = 0
    rows: set[int] = field(default_factory=set)
    columns: set[bytes] = field(default_factory=set)
    all_placed: bool = True

    @property
    def is_sparse(self) -> bool:
        width = max(map(_column_index, self.columns), default=0) + 1
        area = max(self.rows, default=0) * width
        return self.all_placed and area > _SPARE_CELLS + 4 * self.n_cells and self._has_gaps(area)

    def _has_gaps(self, area: int) -> bool:
        return area > 2 * len(self.rows) * len(self.columns)


def _column_index(letters: bytes) -> int:
    return int(xl_cell_to_rowcol(f"{letters.decode()}1")[1])


def _blocks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """Each ends before a closing tag, which splits no tag and parts no cell from its value."""
    with archive.open(part) as stream:
        held: list[bytes] = []
        while block := stream.read(_BLOCK_BYTES):
            if (end := block.rfind(b"</")) >= 0:
                yield b"".join([*held, block[:end]])
                held = []
            held.append(block[max(end, 0) :])
        yield b"".join(held)


def _extent(archive: zipfile.ZipFile, part: str) -> _Extent:
    extent = _Extent()
    for block in _blocks(archive, part):
        if cells := _CELL.findall(block):
            _, columns, rows = zip(*cells, strict=True)
            extent.n_cells += len(cells)
            extent.columns.update(columns)
            extent.rows.update(map(int, set(rows)))
        extent.all_placed &= not _CELL_WITHOUT_PLACE.search(block)
    return extent


def _check_shared_text(name: str, archive: zipfile.ZipFile, sheets: dict[str, _Extent]) -> None:
    """A text is stored once, and copied into each cell that has it."""
    lengths = [0]
    for part in archive.namelist():
        for block in _blocks(archive, part) if "sharedstrings" in part.lower() else ():
            first, *others = map(len, _TEXT_END.split(block))
            lengths[-1] += first
            lengths += others
    most = max(lengths) * sum(sheet.n_cells for sheet in sheets.values())
    if most <= limits.MAX_BYTES and all(sheet.all_placed for sheet in sheets.values()):
        return
    sizes, total = np.array(lengths), 0
    for part in sheets:
        for block in _blocks(archive, part):
            total += sizes.take(list(map(int, _SHARED.findall(block))), mode="clip").sum()
            limits.check_unpacked(name, total)


def _closed_up(
    archive: zipfile.ZipFile, sheets: dict[str, _Extent], numbers: RowNumbers
) -> IO[bytes]:
    """A copy without the empty columns of sparse sheets, and without long runs of empty rows."""
    rows = {number: b"%d" % place for place, number in enumerate(numbers, start=1)}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in dict.fromkeys(archive.namelist()):
            with copy.open(part, "w") as stream:
                sheet = sheets.get(part)
                blocks = _blocks(archive, part)
                stream.writelines(
                    _moved(blocks, sheet, rows) if sheet and sheet.all_placed else blocks
                )
    return content


def _moved(blocks: Iterator[bytes], sheet: _Extent, rows: dict[int, bytes]) -> Iterator[bytes]:
    columns = {letters: letters for letters in sheet.columns}
    if sheet.is_sparse:
        used = enumerate(sorted(sheet.columns, key=_column_index))
        columns = {letters: xl_col_to_name(index).encode() for index, letters in used}
    for block in blocks:
        yield _CELL.sub(lambda cell: cell[1] + columns[cell[2]] + rows[int(cell[3])] + b'"', block)


class _OpenDocument:
    """Follows the sheets of an ods file, whose rows and cells say how often they repeat."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._row = self._column = self._width = self._n_cells = self._bytes = 0
        self._row_copies = self._copies = 0

    def check(self, archive: zipfile.ZipFile) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        with archive.open("content.xml") as stream:
            parser.ParseFile(stream)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._row = self._width = 0
        elif tag == "table:table-row":
            self._row_copies = int(attributes.get("table:number-rows-repeated", 1))
            self._row, self._column = self._row + self._row_copies, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            copies = int(attributes.get("table:number-columns-repeated", 1))
            self._column, self._copies = self._column + copies, copies * self._row_copies
            if "office:value-type" in attributes:
                self._count_cell()
                self._text(attributes.get("office:string-value", ""))

    def _count_cell(self) -> None:
        self._n_cells += self._copies
        self._width = max(self._width, self._column)
        limits.check_cells(self._name, self._n_cells)
        if self._row * self._width > _MOST_SPARE_CELLS + 4 * self._n_cells:
            column = xl_col_to_name(self._width - 1)
            raise too_far(self._name, f"a cell (the sheet reaches {column}{self._row})")

    def _text(self, text: str) -> None:
        self._bytes += len(text) * self._copies
        limits.check_unpacked(self._name, self._bytes)
