"""`predict` for a model server, which returns the new columns alone."""

import pandas as pd

from dcast.api.model import FittedModel, content_of
from dcast.core.caller import isolated
from dcast.tables.reader import open_table


@isolated
def predicted_frame(model: FittedModel, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The columns that `dcast predict` adds, with the index of the rows; and the reading notes."""
    content, table = content_of(model), open_table(rows, frame_name="The request")
    probabilities = content.probabilities(table)
    names = [f"p_{label}" for label in content.task.classes]
    frame = pd.DataFrame(probabilities, rows.index, names)
    frame.insert(0, "prediction", model.classes_[content.task.decide(probabilities)])
    return frame, table.notes
