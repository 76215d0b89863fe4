"""All that is known of one model on one table."""

from dataclasses import dataclass

import pandas as pd

from dcast.core.data import Data
from dcast.core.task import Regression
from dcast.inference.estimation import Estimated
from dcast.inference.evaluation import Evaluated
from dcast.inspection.explained import Explained
from dcast.persistence.table_model import TableModel
from dcast.shift.diagnosed import Diagnosed


@dataclass(frozen=True, repr=False)
class Reviewed:
    """A part is None if the table or the model cannot give it. `_own` is a model of dcast's.

    `_labels` are the table's, and `_has_other_labels` says that it was not trained on those.
    """

    diagnosis: Diagnosed | None
    estimation: Estimated | None
    evaluation: Evaluated | None
    explanation: Explained | None
    schema: pd.DataFrame
    provenance: dict[str, str]
    warnings: list[str]
    notes: list[str]
    _own: TableModel | None
    _model_name: str
    _target: str
    _labels: Data
    _has_other_labels: bool

    @property
    def _of_quantity(self) -> bool:
        return isinstance(self._labels.task, Regression)
