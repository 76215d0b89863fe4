"""`predict` for a model server, which returns the new columns alone."""

import pandas as pd

from dcast.api.model import FittedModel, content_of
from dcast.core.arrays import Floats
from dcast.core.caller import isolated
from dcast.errors import InputError, Parameter
from dcast.persistence.table_model import DEFAULT_LEVEL, TableModel
from dcast.tables.reader import open_table
from dcast.tables.table import Table


@isolated
def predicted_frame(model: FittedModel, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The columns that `dcast predict` adds, with the index of the rows; and the reading notes."""
    content, table = content_of(model), open_table(rows, frame_name="The request")
    predictions, beside = predicted_columns(content, table)
    frame = pd.DataFrame(beside, rows.index)
    decisions = content.task.decide(predictions)
    frame.insert(0, "prediction", decisions if content.intervals else model.classes_[decisions])
    return frame, table.notes


def predicted_columns(
    model: TableModel, table: Table, level: float | None = None
) -> tuple[Floats, dict[str, Floats]]:
    """The predictions, and the columns beside the decision: probabilities, or bounds."""
    if level is not None and not model.intervals:
        raise InputError(
            Parameter("level"), f" is for a quantity, and {model.target!r} has classes."
        )
    predictions = model.of_encoded(X := model.encoding.encode([table]))
    if not model.intervals:
        names = [f"p_{label}" for label in model.task.classes]
        return predictions, dict(zip(names, predictions.T, strict=True))
    low, high = model.bounds_of_encoded(X, DEFAULT_LEVEL if level is None else level, predictions).T
    return predictions, {"prediction_low": low, "prediction_high": high}
