"""`dcast predict`: a table's own rows and cells, with a prediction for each."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from dcast.persistence.model_file import SavedModel
from dcast.tables.options import ReadOptions
from dcast.tables.reader import open_table
from dcast_platform.workflows.output import STANDARD, check_rows_output, write_rows
from dcast_platform.workflows.relay import tell
from dcast_platform.workflows.watcher import Watcher


def predict(
    model_path: Path, table_path: Path, options: ReadOptions, out: Path, watcher: Watcher
) -> None:
    check_rows_output(out, model_path, table_path)
    model = SavedModel.load(model_path)
    table = open_table(table_path, options, model.feature_names)
    probabilities = model.predict_proba(table)

    added = {"prediction": pa.array(model.classes).take(probabilities.argmax(axis=1))}
    for label, column in zip(model.classes, np.round(probabilities, 8).T, strict=True):
        added[f"p_{label}"] = pa.array(column)
    columns = {}
    for name, cells in table.columns.items():
        kept_as = name
        while kept_as in added or (kept_as != name and kept_as in table.columns):
            kept_as += " (input)"
        if kept_as != name:
            table.note(f"its own column {name!r} is written as {kept_as!r}.")
        columns[kept_as] = cells
    tell(watcher, table.notes)

    write_rows(columns | added, out)
    if out != STANDARD:
        watcher.note(f"Wrote {len(table):,} rows to {out}")
