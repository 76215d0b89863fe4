"""A forest that the kernel grew, with the interface of one that LightGBM did."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from dcast.core.arrays import Floats, Integers, Rows
from dcast.models.forest_kernel import scoring
from dcast.models.forest_kernel.bags import draw_bags
from dcast.models.forest_kernel.bins import find_bins
from dcast.models.forest_kernel.growing import EPSILON, Limits, grow
from dcast.models.forest_kernel.text import model_text
from dcast.models.forest_trees import Trees

if TYPE_CHECKING:
    import lightgbm


class SharedTrees:
    """It takes what `Trees.grow` takes, and pickles as `Trees`, which loads without numba."""

    def __init__(
        self, X: Floats, codes: Integers, weights: Floats, settings: Mapping[str, Any], rounds: int
    ) -> None:
        limits = Limits(
            int(settings["num_leaves"]),
            int(settings["min_data_in_leaf"]),
            float(settings["min_sum_hessian_in_leaf"]),
            float(settings["lambda_l2"]),
        )
        bins = find_bins(X, limits.fewest_rows)
        bags = draw_bags(len(X), int(rounds), float(settings["bagging_fraction"]), settings["seed"])
        weights = weights.astype(np.float32).astype(float)
        self._starts, self._groves = [], []
        for code, start, *derivatives in _objective(np.bincount(codes, weights).astype(float)):
            signal = np.array(derivatives).take(codes == code, axis=0) * weights[:, None]
            signal = signal.astype(np.float32).astype(float)
            self._groves.append(grow(bins, bags, signal, start, limits))
            self._starts.append(start)
        self._settings, self._columns = settings, bins.columns
        self._lowest, self._highest = X.min(axis=0), X.max(axis=0)

    @cached_property
    def _in_lightgbm(self) -> Trees:
        ranges: list[tuple[float, float] | None] = [None] * len(self._lowest)
        for column in self._columns:
            ranges[column] = float(self._lowest[column]), float(self._highest[column])
        return Trees.from_text(model_text(self._groves, self._starts, ranges, self._settings))

    def __reduce__(self) -> Any:
        return self._in_lightgbm.__reduce__()

    @property
    def booster(self) -> "lightgbm.Booster":
        return self._in_lightgbm.booster

    def group(self, X: Rows) -> tuple[Rows, Integers | slice]:
        """One row from each region that no split cuts, and for each row its region."""
        if sparse.issparse(X):
            return X, slice(None)
        firsts, region = scoring.regions(self._groves[0].nodes, _one_layout(X))
        return (X, slice(None)) if len(firsts) == len(X) else (X[firsts], region)

    def probabilities(self, X: Rows, threads: int) -> Floats:
        if sparse.issparse(X):
            return self._in_lightgbm.probabilities(X, threads)
        X, scores = _one_layout(X), np.empty((len(X), len(self._groves)))
        for code, grove in enumerate(self._groves):
            scores[:, code] = scoring.mean_values(*grove[:4], X)
        scoring.to_probabilities(scores)
        return scores

    def leaves(self, X: Rows, threads: int) -> Integers:
        if sparse.issparse(X):
            return self._in_lightgbm.leaves(X, threads)
        return np.dstack(self._leaf_numbers(X)).reshape(len(X), -1).astype(np.int32)

    def agreements(self, X: Rows, threads: int) -> Floats:
        if sparse.issparse(X):
            return self._in_lightgbm.agreements(X, threads)
        return np.asarray(scoring.agreements(np.hstack(self._leaf_numbers(X))))

    def _leaf_numbers(self, X: Floats) -> list[Integers]:
        X = _one_layout(X)
        return [scoring.leaf_numbers(*grove[:4], X) for grove in self._groves]


def _one_layout(X: Floats) -> Floats:
    """numba compiles anew for each type and order, and for arrays that can be written."""
    view = np.ascontiguousarray(X, dtype=float).view()
    view.flags.writeable = False
    return view


def _objective(totals: Floats) -> list[tuple[int, float, list[float], list[float]]]:
    """For each class that has trees, its number and its score before any tree.

    Then the log loss's gradient and hessian there: at a row of another class, and at its own.
    """
    shares = (totals / totals.sum()).tolist()
    if len(shares) == 2:
        start = math.log(shares[1] / (1 - shares[1]))
        start = start if abs(start) > EPSILON else 0.0
        own, other = 1 / (1 + math.exp(start)), 1 / (1 + math.exp(-start))
        return [(1, start, [other, other * (1 - other)], [-own, own * (1 - own)])]
    starts = list(map(math.log, shares))
    chances = np.array([starts])
    scoring.to_probabilities(chances)
    scale = len(shares) / (len(shares) - 1)
    return [
        (code, start, [p, scale * p * (1 - p)], [p - 1, scale * p * (1 - p)])
        for code, (start, p) in enumerate(zip(starts, chances[0].tolist(), strict=True))
    ]
