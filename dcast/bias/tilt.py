"""Selection that leans smoothly to one side of the data."""

from typing import ClassVar

import numpy as np
from scipy.special import expit
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale

from dcast.bias.sampling import SampledBias, standardised
from dcast.core.arrays import Floats, Integers
from dcast.core.parameters import Requirement, Seed, number
from dcast.errors import InputError


class TiltBias(SampledBias):
    """Label any row, with a chance that rises logistically along the first principal component.

    The component is of the standardised features, and points the way of its largest loading.

    Parameters
    ----------
    n_labeled : int or None, default=None
        The rows to draw, among them 3 of every class. None is 150, or half the pool if fewer.
    strength : float, default=2.0
        The rise in the log-odds for each standard deviation along the component. 0 is fair.
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> len(TiltBias().select(X, y))
    150
    """

    _requirements: ClassVar[dict[str, Requirement]] = SampledBias._requirements | {
        "strength": number(0)
    }

    def __init__(
        self, n_labeled: int | None = None, *, strength: float = 2.0, random_state: Seed = None
    ) -> None:
        self.n_labeled = n_labeled
        self.strength = strength
        self.random_state = random_state

    def _select(self, X: Floats, y: np.ndarray, rng: np.random.RandomState) -> Integers:
        if not np.ptp(X, axis=0).any():
            raise InputError("A tilt needs a feature that varies, and there is none.")
        position = scale(PCA(1, random_state=0).fit_transform(standardised(X))[:, 0])
        return self._draw(expit(self.strength * position), y, rng, position)
