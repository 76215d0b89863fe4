"""`dcast suggest`: a table's own rows and cells, to be labeled."""

from pathlib import Path
from typing import Any

from dcast.api import suggested_cells
from dcast.tables import ReadOptions
from dcast_platform.workflows.models import GivenModels
from dcast_platform.workflows.output import check_rows_output, place, write_rows
from dcast_platform.workflows.relay import tell
from dcast_platform.workflows.watcher import Watcher

_NEXT = {
    "train": "give the file to `dcast fit` as --labels",
    "audit": "run `dcast evaluate` on it",
    "compare": "run `dcast compare` on it",
}


def suggest(
    models: GivenModels,
    source: Path,
    options: ReadOptions,
    out: Path,
    watcher: Watcher,
    **given: Any,
) -> None:
    """`given` are the further arguments of `dcast.suggest`."""
    check_rows_output(out, *models.files, source)
    output, target = suggested_cells(models.load(), source, options, **given)
    tell(watcher, output.table.notes)
    write_rows(output, out, keep_semicolons=True)
    watcher.note(f"Wrote {len(output):,} rows to {place(out)}")
    watcher.note(f"Fill in {target!r}, then {_NEXT[given['purpose']]}.")
