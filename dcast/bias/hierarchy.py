"""Hierarchy bias (Tepeli and Gonçalves, algorithm 1)."""

from typing import ClassVar

import numpy as np

from dcast.bias.base import Bias, rows_by_class
from dcast.bias.ward import first_cluster
from dcast.core.arrays import Floats, Integers
from dcast.core.caller import warn
from dcast.core.parameters import SEED, Requirement, Seed, number, whole
from dcast.core.sampling import subsample


class HierarchyBias(Bias):
    """Draw most of each class from one tight cluster of it.

    The cluster is the first that reaches `per_class` rows under Ward linkage.

    Parameters
    ----------
    per_class : int, default=30
        Rows to select from each class. Fewer come back where too few lie outside the
        cluster. A class with fewer rows is its own cluster, with a warning.
    ratio : float, default=0.9
        The share of them drawn from the cluster; the rest come from outside it.
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> len(HierarchyBias(per_class=30, ratio=0.9, random_state=0).select(X, y))
    60
    """

    _needs_classes = True
    _requirements: ClassVar[dict[str, Requirement]] = {
        "per_class": whole(1),
        "ratio": number(0, 1),
        "random_state": SEED,
    }

    def __init__(
        self, per_class: int = 30, ratio: float = 0.9, *, random_state: Seed = None
    ) -> None:
        self.per_class = per_class
        self.ratio = ratio
        self.random_state = random_state

    def _select(self, X: Floats, y: np.ndarray, rng: np.random.RandomState) -> Integers:
        from_cluster = round(self.per_class * self.ratio)
        selected = []
        for label, rows in rows_by_class(y).items():
            if len(rows) < self.per_class:
                warn(
                    f"Class {label!r} has {len(rows)} rows, fewer than "
                    f"per_class={self.per_class}; the whole class is its cluster."
                )
            cluster = rows[first_cluster(X[rows], self.per_class)]
            selected.append(subsample(cluster, from_cluster, rng))
            selected.append(
                subsample(np.setdiff1d(rows, cluster), self.per_class - from_cluster, rng)
            )
        return np.concatenate(selected)
