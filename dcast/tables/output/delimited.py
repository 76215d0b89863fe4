"""CSV and TSV in which a spreadsheet will find nothing to run."""

from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dcast.tables.cell_types import CellType
from dcast.tables.formats.arrow import as_plain
from dcast.tables.output.rows import Cells, Output, own_cells
from dcast.tables.output.spelled_numbers import decimal_mark, has_unclear_numbers
from dcast.tables.table import Table

_FORMULA = r"^(?:[\s\p{Z}\x00]*[=+\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}]|[\t\r])"
_HARMLESS = r"^ *(?:-+|[+-]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?%?|-\d+ days?,? \+?[\d:.]+) *$"
# Semicolons and tabs are quoted too: in many countries Excel splits a CSV on them.
# Quotes also tell empty text from no value.
_NEEDS_QUOTES = r'[",;|\t\r\n]|^ |^$'
_BATCH_ROWS = 20_000


def has_decimal_commas(table: Table) -> bool:
    """A source with types is written with them only where its text would be misread without."""
    if decimal_mark(table) != ",":
        return False
    texts = (cells for cells in table.columns.values() if cells.type == pa.string())
    return bool(table.delimiter or table.options.decimal or any(map(has_unclear_numbers, texts)))


def delimited(output: Output, delimiter: str) -> Iterator[bytes]:
    """Numbers get the decimal mark of the table's text, so that the file has only one."""
    mark = "," if has_decimal_commas(output.table) else "."
    table = pa.table({name: _with_mark(c, mark) for name, c in output.cells(own_cells).items()})
    header = _safe(pa.array(table.column_names))
    yield (delimiter.join(header.to_pylist()) + "\n").encode()
    for batch in table.to_batches(_BATCH_ROWS):
        lines = pc.binary_join_element_wise(*map(_safe, batch.columns), delimiter)
        yield "".join(f"{line}\n" for line in lines.to_pylist()).encode()


def as_spelled(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Text that spells each value exactly."""
    kind = cells.type
    if pa.types.is_dictionary(kind) and not pa.types.is_string(kind.value_type):
        return as_spelled(cells.cast(kind.value_type))
    if pa.types.is_duration(kind):
        texts = [None if pd.isna(span) else str(span) for span in cells.to_pandas()]
        return pa.chunked_array([texts], pa.string())
    if pa.types.is_decimal(kind):
        texts = [None if number is None else f"{number:f}" for number in cells.to_pylist()]
        return pa.chunked_array([texts], pa.string())
    return as_plain(cells).cast(pa.string())


def _with_mark(cells: Cells, mark: str) -> pa.ChunkedArray:
    """Text, or numbers that need no more than a cast."""
    values, types = cells
    is_number = pa.types.is_floating(values.type) or pa.types.is_integer(values.type)
    if mark == ".":
        return values if is_number else as_spelled(values)
    text = as_spelled(values)
    if types is not None:
        is_number = pc.equal(types, int(CellType.NUMBER))
        return pc.if_else(is_number, pc.replace_substring(text, ".", ","), text)
    is_number |= pa.types.is_decimal(values.type)
    return pc.replace_substring(text, ".", ",") if is_number else text


def _safe(cells: pa.Array) -> pa.Array:
    """A leading apostrophe makes a spreadsheet show a formula as text. Numbers need none."""
    text = cells.cast(pa.string())
    if not pa.types.is_string(cells.type):
        return text.fill_null("")
    matches = pc.match_substring_regex
    formula = pc.and_not(matches(text, _FORMULA), matches(text, _HARMLESS))
    text = pc.if_else(formula, pc.binary_join_element_wise("'", text, ""), text)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(matches(text, _NEEDS_QUOTES), quoted, text).fill_null("")
