"""`dcast suggest`: a table's own rows and cells, to be labeled."""

from pathlib import Path

import pyarrow as pa

from dcast.api.suggested_rows import find_rows
from dcast.inference.audit_columns import WEIGHT
from dcast.persistence.model_file import SavedModel
from dcast.schema.encoding import OWN_PREFIX
from dcast.tables.options import ReadOptions
from dcast.tables.values.numbers import marks_of_table, read_numbers
from dcast_platform.workflows.output import check_rows_output, place, write_rows
from dcast_platform.workflows.relay import tell
from dcast_platform.workflows.watcher import Watcher

_NEXT = {"train": "give the file to `dcast fit` as --labels", "audit": "run `dcast evaluate` on it"}


def suggest(
    model: Path,
    source: Path,
    out: Path,
    watcher: Watcher,
    *,
    n: int,
    purpose: str,
    seed: int,
    marks: list[str] | None,
    options: ReadOptions,
) -> None:
    check_rows_output(out, model, source)
    saved = SavedModel.load(model)
    found = find_rows(saved, source, n, purpose, seed, marks, options)
    tell(watcher, found.table.notes)
    table = found.table.take(found.picks)
    columns = {name: c for name, c in table.columns.items() if not name.startswith(OWN_PREFIX)}
    columns[table.find(saved.target) or saved.target] = pa.nulls(len(table), pa.string())
    columns |= {name: pa.array(values) for name, values in found.added.items()}
    # Beside decimal commas, 1.200 is over a thousand; but a workbook would store it as 1.2.
    if options.decimal == "," or marks_of_table(found.table) == {","}:
        if out.suffix.lower() in (".xlsx", ".parquet"):
            amounts = [table.require(f.name) for f in saved.encoding.features if f.kind == "number"]
            for name in amounts:
                numbers = read_numbers(found.table, name)[found.picks]
                columns[name] = pa.array(numbers, from_pandas=True)
        elif WEIGHT in columns:
            columns[WEIGHT] = pa.array([str(w).replace(".", ",") for w in found.added[WEIGHT]])
    write_rows(columns, out, like=table)
    watcher.note(f"Wrote {len(table):,} rows to {place(out)}")
    watcher.note(f"Fill in {saved.target!r}, then {_NEXT[purpose]}.")
