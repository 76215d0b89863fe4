"""Joint bias: rows near the centre of the pool are favoured."""

from typing import ClassVar

import numpy as np

from dcast.bias.base import Bias
from dcast.core.arrays import Floats, Integers
from dcast.core.parameters import SEED, Requirement, Seed


class JointBias(Bias):
    """Keep each row with probability exp(−‖x − mean‖ / 2), rescaled to span 0 to 1.

    The classes play no part in the draw, so a rare class can be lost.

    Parameters
    ----------
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> JointBias().select([[0], [1], [2]], ["a", "b", "a"])
    array([1])
    """

    _requirements: ClassVar[dict[str, Requirement]] = {"random_state": SEED}

    def __init__(self, *, random_state: Seed = None) -> None:
        self.random_state = random_state

    def _select(self, X: Floats, y: np.ndarray, rng: np.random.RandomState) -> Integers:
        closeness = np.exp(-np.linalg.norm(X - X.mean(axis=0), axis=1) / 2)
        if np.isclose(closeness.min(), closeness.max(), rtol=1e-12, atol=0):
            return np.arange(len(X))
        chance = (closeness - closeness.min()) / np.ptp(closeness)
        return np.flatnonzero(rng.random_sample(len(X)) < chance)
