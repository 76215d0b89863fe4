"""The one way out for every table. A file's suffix decides its format."""

import json
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from dcast.errors import InputError
from dcast.tables.output.delimited import delimited, has_decimal_commas
from dcast.tables.output.rows import Output
from dcast.tables.output.typed import of_one_type, typed_columns
from dcast.tables.output.workbook import workbook

_OTHER_FORMATS = (
    *(".xls", ".xlsm", ".ods", ".arff", ".json", ".jsonl", ".ndjson", ".dta"),
    *(".gz", ".zip", ".bz2", ".xz", ".zst", ".tar"),
)


def check_writable(path: Path) -> None:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"Cannot write {path.suffix}; use .csv, .tsv, .xlsx or .parquet.")


def write_table(file: IO[bytes], output: Output, suffix: str, keep_semicolons: bool) -> None:
    """A CSV has commas, unless the numbers have them, or the table's semicolons are to be kept."""
    table = output.table
    match suffix.lower():
        case ".parquet":
            pq.write_table(_arrow_table(output), file)
        case ".xlsx":
            file.write(workbook(output))
        case ".tsv":
            file.writelines(delimited(output, "\t"))
        case _:
            kept = keep_semicolons and table.delimiter == ";"
            semicolons = kept or (table.delimiter != "," and has_decimal_commas(table))
            file.writelines(delimited(output, ";" if semicolons else ","))


def _arrow_table(output: Output) -> pa.Table:
    """With the notes by which pandas restores its types, such as integers with missing values."""
    cells = {name: of_one_type(typed) for name, typed in typed_columns(output).items()}
    known, dtypes = output.table.pandas_dtypes, []
    for name, source in output.columns.items():
        names = {"name": name, "field_name": name}
        if isinstance(source, str) and source in known:
            dtypes.append(known[source] | names)
        elif cells[name].type == pa.int64() and cells[name].null_count:
            dtypes.append(names | {"pandas_type": "int64", "numpy_type": "Int64", "metadata": None})
    notes = {"pandas": json.dumps({"index_columns": [], "columns": dtypes})}
    return pa.table(cells, metadata=notes if dtypes else None)
