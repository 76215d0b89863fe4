"""`dcast predict`: a table's own rows and cells, with a prediction for each."""

from pathlib import Path

import dcast
from dcast.api import predicted_cells
from dcast.tables import ReadOptions
from dcast_platform.workflows.output import STANDARD, check_rows_output, write_rows
from dcast_platform.workflows.relay import counting, relayed_warnings, tell
from dcast_platform.workflows.watcher import Watcher


def predict(
    model_path: Path,
    table_path: Path,
    options: ReadOptions,
    out: Path,
    reasons: int,
    level: float | None,
    watcher: Watcher,
) -> None:
    check_rows_output(out, model_path, table_path)
    model = dcast.load(model_path)
    with relayed_warnings(watcher), counting(watcher, "rows") as progress:
        output = predicted_cells(model, table_path, options, reasons, progress, level)
    tell(watcher, output.table.notes)
    write_rows(output, out)
    if out != STANDARD:
        watcher.note(f"Wrote {len(output):,} rows to {out}")
