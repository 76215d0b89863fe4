"""`dcast evaluate`."""

from pathlib import Path
from typing import Any

import dcast
from dcast_platform.workflows.output import check_file_output
from dcast_platform.workflows.relay import relayed_warnings, tell
from dcast_platform.workflows.watcher import Watcher


def evaluate(
    model: Path, table: Path, out: Path | None, watcher: Watcher, **given: Any
) -> dcast.Evaluation:
    """`given` are the further arguments of `dcast.evaluate`."""
    check_file_output(out, model, table)
    with relayed_warnings(watcher):
        found = dcast.evaluate(dcast.load(model), table, **given)
        tell(watcher, found.notes)
    if out:
        found.save(out)
        watcher.note(f"Wrote {out}")
    return found
