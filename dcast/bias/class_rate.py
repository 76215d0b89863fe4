"""Selection by class alone, which changes the class shares and nothing else."""

from typing import ClassVar

import numpy as np

from dcast.bias.sampling import SampledBias
from dcast.core.arrays import Floats, Integers
from dcast.core.parameters import Requirement, Seed, number


class ClassRateBias(SampledBias):
    """Label half of the classes, drawn at random and rounded down, at a lower rate.

    Parameters
    ----------
    n_labeled : int or None, default=None
        The rows to draw, among them 3 of every class. None is 150, or half the pool if fewer.
    rate : float, default=0.2
        Those classes' chance, as a share of the others'. Less is a stronger bias.
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> len(ClassRateBias().select(X, y))
    150
    """

    _needs_classes = True
    _requirements: ClassVar[dict[str, Requirement]] = SampledBias._requirements | {
        "rate": number(0, 1)
    }

    def __init__(
        self, n_labeled: int | None = None, *, rate: float = 0.2, random_state: Seed = None
    ) -> None:
        self.n_labeled = n_labeled
        self.rate = rate
        self.random_state = random_state

    def _select(self, X: Floats, y: np.ndarray, rng: np.random.RandomState) -> Integers:
        classes, codes = np.unique(y, return_inverse=True)
        neglected = rng.permutation(len(classes))[: len(classes) // 2]
        return self._draw(np.where(np.isin(codes, neglected), self.rate, 1.0), y, rng)
