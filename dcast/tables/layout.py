"""Find the table among the rows of a sheet or a text file: titles above it, totals below."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, takewhile

import numpy as np
import pyarrow as pa

from dcast.errors import InputError, Parameter
from dcast.tables.cell_types import type_column
from dcast.tables.footer import is_footer, may_be_footer
from dcast.tables.header import count_hints, header_position, is_data
from dcast.tables.limits import check_shape
from dcast.tables.rows import SAMPLE_ROWS, Row, filled_in, non_empty
from dcast.tables.subheader import is_surveymonkey, subheaders, with_options
from dcast.tables.table import Table

_MOST_ROWS_BELOW = 10
# More rows at once are slower to turn into columns.
_CHUNK_CELLS, _CHUNK_ROWS = 500_000, 5000


def fill_table(table: Table, rows: Iterable[Row], hints: Sequence[str]) -> None:
    """`hints` are column names that the caller expects, which help to spot the header."""
    rows = non_empty(rows)
    if wanted := table.options.header_row:
        rows = (row for row in rows if row.number >= wanted)
    sample = list(islice(rows, SAMPLE_ROWS))
    if not sample:
        raise InputError(
            f"{table.name} has no row {wanted}." if wanted else f"{table.name} is empty."
        )
    header, sample = _split_header(table, sample, hints)
    check_shape(table.name, 0, len(header))
    body, last = _Columns(table, header), list[Row]()
    body.extend(_less_last(chain(sample, rows), last))
    for row in last:
        first = row.cells[min(filled_in(row.cells))].strip()[:40]
        if is_footer(row.cells, body.cells()):
            table.note(f"row {row.number} ({first!r}) is a total or a footnote, and is left out.")
        else:
            table.note(f"row {row.number} ({first!r}) is no total of the rows above, and is kept.")
            body.extend([row])
    body.finish()


class _Columns:
    """Gathers rows into the columns of a table."""

    def __init__(self, table: Table, header: list[str]) -> None:
        self._table, self._header = table, header
        self._chunks: list[list[pa.Array]] = [[] for _ in header]
        self._types = bytearray()
        self._short: list[int] = []
        self._n_rows = 0

    def extend(self, rows: Iterable[Row]) -> None:
        fitted, width = self._fitted(rows), len(self._header)
        while block := list(islice(fitted, max(1, min(_CHUNK_ROWS, _CHUNK_CELLS // width)))):
            self._n_rows += len(block)
            check_shape(self._table.name, self._n_rows, width)
            for chunk, cells in zip(self._chunks, zip(*block, strict=True), strict=True):
                # The copy is of the exact size; a new array holds on to up to twice as much.
                chunk.append(pa.concat_arrays([pa.array(cells, pa.string())]))

    def cells(self) -> list[pa.ChunkedArray]:
        return [pa.chunked_array(chunk, pa.string()) for chunk in self._chunks]

    def finish(self) -> None:
        table, header, columns, short = self._table, self._header, self.cells(), self._short
        if short:
            table.note(f"{len(short):,} rows end early (first: row {short[0]}); the rest is empty.")
        used = [
            index
            for index, column in enumerate(columns)
            if header[index].strip() or any(text.strip() for text in column.unique().to_pylist())
        ]
        table.name_columns([header[index] for index in used], [columns[index] for index in used])
        if self._types:
            types = np.frombuffer(self._types, np.uint8).reshape(self._n_rows, -1)
            for name, index in zip(table.columns, used, strict=True):
                table.cell_types[name] = pa.chunked_array([type_column(types[:, index])])

    def _fitted(self, rows: Iterable[Row]) -> Iterator[list[str]]:
        table, header, width = self._table, self._header, len(self._header)
        for number, cells, types in rows:
            if len(cells) > width:
                if any(map(str.strip, cells[width:])):
                    raise InputError(
                        f"{table.name}, row {number}: it has {len(cells)} cells and the header has "
                        f"{width}. Quote cells that hold the delimiter, or give ",
                        Parameter("delimiter"),
                        " or ",
                        Parameter("header_row"),
                        ".",
                    )
                cells = cells[:width]
            elif len(cells) < width:
                if any(map(str.strip, header[len(cells) :])):
                    self._short.append(number)
                cells = cells + [""] * (width - len(cells))
            if cells == header:
                table.note("the header is repeated among the rows; those rows are left out.")
                continue
            if types:
                self._types += types
            yield cells


def _split_header(
    table: Table, sample: list[Row], hints: Sequence[str]
) -> tuple[list[str], list[Row]]:
    """The column names, and the rows of data among the sample."""
    wanted = table.options.header_row
    texts = [row.cells for row in sample]
    # A survey's first row may be mostly blank, and would then pass for a title.
    is_first = wanted is not None or is_surveymonkey(texts[0], texts[1:])
    position = 0 if is_first else header_position(sample, hints)
    (number, header, _), below = sample[position], sample[position + 1 :]
    if wanted == 0 or (not is_first and is_data(header, texts[position + 1 :], hints)):
        return _number_columns(table, sample, position)
    if position:
        table.note(
            f"row {number} is the header; the rows above it are left out (",
            Parameter("header_row"),
            ").",
        )
    if below and all(len(row.cells) == len(header) + 1 for row in below):
        header = _widen(header, below)
    # A model that was fitted on columns without names asks for them as such.
    unnamed = [f"unnamed {index + 1}" for index in range(len(header))]
    if is_surveymonkey(header, texts[position + 1 :]) and not count_hints(unnamed, hints):
        return with_options(header, below[0].cells), _less_subheaders(table, header, below)
    return header, _less_subheaders(table, header, below)


def _less_subheaders(table: Table, header: list[str], below: list[Row]) -> list[Row]:
    """Once the user has named the header's row, only what cannot be data is left out."""
    found = subheaders(header, [row.cells for row in below], table.options.missing)
    guessing = table.options.header_row is None
    left_out = list(takewhile(lambda row: row.certain or (guessing and row.likely), found))
    for position, (row, subheader) in enumerate(zip(below, found, strict=False)):
        if position >= len(left_out):
            table.note(
                f"row {row.number} may hold {subheader.holds}, but is kept as data. If it is none, "
                "delete it."
            )
        elif subheader.certain:
            table.note(f"row {row.number} holds {subheader.holds}, not data, and is left out.")
        else:
            table.note(
                f"row {row.number} holds {subheader.holds}, not data, and is left out; ",
                Parameter("header_row"),
                " keeps it.",
            )
    return below[len(left_out) :]


