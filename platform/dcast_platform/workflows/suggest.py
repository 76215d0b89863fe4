"""`dcast suggest`: a table's own rows and cells, to be labeled."""

from pathlib import Path
from typing import Any

import dcast
from dcast.api import suggested_cells
from dcast.tables import ReadOptions
from dcast_platform.workflows.output import check_rows_output, place, write_rows
from dcast_platform.workflows.relay import tell
from dcast_platform.workflows.watcher import Watcher

_NEXT = {"train": "give the file to `dcast fit` as --labels", "audit": "run `dcast evaluate` on it"}


def suggest(
    model: Path, source: Path, options: ReadOptions, out: Path, watcher: Watcher, **given: Any
) -> None:
    """`given` are the further arguments of `dcast.suggest`."""
    check_rows_output(out, model, source)
    fitted, typed = dcast.load(model), out.suffix.lower() in (".xlsx", ".parquet")
    table = suggested_cells(fitted, source, options, stores_numbers=typed, **given)
    tell(watcher, table.notes)
    write_rows(table.columns, out, like=table)
    watcher.note(f"Wrote {len(table):,} rows to {place(out)}")
    watcher.note(f"Fill in {fitted.target!r}, then {_NEXT[given['purpose']]}.")
