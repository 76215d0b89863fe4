"""Importance weighting: any classifier, trained on source rows weighted to match the target."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from dcast._arrays import Floats, Integers, Rows, as_dense_numbers, take
from dcast._wrapping import WrappingClassifier, fresh_copy
from dcast.adaptation.interface import BaseAdaptation

# A class whose weights are all zero would vanish, and could not be balanced.
LEAST_WEIGHT = 1e-6
_BLOCK_VALUES = 2**20


class BaseReweighting(BaseAdaptation, WrappingClassifier):
    @abstractmethod
    def _weigh(self, source: Floats, target: Floats) -> Floats: ...

    def _fit_rows(self, X: Rows, source: Integers, codes: Integers, target: Integers) -> None:
        estimator = step = fresh_copy(self._base())
        route = ""
        while isinstance(step, Pipeline):
            route, step = f"{route}{step.steps[-1][0]}__", step[-1]
        if not has_fit_parameter(step, "sample_weight"):
            raise ValueError(f"Reweighting needs sample_weight, which {step!r} does not take.")
        numbers = as_dense_numbers(X)
        self.weights_ = self._weigh(numbers[source], numbers[target])
        weights = {f"{route}sample_weight": np.maximum(self.weights_, LEAST_WEIGHT)}
        estimator.fit(take(X, source), self.classes_[codes], **weights)
        self.estimator_ = estimator


def squared_distance_blocks(rows: Floats, others: Floats) -> Iterator[Floats]:
    """The squared distances from `rows` to `others`, a few rows at a time."""
    step = max(1, _BLOCK_VALUES // len(others))
    centre = others.mean(axis=0)
    others = others - centre
    norms = np.einsum("ij,ij->i", others, others)
    for start in range(0, len(rows), step):
        block = rows[start : start + step] - centre
        yield euclidean_distances(block, others, Y_norm_squared=norms, squared=True)
