"""`predict` and `suggest` for the command line, which writes the table's own cells back."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa

from dcast.api.any_model import AnyModel, Models, lineup_of
from dcast.api.explained_cells import reason_columns
from dcast.api.model import FittedModel, content_of
from dcast.api.served import predicted_columns
from dcast.api.suggested_rows import Request, find_rows
from dcast.core.arrays import Integers
from dcast.core.formatting import decimals_for
from dcast.core.parameters import Progress
from dcast.persistence.table_model import TableModel
from dcast.schema.encoding import OWN_PREFIX
from dcast.schema.features import Feature, Quantity
from dcast.tables.cell_types import CellType, type_column
from dcast.tables.options import Names, ReadOptions
from dcast.tables.output.rows import Cells, Output
from dcast.tables.reader import open_table
from dcast.tables.table import Table
from dcast.tables.values.numbers import marks_of_table

_DIGITS = 8
_CELL_TYPES = {
    "text": CellType.TEXT,
    "integer": CellType.NUMBER,
    "float": CellType.NUMBER,
    "boolean": CellType.BOOLEAN,
}


def predicted_cells(
    model: FittedModel,
    source: Path,
    options: ReadOptions,
    reasons: int = 0,
    progress: Progress | None = None,
    level: float | None = None,
) -> Output:
    """The table, with a prediction, its probabilities or bounds, and so many `reasons`."""
    content, table = content_of(model), open_table(source, options, model.features)
    predictions, beside = predicted_columns(content, table, level)
    decisions, added = content.task.decide(predictions), dict[str, Cells | pa.Array]()
    digits = _decimals(content)
    if content.intervals:
        beside = {"prediction": decisions} | beside
    else:
        added["prediction"] = _prediction(content, decisions)
    added |= {name: pa.array(np.round(column, digits)) for name, column in beside.items()}
    if reasons:
        added |= reason_columns(model, table, reasons, progress)
    columns = {}
    for name in table.columns:
        kept_as = name
        while kept_as in added or (kept_as != name and kept_as in table.columns):
            kept_as += " (input)"
        if kept_as != name:
            table.note(f"its own column {name!r} is written as {kept_as!r}.")
        columns[kept_as] = name
    _assume_decimal(table, content.encoding.features)
    return Output(table, columns | added)


def _decimals(model: TableModel) -> int:
    """Enough for 8 digits of a probability, or of a quantity's typical size."""
    extent = model.notation and model.notation.extent
    return (
        decimals_for(min(extent.typical, extent.high - extent.low), _DIGITS) if extent else _DIGITS
    )


def _assume_decimal(table: Table, features: Iterable[Feature]) -> None:
    """A text file that shows no decimal mark was read with the commas of the training table."""
    marks = {each.notation.decimal for each in features if isinstance(each, Quantity)} - {None}
    if marks == {","} and table.delimiter and not marks_of_table(table):
        table.decimal = ","


def _prediction(model: TableModel, decisions: Integers) -> Cells:
    """In the type of the labels, unless that would change one, as it would 007."""
    classes = model.task.classes.tolist()
    labels = pa.chunked_array([classes], pa.string())
    kind = _CELL_TYPES[model.label_type]
    if any(re.match(r"\+|-?0\d", label) for label in classes):
        kind = CellType.TEXT
    types = pa.chunked_array([type_column(np.full(len(decisions), kind))])
    return Cells(labels.take(decisions), types)


def suggested_cells(
    model: AnyModel | Models,
    source: Path,
    options: ReadOptions,
    *,
    n: int,
    purpose: str,
    margin: float | None,
    target: str | None,
    task: str | None,
    positive: str | None,
    subject: str | None,
    seed: int,
    unlabeled_marks: Names | None,
) -> tuple[Output, str]:
    """The rows to label and their target."""
    lineup = lineup_of(model, source, target, subject, unlabeled_marks, task)
    found = find_rows(lineup, source, Request(n, purpose, positive, seed, margin), options)
    table = found.table
    columns = {name: name for name in table.columns if not name.startswith(OWN_PREFIX)}
    columns[table.find(lineup.target) or lineup.target] = pa.nulls(len(found.picks), pa.string())
    columns |= {name: pa.array(values) for name, values in found.added.items()}
    for each in lineup.models.values():
        _assume_decimal(table, each.quantities)
    return Output(table, columns, found.picks), lineup.target
