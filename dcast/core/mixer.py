"""A model's scores for rows that are put together from the cells of other rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dcast.core.arrays import Floats, Integers

OF_A_QUANTITY = "prediction"
"""The `measure` of a regressor's mixer."""


@dataclass(frozen=True)
class Mixer:
    """`scores` takes, for each new row and each of `columns`, the row whose cell it has.

    It gives a column for each class, or one with a quantity. `measure` names what the scores are.
    `budget` is the number of predictions that explaining a row may take.
    """

    columns: Sequence[str]
    scores: Callable[[Integers], Floats]
    measure: str = "probability"
    budget: int = 1200

    def of_rows(self, rows: Integers) -> Floats:
        return self.scores(np.broadcast_to(rows[:, None], (len(rows), len(self.columns))))
