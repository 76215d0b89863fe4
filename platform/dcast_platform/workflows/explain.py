"""`dcast explain`."""

from pathlib import Path
from typing import Any

import dcast
from dcast.api import contribution_cells
from dcast_platform.workflows.output import check_file_output, check_rows_output, write_rows
from dcast_platform.workflows.relay import counting, tell
from dcast_platform.workflows.watcher import Watcher

_PAGES = "", ".html", ".htm"


def explain(
    model: Path, table: Path, out: Path | None, watcher: Watcher, **given: Any
) -> dcast.Explanation:
    """`given` are the further arguments of `dcast.explain`."""
    check_file_output(out, model, table)
    if out and out.suffix.lower() not in _PAGES:
        check_rows_output(out)
    with counting(watcher, "rows") as progress:
        found = dcast.explain(dcast.load(model), table, progress=progress, **given)
        tell(watcher, found.notes)
        if out and out.suffix.lower() in _PAGES:
            found.save(out)
        elif out:
            write_rows(contribution_cells(found), out)
    if out:
        watcher.note(f"Wrote {out}")
    return found
