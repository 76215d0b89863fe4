"""JSON Lines: one object a line."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import filterfalse, islice
from typing import IO, Any

import pyarrow as pa

from dcast.errors import InputError
from dcast.tables.formats.counting import check_lines
from dcast.tables.limits import check_shape
from dcast.tables.table import Table

_CHUNK_ROWS = 20_000
_NO_RECORD = re.compile(r"\s*(?:$|```|//|#|\x1a)")
# Numbers stay as they are written, so that a long one loses no digit.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)


def looks_like_json(lines: Iterable[str]) -> bool:
    start = "".join(line[:100] for line in islice(filterfalse(_NO_RECORD.match, lines), 3))
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[{\[])', start))


def read_json_lines(table: Table, text: IO[str]) -> None:
    """A key that a line lacks is an empty cell. Nested objects give columns such as `home.city`."""
    check_lines(table.name, text, width=len(next(_records(table, text))))
    records = _records(table, text)
    chunks: dict[str, list[pa.Array]] = {}
    n_rows = 0
    while block := list(islice(records, _CHUNK_ROWS)):
        new = dict.fromkeys(key for record in block for key in record if key not in chunks)
        check_shape(table.name, n_rows + len(block), len(chunks) + len(new))
        chunks |= {key: [pa.nulls(n_rows, pa.string())] for key in new}
        for key, chunk in chunks.items():
            chunk.append(_column([record.get(key) for record in block]))
        n_rows += len(block)
    # An object that is null in some lines is no column beside those of its keys.
    parents = {key[: dot.start()] for key in chunks for dot in re.finditer(r"\.", key)}
    columns = {key: pa.chunked_array(chunk) for key, chunk in chunks.items()}
    used = [key for key in columns if key not in parents or columns[key].null_count < n_rows]
    table.name_columns(used, [columns[key] for key in used])
    table.decimal = "."


def _records(table: Table, text: IO[str]) -> Iterator[dict[str, Any]]:
    numbered = enumerate(text, start=1)
    return (_record(table, number, line) for number, line in numbered if not _NO_RECORD.match(line))


def _record(table: Table, number: int, line: str) -> dict[str, Any]:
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


def _is_whole_table(record: dict[str, Any]) -> bool:
    """As pandas' `to_json` writes one, by default or with another `orient` than records."""
    return bool(record) and all(
        isinstance(value, list)
        or (isinstance(value, dict) and (key.isdigit() or "0" in value or "fields" in value))
        for key, value in record.items()
    )


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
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
