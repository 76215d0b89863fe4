"""Find the table among the rows of a sheet or a text file: titles above it, totals below."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import pyarrow as pa

from dcast.errors import InputError, Parameter
from dcast.tables.header import header_position, is_data
from dcast.tables.limits import check_shape
from dcast.tables.rows import NUMBER, SAMPLE_ROWS, Row, filled_in, non_empty
from dcast.tables.table import Table
from dcast.tables.text import is_missing_mark

_MOST_ROWS_BELOW = 10
# More rows at once are slower to turn into columns.
_CHUNK_CELLS, _CHUNK_ROWS = 500_000, 5000
_TOTAL = re.compile(
    r"(grand ?|sub ?)?(totals?|totale|totaal|sum|summe|gesamt|average|mean|合计|合計)\s*:?",
    re.IGNORECASE,
)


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
    body = _fitted(table, _less_footer(table, chain(sample, rows)), header)
    chunks: list[list[pa.Array]] = [[] for _ in header]
    n_rows = 0
    while block := list(islice(body, max(1, min(_CHUNK_ROWS, _CHUNK_CELLS // len(header))))):
        n_rows += len(block)
        check_shape(table.name, n_rows, len(header))
        for chunk, cells in zip(chunks, zip(*block, strict=True), strict=True):
            # The copy is of the exact size; a new array holds on to up to twice as much.
            chunk.append(pa.concat_arrays([pa.array(cells, pa.string())]))
    columns = [pa.chunked_array(chunk, pa.string()) for chunk in chunks]
    used = [
        index
        for index, column in enumerate(columns)
        if header[index].strip() or any(text.strip() for text in column.unique().to_pylist())
    ]
    table.name_columns([header[index] for index in used], [columns[index] for index in used])


def _split_header(
    table: Table, sample: list[Row], hints: Sequence[str]
) -> tuple[list[str], list[Row]]:
    """The column names, and the rows of data among the sample."""
    wanted = table.options.header_row
    position = 0 if wanted is not None else header_position(sample, hints)
    (number, header), below = sample[position], sample[position + 1 :]
    if wanted == 0 or (wanted is None and is_data(header, [row.cells for row in below], hints)):
        return _number_columns(table, sample, position)
    if position:
        table.note(
            f"row {number} is the header; the rows above it are left out (",
            Parameter("header_row"),
            ").",
        )
    if below and all(len(cells) == len(header) + 1 for _, cells in below):
        header = _widen(header, below)
    if len(below) > 3 and _holds_units(below[0].cells, below[1:]):
        table.note(f"row {below.pop(0).number} holds units, not data, and is left out.")
    return header, below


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
    if not any(cells[-1].strip() for _, cells in sample):
        return header
    return ["", *header] if [cells[0] for _, cells in sample[:2]] == ["1", "2"] else header


def _holds_units(cells: list[str], below: list[Row]) -> bool:
    """Words over columns of numbers, and nothing that the rows below have too."""
    over_numbers = []
    for index in filled_in(cells):
        column = [row.cells[index] for row in below if index < len(row.cells)]
        values = [cell for cell in column if not is_missing_mark(cell)]
        if NUMBER.match(cells[index]) or cells[index] in values:
            return False
        if values and sum(bool(NUMBER.match(cell)) for cell in values) >= 0.9 * len(values):
            over_numbers.append(cells[index].strip())
    words = [cell for cell in over_numbers if not is_missing_mark(cell)]
    dashes = {cells[index].strip() for index in filled_in(cells)} == {"-"}
    return bool(over_numbers) and (dashes or 2 * len(words) > len(filled_in(cells)) - 1)


def _less_footer(table: Table, rows: Iterator[Row]) -> Iterator[Row]:
    """Hold the last rows back until it is clear whether they are totals or footnotes."""
    held = list(islice(rows, SAMPLE_ROWS))
    while more := list(islice(rows, SAMPLE_ROWS)):
        yield from held[:-SAMPLE_ROWS]
        held = held[-SAMPLE_ROWS:] + more
    for _ in range(_MOST_ROWS_BELOW):
        if len(held) < 3 or not _is_footer(held[-1].cells, held[:-1]):
            break
        number, cells = held.pop()
        first = cells[min(filled_in(cells))].strip()[:40]
        table.note(f"row {number} ({first!r}) is a total or a footnote, and is left out.")
    yield from held


def _is_footer(cells: list[str], above: list[Row]) -> bool:
    filled = filled_in(cells)
    first = min(filled)
    text = cells[first].strip()
    if any(row.cells[first : first + 1] == [cells[first]] for row in above):
        return False
    if _TOTAL.fullmatch(text):
        return all(NUMBER.match(cells[i]) or is_missing_mark(cells[i]) for i in filled - {first})
    widths = sorted(len(filled_in(row.cells)) for row in above)
    remark = text.startswith(("#", "*")) or ": " in text or text.count(" ") >= 3
    return len(filled) == 1 and widths[len(widths) // 2] >= 3 and remark


def _fitted(table: Table, rows: Iterator[Row], header: list[str]) -> Iterator[list[str]]:
    width, short = len(header), []
    for number, cells in rows:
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
                short.append(number)
            cells = cells + [""] * (width - len(cells))
        if cells == header:
            table.note("the header is repeated among the rows; those rows are left out.")
        else:
            yield cells
    if short:
        table.note(f"{len(short):,} rows end early (first: row {short[0]}); the rest is empty.")
