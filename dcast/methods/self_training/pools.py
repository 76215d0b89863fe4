"""The labeled and the unlabeled pool, and the moves between them."""

from typing import Any

import numpy as np

from dcast.core.arrays import Floats, Integers, Rows, take
from dcast.core.pipelines import features_seen_by


class Pools:
    """Which rows of X have a label, given or pseudo, and since which iteration.

    Rows never move in memory. `codes` holds positions in `classes`, and -1 for no label.
    """

    def __init__(
        self, X: Rows, codes: Integers, classes: np.ndarray, weights: Floats | None = None
    ) -> None:
        self.X = X
        self.weights = weights
        self.classes = classes
        self.codes = codes.copy()
        self.labeled_iter = np.where(codes >= 0, 0, -1)
        self.given = np.flatnonzero(codes >= 0)
        self._features: Rows | None = None
        self._training = codes >= 0
        self._first_unlabeled = np.flatnonzero(codes < 0)
        self._waiting = np.ones(len(self._first_unlabeled), dtype=bool)
        rows = self._first_unlabeled
        adjacent = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        self.X_first_unlabeled = take(X, slice(rows[0], rows[-1] + 1) if adjacent else rows)

    @property
    def n_unlabeled(self) -> int:
        return int(np.count_nonzero(self._waiting))

    def hold_out(self, rows: Integers) -> None:
        self._training[rows] = False

    def weights_of(self, rows: Integers) -> Floats | None:
        return None if self.weights is None else self.weights[rows]

    def features(self, estimator: Any) -> Rows:
        """All rows as the pipeline inside the estimator encodes them, worked out once."""
        if self._features is None:
            given_codes = np.where(self.labeled_iter == 0, self.codes, -1)
            self._features = features_seen_by(estimator, self.X, given_codes)
        return self._features

    def labeled(self) -> tuple[Rows, np.ndarray, Floats | None]:
        """The rows to train on, their labels and their weights, in the order of X."""
        rows = np.flatnonzero(self._training)
        return take(self.X, rows), self.classes[self.codes[rows]], self.weights_of(rows)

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
