"""A forest that LightGBM grows and scores."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dcast.core.arrays import Floats, Integers, Rows
from dcast.models.boosting import for_lightgbm
from dcast.models.forest_regions import Regions

if TYPE_CHECKING:
    import lightgbm


class Trees:
    """One trained LightGBM model. It pickles as LightGBM's text format."""

    def __init__(self, booster: "lightgbm.Booster") -> None:
        self.booster = booster
        self._regions = Regions(booster)

    @classmethod
    def grow(
        cls, X: Rows, codes: Integers, weights: Floats, settings: Mapping[str, Any], rounds: int
    ) -> Self:
        import lightgbm

        rows = lightgbm.Dataset(for_lightgbm(X), codes, weight=weights)
        return cls(lightgbm.train(dict(settings), rows, int(rounds)))

    @classmethod
    def from_text(cls, text: str) -> Self:
        import lightgbm

        return cls(lightgbm.Booster(model_str=text))

    def __reduce__(self) -> tuple[Callable[[str], Self], tuple[str]]:
        return self.from_text, (self.booster.model_to_string(),)

    def group(self, X: Rows) -> tuple[Rows, Integers | slice]:
        """One row from each region that no split cuts, and for each row its region."""
        return self._regions.group(X)

    def probabilities(self, X: Rows, threads: int) -> Floats:
        """A column for each class, or with two classes that of the second."""
        return self._predict(X, num_threads=threads)

    def leaves(self, X: Rows, threads: int) -> Integers:
        """A column for each tree: the number of the leaf that the row ends in."""
        return self._predict(X, num_threads=threads, pred_leaf=True).astype(np.int32)

    def agreements(self, X: Rows, threads: int) -> Floats:
        """For each two rows, the number of trees in which they end in the same leaf."""
        leaves = self.leaves(X, threads)
        reached = np.hstack([leaves == leaf for leaf in range(leaves.max() + 1)])
        one_hot = reached.compress(reached.any(axis=0), axis=1).astype(np.float32)
        return np.asarray(one_hot @ one_hot.T, dtype=float)

    def _predict(self, X: Rows, **options: Any) -> Floats:
        return np.reshape(self.booster.predict(for_lightgbm(X), **options), (X.shape[0], -1))
