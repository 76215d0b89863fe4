"""A labeled dataset, ready for a study."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dcast._arrays import Floats, Integers


@dataclass(frozen=True)
class Dataset:
    """Unscaled features with categories one-hot and NaN for gaps; `y` indexes `classes`.

    The last `n_test` rows are the dataset's own test set, if it has one.
    """

    X: Floats
    y: Integers
    classes: tuple[str, ...]
    n_test: int = 0

    @classmethod
    def from_frame(
        cls, features: pd.DataFrame, labels: pd.Series, classes: Sequence[str], n_test: int = 0
    ) -> "Dataset":
        X = np.ascontiguousarray(pd.get_dummies(features).to_numpy(dtype=float))
        y = pd.Index(classes).get_indexer(labels.astype(str))
        if (y < 0).any():
            raise ValueError(f"Unexpected label {labels[y < 0].iloc[0]!r}.")
        return cls(X, y, tuple(classes), n_test)

    def digest(self) -> str:
        """A hash of the values, so that saving a file again does not count as a change."""
        digest = hashlib.sha256(repr((self.X.shape, self.classes, self.n_test)).encode())
        digest.update(np.ascontiguousarray(self.X, dtype="<f8").data)
        digest.update(np.ascontiguousarray(self.y, dtype="<i8").data)
        return digest.hexdigest()
