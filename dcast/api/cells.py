"""`predict` and `suggest` for the command line, which writes the table's own cells back."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from dcast.api.model import FittedModel, predictor_of
from dcast.api.suggested_rows import find_rows
from dcast.inference.audit_columns import WEIGHT
from dcast.schema.encoding import OWN_PREFIX
from dcast.tables.options import Names, ReadOptions
from dcast.tables.reader import open_table
from dcast.tables.table import Table
from dcast.tables.values.numbers import marks_of_table, read_numbers


def predicted_cells(model: FittedModel, source: Path, options: ReadOptions) -> Table:
    """The table, with a prediction and the probability of each class for every row."""
    predictor, table = predictor_of(model), open_table(source, options, model.features)
    classes, probabilities = predictor.task.classes.tolist(), predictor.predict(table).predictions
    added = {"prediction": pa.array(classes).take(probabilities.argmax(axis=1))}
    for label, column in zip(classes, np.round(probabilities, 8).T, strict=True):
        added[f"p_{label}"] = pa.array(column)
    columns = {}
    for name, cells in table.columns.items():
        kept_as = name
        while kept_as in added or (kept_as != name and kept_as in table.columns):
            kept_as += " (input)"
        if kept_as != name:
            table.note(f"its own column {name!r} is written as {kept_as!r}.")
        columns[kept_as] = cells
    return replace(table, columns=columns | added)


def suggested_cells(
    model: FittedModel,
    source: Path,
    options: ReadOptions,
    *,
    n: int,
    purpose: str,
    seed: int,
    unlabeled_marks: Names | None,
    stores_numbers: bool,
) -> Table:
    """The rows to label, for a format that `stores_numbers` as such or else as text."""
    predictor = predictor_of(model)
    found = find_rows(predictor, source, n, purpose, seed, unlabeled_marks, options)
    table = found.table.take(found.picks)
    columns = {name: c for name, c in table.columns.items() if not name.startswith(OWN_PREFIX)}
    columns[table.find(model.target) or model.target] = pa.nulls(len(table), pa.string())
    columns |= {name: pa.array(values) for name, values in found.added.items()}
    # Beside decimal commas, 1.200 is over a thousand; but a workbook would store it as 1.2.
    if options.decimal == "," or marks_of_table(found.table) == {","}:
        if stores_numbers:
            amounts = [
                table.require(f.name) for f in predictor.encoding.features if f.kind == "number"
            ]
            for name in amounts:
                numbers = read_numbers(found.table, name)[found.picks]
                columns[name] = pa.array(numbers, from_pandas=True)
        elif WEIGHT in columns:
            columns[WEIGHT] = pa.array([str(w).replace(".", ",") for w in found.added[WEIGHT]])
    return replace(table, columns=columns)
