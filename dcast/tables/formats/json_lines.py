"""JSON Lines: one object a line."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import filterfalse, islice
from typing import IO, Any, NamedTuple

import pyarrow as pa

from dcast.errors import InputError
from dcast.tables.cell_types import NumberText, type_column, types_of
from dcast.tables.formats.counting import check_lines
from dcast.tables.limits import check_shape
from dcast.tables.table import Table

_Record = dict[str, Any]

_CHUNK_ROWS, _CELLS_A_VALUE = 20_000, 100
_LONGEST_PATH = 10_000
_NO_RECORD = re.compile(r"\s*(?:$|```|//|#|\x1a)")
# Numbers stay as they are written, so that a long one loses no digit.
_DECODER = json.JSONDecoder(
    parse_float=NumberText, parse_int=NumberText, parse_constant=NumberText, strict=False
)


class _Piece(NamedTuple):
    """The cells of one key in a block of rows."""

    start: int
    cells: pa.Array
    types: pa.Array


def looks_like_json(lines: Iterable[str]) -> bool:
    start = "".join(line[:100] for line in islice(filterfalse(_NO_RECORD.match, lines), 3))
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[{\[])', start))


def read_json_lines(table: Table, text: IO[str]) -> None:
    """A key that a line lacks is an empty cell. Nested objects give columns such as `home.city`."""
    check_lines(table.name, text, width=len(next(_records(table, text))))
    found: dict[str, list[_Piece]] = {}
    n_rows = 0
    for keys, block in _blocks(_records(table, text)):
        check_shape(table.name, n_rows + len(block), len(found.keys() | keys))
        for key in keys:
            cells = [record.get(key) for record in block]
            piece = _Piece(n_rows, _column(cells), type_column(types_of(cells)))
            found.setdefault(key, []).append(piece)
        n_rows += len(block)
    # An object that is null in some lines is no column beside those of its keys.
    parents = {key[: dot.start()] for key in found for dot in re.finditer(r"\.", key)}
    used = [
        key
        for key, pieces in found.items()
        if key not in parents or any(piece.cells.null_count < len(piece.cells) for piece in pieces)
    ]
    blank = _Piece(0, pa.nulls(n_rows, pa.string()), type_column(bytes(n_rows)))
    joined = [_joined(found[key], blank) for key in used]
    table.name_columns(used, [cells for cells, _ in joined])
    table.cell_types = {name: types for name, (_, types) in zip(table.columns, joined, strict=True)}
    table.decimal = "."


def _blocks(records: Iterable[_Record]) -> Iterator[tuple[_Record, list[_Record]]]:
    """With the keys that occur in each. A block is short if its lines bring ever new keys."""
    keys: _Record = {}
    block: list[_Record] = []
    filled = 0
    for record in records:
        keys.update(record)
        block.append(record)
        filled += len(record)
        if len(block) == _CHUNK_ROWS or len(block) * len(keys) > _CELLS_A_VALUE * filled:
            yield keys, block
            keys, block, filled = {}, [], 0
    yield keys, block


def _joined(pieces: list[_Piece], blank: _Piece) -> tuple[pa.ChunkedArray, pa.ChunkedArray]:
    """The cells and their types. Rows without the key are slices of `blank`, and take no memory."""
    cells, types, end = [], [], 0
    for piece in [*pieces, _Piece(len(blank.cells), blank.cells[:0], blank.types[:0])]:
        cells += [blank.cells[end : piece.start], piece.cells]
        types += [blank.types[end : piece.start], piece.types]
        end = piece.start + len(piece.cells)
    return pa.chunked_array(filter(len, cells)), pa.chunked_array(filter(len, types))


def _records(table: Table, text: IO[str]) -> Iterator[_Record]:
    numbered = enumerate(text, start=1)
    return (_record(table, number, line) for number, line in numbered if not _NO_RECORD.match(line))


def _record(table: Table, number: int, line: str) -> _Record:
    try:
        record = _DECODER.decode(line.rstrip().removesuffix(","))
        if isinstance(record, dict) and not _is_whole_table(record):
            return dict(_flat(record)) if dict in map(type, record.values()) else record
    except (ValueError, RecursionError):
        pass
    raise InputError(
        f"{table.name}, row {number}: it is not one JSON object of cells. JSON is read as JSON "
        "Lines, which has such an object on each line."
    )


def _is_whole_table(record: _Record) -> bool:
    """As pandas' `to_json` writes one, by default or with another `orient` than records."""
    return bool(record) and all(
        isinstance(value, list)
        or (isinstance(value, dict) and (key.isdigit() or "0" in value or "fields" in value))
        for key, value in record.items()
    )


def _flat(record: _Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    if len(prefix) > _LONGEST_PATH:  # Each key within it would get a copy.
        raise ValueError(prefix)
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _column(cells: list[Any]) -> pa.Array:
    try:
        return pa.array(cells, pa.string())
    except (pa.ArrowException, UnicodeError):
        texts = [None if cell is None else str(cell).encode(errors="replace") for cell in cells]
        return pa.array(texts, pa.string())
