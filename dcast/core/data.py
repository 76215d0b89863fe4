"""Rows of which some have a label. Every mark of "no label" ends here, as a mask."""

from dataclasses import dataclass, replace

import numpy as np

from dcast.core.arrays import Floats, Integers, Mask, Rows, stack, take
from dcast.core.task import Classification, Regression, Task


@dataclass(frozen=True)
class Data:
    """`y` is the target as the task counts it, and means nothing where a row is not `labeled`.

    Rows with the same number in `subjects` are not independent. None means that all are, and no
    `weights` that all rows count alike.
    """

    X: Rows
    y: np.ndarray
    labeled: Mask
    task: Task
    subjects: Integers | None = None
    weights: Floats | None = None

    @staticmethod
    def of_classes(
        X: Rows,
        codes: Integers,
        classes: np.ndarray,
        subjects: Integers | None = None,
        weights: Floats | None = None,
    ) -> "Data":
        """`codes` holds positions in `classes`, and -1 for no label."""
        return Data(X, np.maximum(codes, 0), codes >= 0, Classification(classes), subjects, weights)

    @staticmethod
    def of_quantity(
        X: Rows, values: Floats, subjects: Integers | None = None, weights: Floats | None = None
    ) -> "Data":
        """`values` holds NaN for no label."""
        labeled = ~np.isnan(values)
        return Data(X, np.where(labeled, values, 0.0), labeled, Regression(), subjects, weights)

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: Integers) -> "Data":
        subjects = None if self.subjects is None else self.subjects[rows]
        weights = None if self.weights is None else self.weights[rows]
        X, y = take(self.X, rows), self.y[rows]
        return Data(X, y, self.labeled[rows], self.task, subjects, weights)

    @property
    def labeled_rows(self) -> Integers:
        return np.flatnonzero(self.labeled)

    @property
    def pool_rows(self) -> Integers:
        return np.flatnonzero(~self.labeled)

    @property
    def codes(self) -> Integers:
        """`y` with -1 for no label, as scikit-learn's semi-supervised estimators have it."""
        return np.where(self.labeled, self.y, -1)

    @property
    def row_weights(self) -> Floats:
        return np.ones(len(self)) if self.weights is None else self.weights

    @property
    def has_unequal_weights(self) -> bool:
        return self.weights is not None and bool(np.ptp(self.weights) > 0)

    def count_subjects(self, rows: Mask | slice = slice(None)) -> int:
        """Among these rows. Where there are no subjects, each row is one."""
        return len(self.y[rows] if self.subjects is None else np.unique(self.subjects[rows]))

    def with_features(self, X: Rows) -> "Data":
        return Data(X, self.y, self.labeled, self.task, self.subjects, self.weights)

    def with_labels(self, rows: Integers, y: np.ndarray) -> "Data":
        all_y, labeled = self.y.copy(), self.labeled.copy()
        all_y[rows], labeled[rows] = y, True
        return replace(self, y=all_y, labeled=labeled)

    def followed_by(self, other: "Data") -> "Data":
        """Of two parts of one table. Weights are dropped."""
        both = self.subjects, other.subjects
        subjects = None if both[0] is None or both[1] is None else np.append(both[0], both[1])
        y, labeled = np.append(self.y, other.y), np.append(self.labeled, other.labeled)
        return Data(stack(self.X, other.X), y, labeled, self.task, subjects)

    def by_side(self) -> "Data":
        """The task of telling the labeled rows, as class 0, from the pool's, as class 1."""
        return Data.of_classes(self.X, (~self.labeled).astype(np.intp), np.arange(2), self.subjects)
