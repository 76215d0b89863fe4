"""`dcast diagnose`."""

from pathlib import Path

from dcast._files import check_output, write_whole
from dcast.assess import diagnosis
from dcast.display.diagnosis_page import diagnosis_page
from dcast.encoding.partly_labeled import TableSpec
from dcast_platform.workflows.reading import read_partly_labeled
from dcast_platform.workflows.watcher import Watcher


def diagnose(
    spec: TableSpec, unlabeled: Path | None, seed: int, out: Path | None, watcher: Watcher
) -> diagnosis.Diagnosis:
    if out:
        check_output(out, [spec.path, unlabeled])
    data = read_partly_labeled(spec, unlabeled, watcher)
    found = diagnosis.diagnose(data, seed)
    if out:
        write_whole(out, diagnosis_page(spec.path.name, data, found))
        watcher.note(f"Wrote {out}")
    return found
