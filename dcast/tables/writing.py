"""Write tables in which a spreadsheet will find nothing to run."""

import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import xlsxwriter

from dcast.errors import InputError

Columns = Mapping[str, pa.ChunkedArray]

_FORMULA = r"^(?:[\s\p{Z}\x00]*[=+\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}]|[\t\r])"
_HARMLESS = r"^ *(?:-+|[+-]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?%?) *$"
# Semicolons and tabs are quoted too: in many countries Excel splits a CSV on them.
_NEEDS_QUOTES = r'[",;|\t\r\n]|^ '
_EXACT_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_CHARACTERS = 1_048_575, 16_384, 32_767
_BATCH_ROWS = 20_000
_OTHER_FORMATS = (
    *(".xls", ".xlsm", ".ods", ".arff", ".json", ".jsonl", ".ndjson", ".dta"),
    *(".gz", ".zip", ".bz2", ".xz", ".zst", ".tar"),
)


def check_writable(path: Path) -> None:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"Cannot write {path.suffix}; use .csv, .tsv, .xlsx or .parquet.")


def write_table(file: IO[bytes], columns: Columns, suffix: str = ".csv", comma: str = ",") -> None:
    """`suffix` chooses the format. `comma` is the delimiter of a CSV."""
    table = pa.table(dict(columns))
    if suffix.lower() == ".parquet":
        pq.write_table(table, file)
    elif suffix.lower() == ".xlsx":
        file.write(_workbook(table))
    else:
        for block in _delimited(table, "\t" if suffix.lower() == ".tsv" else comma):
            file.write(block)


def _delimited(table: pa.Table, delimiter: str) -> Iterator[bytes]:
    yield (delimiter.join(_safe(pa.array(table.column_names)).to_pylist()) + "\n").encode()
    for batch in table.to_batches(_BATCH_ROWS):
        lines = pc.binary_join_element_wise(*map(_safe, batch.columns), delimiter)
        yield "".join(f"{line}\n" for line in lines.to_pylist()).encode()


def _safe(cells: pa.Array) -> pa.Array:
    """A leading apostrophe makes a spreadsheet show a formula as text. Numbers need none."""
    text = cells.cast(pa.string()).fill_null("")
    if not pa.types.is_string(cells.type):
        return text
    matches = pc.match_substring_regex
    formula = pc.and_not(matches(text, _FORMULA), matches(text, _HARMLESS))
    text = pc.if_else(formula, pc.binary_join_element_wise("'", text, ""), text)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(matches(text, _NEEDS_QUOTES), quoted, text)


def _workbook(table: pa.Table) -> bytes:
    if table.num_rows > _SHEET_ROWS or table.num_columns > _SHEET_COLUMNS:
        raise InputError("The table is too large for an Excel sheet; write .csv or .parquet.")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        for column, name in enumerate(table.column_names):
            sheet.write_string(0, column, name)
            for row, text in enumerate(table[name].cast(pa.string()).to_pylist(), start=1):
                stored_number = not pa.types.is_string(table.schema.types[column])
                if not text:
                    continue
                if len(text) > _SHEET_CHARACTERS:
                    raise InputError(f"A cell of {name!r} is too long for Excel; write .csv.")
                if _EXACT_NUMBER.fullmatch(text) or (stored_number and "e" in text):
                    sheet.write_number(row, column, float(text))
                else:
                    sheet.write_string(row, column, text)
    return content.getvalue()
