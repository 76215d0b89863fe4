"""The labeled rows and the pool, as the method compares them."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.classes import reweighted
from dcast.core.data import Data
from dcast.models.ensemble.scales import Scaled, Scales


@dataclass(frozen=True)
class Samples:
    """Some labeled rows, followed by some of the pool's.

    `predicted` is the supervised model's probabilities, from fits that did not see the row.
    `sizes` counts each class among all the labeled rows, and not only among these.
    """

    data: Data
    scales: Scales
    predicted: Floats
    sizes: Floats

    @property
    def X(self) -> Scaled:
        return cast(Scaled, self.data.X)

    @property
    def codes(self) -> Integers:
        return self.data.y[self.data.labeled]

    @property
    def n_labeled(self) -> int:
        return len(self.codes)

    @property
    def in_pool(self) -> Mask:
        return ~self.data.labeled

    @property
    def shares(self) -> Floats:
        return np.asarray(self.sizes / self.sizes.sum())

    @property
    def one_hot(self) -> Floats:
        return np.eye(len(self.sizes))[self.codes]

    def of_classes(self, kept: Mask) -> "Samples":
        """As if the other classes had no labeled row."""
        if kept.all():
            return self
        rows = np.flatnonzero(kept[self.data.y] | self.in_pool)
        data, places = self.data[rows], np.cumsum(kept) - 1
        codes = np.where(data.labeled, places[data.y], -1)
        data = Data.of_classes(data.X, codes, data.task.classes[kept], data.subjects, data.weights)
        predicted = reweighted(self.predicted[rows][:, kept] + 1e-12, np.ones(kept.sum()))
        return Samples(data, self.scales, predicted, self.sizes[kept])

    def class_means(self, labeled: Floats) -> Floats:
        counts = np.maximum(self.one_hot.sum(axis=0), 1)
        return np.asarray(self.one_hot.T @ labeled / counts[:, None])
