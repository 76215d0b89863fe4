"""Importance weighting: any classifier, trained on source rows weighted to match the target."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np
from sklearn.metrics.pairwise import euclidean_distances

from dcast.core.arrays import Floats, Integers, as_dense_numbers
from dcast.core.classes import class_positions
from dcast.core.data import Data
from dcast.core.pipelines import features_seen_by, fit_weighted, fresh_copy, weight_argument
from dcast.methods.adaptation.interface import BaseAdaptation
from dcast.methods.wrapping import WrappingClassifier

# A class whose weights are all zero would vanish, and could not be balanced.
LEAST_WEIGHT = 1e-6
_BLOCK_VALUES = 2**20


class BaseReweighting(BaseAdaptation, WrappingClassifier):
    @abstractmethod
    def _weigh(self, source: Floats, target: Floats) -> Floats: ...

    def _fit_rows(self, data: Data, target: Integers) -> None:
        estimator = fresh_copy(self._base())
        weight_argument(estimator)  # Refuse before the weights are worked out, which can be slow.
        numbers, source = (
            as_dense_numbers(features_seen_by(estimator, data)),
            data[data.labeled_rows],
        )
        self.weights_ = self._weigh(numbers[data.labeled], numbers[target])
        weights = np.maximum(self.weights_, LEAST_WEIGHT) * source.row_weights
        self.estimator_ = fit_weighted(estimator, source.X, self.classes_[source.y], weights)
        class_positions(self.estimator_, self.classes_)


def squared_distance_blocks(rows: Floats, others: Floats) -> Iterator[Floats]:
    """The squared distances from `rows` to `others`, a few rows at a time."""
    step = max(1, _BLOCK_VALUES // len(others))
    centre = others.mean(axis=0)
    others = others - centre
    norms = np.einsum("ij,ij->i", others, others)
    for start in range(0, len(rows), step):
        block = rows[start : start + step] - centre
        yield euclidean_distances(block, others, Y_norm_squared=norms, squared=True)
