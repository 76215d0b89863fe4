"""`predict` and `suggest` for the command line, which writes the table's own cells back."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from dcast.api.any_model import AnyModel, Models, lineup_of
from dcast.api.model import FittedModel, content_of
from dcast.api.suggested_rows import Request, find_rows
from dcast.inference.audit_columns import WEIGHT
from dcast.schema.encoding import OWN_PREFIX
from dcast.tables.options import Names, ReadOptions
from dcast.tables.reader import open_table
from dcast.tables.table import Table
from dcast.tables.values.numbers import marks_of_table, read_numbers


def predicted_cells(model: FittedModel, source: Path, options: ReadOptions) -> Table:
    """The table, with a prediction and the probability of each class for every row."""
    content, table = content_of(model), open_table(source, options, model.features)
    classes, probabilities = content.task.classes.tolist(), content.probabilities(table)
    added = {"prediction": pa.array(classes).take(content.task.decide(probabilities))}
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
    model: AnyModel | Models,
    source: Path,
    options: ReadOptions,
    *,
    n: int,
    purpose: str,
    margin: float | None,
    target: str | None,
    positive: str | None,
    subject: str | None,
    seed: int,
    unlabeled_marks: Names | None,
    stores_numbers: bool,
) -> tuple[Table, str]:
    """The rows to label and their target, for a format that `stores_numbers` or only text."""
    lineup = lineup_of(model, source, target, subject, unlabeled_marks)
    found = find_rows(lineup, source, Request(n, purpose, positive, seed, margin), options)
    table = found.table.take(found.picks)
    columns = {name: c for name, c in table.columns.items() if not name.startswith(OWN_PREFIX)}
    columns[table.find(lineup.target) or lineup.target] = pa.nulls(len(table), pa.string())
    columns |= {name: pa.array(values) for name, values in found.added.items()}
    # Beside decimal commas, 1.200 is over a thousand; but a workbook would store it as 1.2.
    if options.decimal == "," or marks_of_table(found.table) == {","}:
        if stores_numbers:
            amounts = {name for each in lineup.models.values() for name in each.numeric_columns}
            for name in map(table.require, amounts):
                numbers = read_numbers(found.table, name)[found.picks]
                columns[name] = pa.array(numbers, from_pandas=True)
        elif WEIGHT in columns:
            columns[WEIGHT] = pa.array([str(w).replace(".", ",") for w in found.added[WEIGHT]])
    return replace(table, columns=columns), lineup.target
