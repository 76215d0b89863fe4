"""The labeled and the unlabeled pool, and the moves between them."""

from typing import Any

import numpy as np

from dcast.core.arrays import Floats, Integers, Rows, take
from dcast.core.data import Data
from dcast.core.pipelines import features_seen_by


class Pools:
    """Which rows of the data have a label, given or pseudo, and since which iteration.

    Rows never move in memory. `codes` and `labeled_iter` are -1 where there is none yet.
    """

    def __init__(self, data: Data) -> None:
        self.data, self.X, self.classes = data, data.X, data.task.classes
        self.codes, self.labeled_iter = data.codes, np.where(data.labeled, 0, -1)
        self._features: Rows | None = None
        self._training = data.labeled.copy()
        self._first_unlabeled = data.pool_rows
        self._waiting = np.ones(len(self._first_unlabeled), dtype=bool)
        rows = self._first_unlabeled
        adjacent = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        self.X_first_unlabeled = take(self.X, slice(rows[0], rows[-1] + 1) if adjacent else rows)

    @property
    def n_unlabeled(self) -> int:
        return int(np.count_nonzero(self._waiting))

    def hold_out(self, rows: Integers) -> None:
        self._training[rows] = False

    def features(self, estimator: Any) -> Rows:
        """All rows as the pipeline inside the estimator encodes them, worked out once."""
        if self._features is None:
            self._features = features_seen_by(estimator, self.data)
        return self._features

    def labeled(self) -> tuple[Rows, np.ndarray, Floats | None]:
        """The rows to train on, their labels and their weights, in the order of X."""
        rows = np.flatnonzero(self._training)
        training = self.data[rows]
        return training.X, self.classes[self.codes[rows]], training.weights

    def still_unlabeled(self) -> tuple[Integers, Integers]:
        """The unlabeled rows, as positions in X and in `X_first_unlabeled`.

        Predicting all of the latter and dropping a few answers beats copying the rest.
        """
        positions = np.flatnonzero(self._waiting)
        return self._first_unlabeled[positions], positions

    def add(self, rows: Integers, codes: Integers, iteration: int) -> None:
        self.codes[rows] = codes
        self.labeled_iter[rows] = iteration
        self._training[rows] = True
        self._waiting[np.searchsorted(self._first_unlabeled, rows)] = False