def _number_columns(table: Table, sample: list[Row], position: int) -> tuple[list[str], list[Row]]:
    """For a table without a header. Rows above `position` that have one cell are titles."""
    first = next((p for p in range(position) if len(filled_in(sample[p].cells)) > 1), position)
    width = max(len(row.cells) for row in sample[first:])
    table.has_header = False
    if table.options.header_row is None:
        table.note(
            f"it has no header: the data start in row {sample[first].number}, and the columns are "
            f"called 'column 1' to 'column {width}' (",
            Parameter("header_row"),
            ").",
        )
    return [f"column {number}" for number in range(1, width + 1)], sample[first:]


def _widen(header: list[str], sample: list[Row]) -> list[str]:
    """Every row has one cell more: a closing delimiter, or row names as R writes them."""
    if not any(row.cells[-1].strip() for row in sample):
        return header
    return ["", *header] if [row.cells[0] for row in sample[:2]] == ["1", "2"] else header


def _less_last(rows: Iterator[Row], last: list[Row]) -> Iterator[Row]:
    """The rows but for those at the end that may be totals or footnotes, which go to `last`."""
    held = list(islice(rows, SAMPLE_ROWS))
    while more := list(islice(rows, SAMPLE_ROWS)):
        yield from held[:-SAMPLE_ROWS]
        held = held[-SAMPLE_ROWS:] + more
    while len(last) < _MOST_ROWS_BELOW and len(held) >= 3:
        if not may_be_footer(held[-1].cells, held[:-1]):
            break
        last.insert(0, held.pop())
    yield from held
