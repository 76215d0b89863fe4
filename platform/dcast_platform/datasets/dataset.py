"""A labeled dataset, ready for a study."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dcast.core import Classification, Floats, Integers, Regression, TaskName

# Between a category's column and its value, in the name of a one-hot feature.
IS = " is "


@dataclass(frozen=True)
class Groups:
    """`codes` holds each row's position in `names`, or -1 if it is in no group."""

    names: tuple[str, ...]
    codes: Integers

    def take(self, rows: Integers) -> "Groups":
        return Groups(self.names, self.codes[rows])

    def spelled(self) -> np.ndarray:
        return np.array([*self.names, None], dtype=object)[self.codes]


@dataclass(frozen=True)
class Dataset:
    """Unscaled features with categories one-hot and NaN for missing; `y` indexes `classes`.

    With no classes, `y` holds the values of a numeric target, as floats.

    The last `n_test` rows are the dataset's own test set, if it has one. `selected` marks the rows
    that a real rule would have labeled. Rows with the same number in `subjects` stay together.
    """

    X: Floats
    y: np.ndarray
    classes: tuple[str, ...]
    n_test: int = 0
    feature_names: tuple[str, ...] = ()
    groups: Groups | None = None
    selected: NDArray[np.bool_] | None = None
    subjects: Integers | None = None

    @property
    def task(self) -> TaskName:
        return Classification.name if self.classes else Regression.name

    @classmethod
    def from_frame(
        cls, features: pd.DataFrame, labels: pd.Series, classes: Sequence[str], n_test: int = 0
    ) -> "Dataset":
        numbers = pd.get_dummies(features, prefix_sep=IS)
        X = np.ascontiguousarray(numbers.to_numpy(dtype=float))
        y = pd.Index(classes).get_indexer(labels.astype(str))
        if (y < 0).any():
            raise ValueError(f"Unexpected label {labels[y < 0].iloc[0]!r}.")
        return cls(X, y, tuple(classes), n_test, tuple(map(str, numbers.columns)))

    def features_of(self, column: str) -> list[int]:
        """The positions of a column's features: itself, or one for each of its categories."""
        names = enumerate(self.feature_names)
        return [index for index, name in names if name == column or name.startswith(column + IS)]

    def digest(self) -> str:
        """A hash of the values, so that saving a file again does not count as a change."""
        digest = hashlib.sha256(repr((self.X.shape, self.classes, self.n_test)).encode())
        digest.update(np.ascontiguousarray(self.X, dtype="<f8").data)
        digest.update(np.ascontiguousarray(self.y, dtype="<i8" if self.classes else "<f8").data)
        if self.groups is not None:
            digest.update(repr(self.groups.names).encode())
            digest.update(np.ascontiguousarray(self.groups.codes, dtype="<i8").data)
        if self.selected is not None:
            digest.update(self.selected.tobytes())
        if self.subjects is not None:
            digest.update(np.ascontiguousarray(self.subjects, dtype="<i8").data)
        return digest.hexdigest()
