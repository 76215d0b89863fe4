"""The labeled rows and the pool, as the method compares them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dcast.core.arrays import Floats, Integers
from dcast.models.ensemble.scales import Scaled, Scales


@dataclass(frozen=True)
class Samples:
    """Some labeled rows, followed by some of the pool's.

    `opinion` is the supervised model's probabilities, from fits that did not see the row.
    `sizes` counts each class among all the labeled rows, and not only among these.
    """

    X: Scaled
    scales: Scales
    opinion: Floats
    codes: Integers
    sizes: Floats

    @property
    def n_labeled(self) -> int:
        return len(self.codes)

    @property
    def in_pool(self) -> NDArray[np.bool_]:
        return np.arange(len(self.X)) >= self.n_labeled

    @property
    def shares(self) -> Floats:
        return np.asarray(self.sizes / self.sizes.sum())

    @property
    def one_hot(self) -> Floats:
        return np.eye(len(self.sizes))[self.codes]

    def class_means(self, labeled: Floats) -> Floats:
        counts = np.maximum(self.one_hot.sum(axis=0), 1)
        return np.asarray(self.one_hot.T @ labeled / counts[:, None])
