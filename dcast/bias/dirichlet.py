"""Dirichlet bias: rows that are high on a random mix of the features are favoured."""

from typing import ClassVar

import numpy as np

from dcast.bias.base import Bias, rows_by_class
from dcast.core.arrays import Floats, Integers
from dcast.core.parameters import SEED, Requirement, Seed, whole


class DirichletBias(Bias):
    """Draw rows with probability in proportion to x·w, where w ~ Dirichlet(1, ..., 1).

    The classes play no part in the draw, so a rare class can be lost.

    Parameters
    ----------
    per_class : int, default=30
        The selection has this many rows for each class there is, or the whole pool.
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> len(DirichletBias(per_class=10).select(*load_iris(return_X_y=True)))
    30
    """

    _requirements: ClassVar[dict[str, Requirement]] = {"per_class": whole(1), "random_state": SEED}

    def __init__(self, per_class: int = 30, *, random_state: Seed = None) -> None:
        self.per_class = per_class
        self.random_state = random_state

    def _select(self, X: Floats, y: np.ndarray, rng: np.random.RandomState) -> Integers:
        # The floor lets rows that score zero be drawn once no others are left.
        scores = np.maximum(X @ rng.dirichlet(np.ones(X.shape[1])), 1e-12)
        count = min(len(X), self.per_class * len(rows_by_class(y)))
        return rng.choice(len(X), count, replace=False, p=scores / scores.sum())
