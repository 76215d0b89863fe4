"""`dcast explain`."""

from pathlib import Path
from typing import Any

import dcast
from dcast.api import contribution_cells
from dcast_platform.workflows.output import check_file_output, check_rows_output, write_rows
from dcast_platform.workflows.relay import counting, tell
from dcast_platform.workflows.watcher import Watcher

_TABLES = ".csv", ".tsv", ".xlsx", ".parquet"


def explain(
    model: Path, table: Path, out: Path | None, watcher: Watcher, **given: Any
) -> dcast.Explanation:
    """`given` are the further arguments of `dcast.explain`."""
    check_file_output(out, model, table)
    if out and out.suffix.lower() not in ("", ".html", ".htm"):
        check_rows_output(out)
    with counting(watcher, "rows") as progress:
        found = dcast.explain(dcast.load(model), table, progress=progress, **given)
        tell(watcher, found.notes)
        if out and out.suffix.lower() in _TABLES:
            write_rows(contribution_cells(found), out)
        elif out:
            found.save(out)
    if out:
        watcher.note(f"Wrote {out}")
    return found
