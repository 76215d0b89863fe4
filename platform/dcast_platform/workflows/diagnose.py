"""`dcast diagnose`."""

from pathlib import Path
from typing import Any

from dcast._files import write_whole
from dcast.assess import diagnosis
from dcast.display.diagnosis_page import diagnosis_page
from dcast.encoding.partly_labeled import read_partly_labeled
from dcast.tables.options import ReadOptions
from dcast_platform.workflows.output import check_file_output
from dcast_platform.workflows.relay import tell
from dcast_platform.workflows.watcher import Watcher


def diagnose(
    table: Path, target: str, out: Path | None, watcher: Watcher, *, seed: int, **given: Any
) -> diagnosis.Diagnosis:
    check_file_output(out, table, given["unlabeled"])
    choices = {name: given.pop(name) for name in ("unlabeled", "drop", "keep", "unlabeled_marks")}
    data = read_partly_labeled(table, target, **choices, options=ReadOptions(**given))
    tell(watcher, data.notes)
    found = diagnosis.diagnose(data, seed)
    if out:
        write_whole(out, diagnosis_page(table.name, data, found))
        watcher.note(f"Wrote {out}")
    return found
