"""Random selection: the control, which shrinks the pool without biasing it."""

from typing import ClassVar

import numpy as np

from dcast.bias.base import Bias, is_quantity, rows_by_class
from dcast.core.arrays import Floats, Integers
from dcast.core.caller import warn
from dcast.core.parameters import SEED, Requirement, Seed, whole
from dcast.core.sampling import subsample


class RandomSelection(Bias):
    """Draw the same number of rows from each class, uniformly.

    Parameters
    ----------
    per_class : int, default=30
        Rows to select from each class. A smaller class is taken whole, with a warning.
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> len(RandomSelection(per_class=5).select(*load_iris(return_X_y=True)))
    15
    """

    _requirements: ClassVar[dict[str, Requirement]] = {"per_class": whole(1), "random_state": SEED}

    def __init__(self, per_class: int = 30, *, random_state: Seed = None) -> None:
        self.per_class = per_class
        self.random_state = random_state

    def _select(self, X: Floats, y: np.ndarray, rng: np.random.RandomState) -> Integers:
        selected = []
        for label, rows in rows_by_class(y).items():
            if len(rows) < self.per_class:
                whose = "The pool" if is_quantity(y) else f"Class {label!r}"
                warn(
                    f"{whose} has {len(rows)} rows, fewer than "
                    f"per_class={self.per_class}; all of them are selected."
                )
            selected.append(subsample(rows, self.per_class, rng))
        return np.concatenate(selected)
