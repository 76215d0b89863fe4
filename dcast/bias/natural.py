"""The selection that a table really had."""

from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dcast.bias.sampling import SampledBias, required_column
from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.caller import isolated_methods
from dcast.core.parameters import Requirement, Seed, number
from dcast.core.task import TaskName
from dcast.errors import InputError, Parameter


@isolated_methods
class NaturalSelection(SampledBias):
    """Label only rows that a column marks, such as the loans that were approved.

    A class with under 3 marked rows is made up from the others.

    Parameters
    ----------
    n_labeled : int or None, default=None
        The rows to draw, among them 3 of every class. None is 150, or half the pool if fewer.
    rate : float, default=0.0
        The other rows' chance, as a share of the marked ones'. More is a weaker bias.
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> len(NaturalSelection().select(X, y, selected=X[:, 0] < 15))
    150
    """

    _requirements: ClassVar[dict[str, Requirement]] = SampledBias._requirements | {
        "rate": number(0, 1)
    }

    def __init__(
        self, n_labeled: int | None = None, *, rate: float = 0.0, random_state: Seed = None
    ) -> None:
        self.n_labeled = n_labeled
        self.rate = rate
        self.random_state = random_state

    def select(
        self,
        X: Rows,
        y: ArrayLike,
        *,
        selected: ArrayLike | None = None,
        task: TaskName | None = None,
    ) -> Integers:
        """Return the positions of the drawn rows. `selected` is true or 1 for a marked row."""
        return self._apply(X, y, task, selected=selected)

    def _select(
        self,
        X: Floats,
        y: np.ndarray,
        rng: np.random.RandomState,
        selected: ArrayLike | None = None,
    ) -> Integers:
        marks = required_column(selected, "selected", "marks the rows that get labels", len(y))
        if pd.isna(marks).any() or not set(marks.tolist()) <= {0, 1}:
            raise InputError(Parameter("selected"), " must hold 1 or 0, or true or false, only.")
        if not marks.any():
            raise InputError(Parameter("selected"), " marks no row.")
        return self._draw(np.where(marks.astype(bool), 1.0, self.rate), y, rng)
