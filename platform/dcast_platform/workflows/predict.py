"""`dcast predict`: a table's own rows and cells, with a prediction for each."""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa

from dcast._files import check_output, whole_file
from dcast.fitted.model_file import SavedModel
from dcast.tables.options import ReadOptions
from dcast.tables.reader import read_table
from dcast.tables.writing import check_writable, write_table
from dcast_platform.workflows.reading import tell
from dcast_platform.workflows.watcher import Watcher


def predict(
    model_path: Path, table_path: Path, options: ReadOptions, out: Path | None, watcher: Watcher
) -> None:
    if out:
        check_output(out, [model_path, table_path])
        check_writable(out)
    model = SavedModel.load(model_path)
    table = read_table(table_path, options, [feature.name for feature in model.encoding.features])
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

    if out is None:
        write_table(sys.stdout.buffer, columns | added)
        sys.stdout.buffer.flush()
        return
    with whole_file(out) as file:
        write_table(file, columns | added, out.suffix)
    watcher.note(f"Wrote {len(table):,} rows to {out}")
