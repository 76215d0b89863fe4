"""Find the table among the rows of a sheet or a text file: titles above it, totals below."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import pyarrow as pa

from dcast.errors import InputError, Parameter
from dcast.tables.limits import check_shape
from dcast.tables.table import Table
from dcast.tables.values.text import is_missing_mark, name_key

SAMPLE_ROWS = 200
_MOST_ROWS_ABOVE = 50
_MOST_ROWS_BELOW = 10
_CHUNK_CELLS = 500_000
_NUMBER = re.compile(r"\s*[-+(]?[$€£]?[.,]?\d")
_TOTAL = re.compile(
    r"(grand ?|sub ?)?(totals?|totale|totaal|sum|summe|gesamt|average|mean|合计|合計)\s*:?",
    re.IGNORECASE,
)


class Row(NamedTuple):
    number: int
    cells: list[str]


def non_empty(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if any(map(str.strip, row.cells)))


def count_hints(cells: Sequence[str], hints: Sequence[str]) -> int:
    return len(set(map(name_key, cells)) & set(map(name_key, hints)))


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
    position = 0 if wanted else _header_position(sample, hints)
    (number, header), sample = sample[position], sample[position + 1 :]
    if position:
        table.note(
            f"row {number} is the header; the rows above it are left out (",
            Parameter("header_row"),
            ").",
        )
    if sample and all(len(cells) == len(header) + 1 for _, cells in sample):
        header = _widen(header, sample)
    if len(sample) > 3 and _holds_units(sample[0].cells, sample[1:]):
        table.note(f"row {sample.pop(0).number} holds units, not data, and is left out.")

    check_shape(table.name, 0, len(header))
    body = _fitted(table, _less_footer(table, chain(sample, rows)), header)
    chunks: list[list[pa.Array]] = [[] for _ in header]
    n_rows = 0
    while block := list(islice(body, max(1, _CHUNK_CELLS // len(header)))):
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


def _filled(cells: Sequence[str]) -> set[int]:
    return {index for index, cell in enumerate(cells) if cell.strip()}


def _header_position(sample: list[Row], hints: Sequence[str]) -> int:
    filled = [_filled(cells) for _, cells in sample]
    used = set().union(*filled[len(sample) // 2 :])
    shares = [len(columns & used) / len(used) for columns in filled[:_MOST_ROWS_ABOVE]]
    # One name may be blank, as over an index, but a title is never a header.
    wide = [
        position
        for position, share in enumerate(shares)
        if share > 0.5 or (len(used) == 2 and filled[position] == {max(used)})
    ] or [0]
    # A name that is only a value, such as a class given as the target, makes no header.
    hits = [
        count_hints(sample[p].cells, hints) if p == wide[0] or not _is_data(sample, p) else 0
        for p in wide
    ]
    if any(hits):
        return wide[hits.index(max(hits))]
    full = [p for p in wide[:3] if shares[p] == 1 and not any(map(_NUMBER.match, sample[p].cells))]
    all_but_first = used - filled[wide[0]] <= {min(used)}
    return full[0] if full and not all_but_first else wide[0]


def _is_data(sample: list[Row], position: int) -> bool:
    """Whether most of its cells are numbers, or recur in their columns."""
    cells = sample[position].cells
    others = [row.cells for row in sample if row.cells != cells]
    alike = [
        bool(_NUMBER.match(cells[i])) or any(other[i : i + 1] == [cells[i]] for other in others)
        for i in _filled(cells)
    ]
    return 2 * sum(alike) > len(alike)


def _widen(header: list[str], sample: list[Row]) -> list[str]:
    """Every row has one cell more: a closing delimiter, or row names as R writes them."""
    if not any(cells[-1].strip() for _, cells in sample):
        return header
    return ["", *header] if [cells[0] for _, cells in sample[:2]] == ["1", "2"] else header


def _holds_units(cells: list[str], below: list[Row]) -> bool:
    """Words over columns of numbers, and nothing that the rows below have too."""
    over_numbers = []
    for index in _filled(cells):
        column = [row.cells[index] for row in below if index < len(row.cells)]
        values = [cell for cell in column if not is_missing_mark(cell)]
        if _NUMBER.match(cells[index]) or cells[index] in values:
            return False
        if values and sum(bool(_NUMBER.match(cell)) for cell in values) >= 0.9 * len(values):
            over_numbers.append(cells[index].strip())
    words = [cell for cell in over_numbers if not is_missing_mark(cell)]
    dashes = {cells[index].strip() for index in _filled(cells)} == {"-"}
    return bool(over_numbers) and (dashes or 2 * len(words) > len(_filled(cells)) - 1)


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
        first = cells[min(_filled(cells))].strip()[:40]
        table.note(f"row {number} ({first!r}) is a total or a footnote, and is left out.")
    yield from held


def _is_footer(cells: list[str], above: list[Row]) -> bool:
    filled = _filled(cells)
    first = min(filled)
    text = cells[first].strip()
    if any(row.cells[first : first + 1] == [cells[first]] for row in above):
        return False
    if _TOTAL.fullmatch(text):
        return all(_NUMBER.match(cells[i]) or is_missing_mark(cells[i]) for i in filled - {first})
    widths = sorted(len(_filled(row.cells)) for row in above)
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
