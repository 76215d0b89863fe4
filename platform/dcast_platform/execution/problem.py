"""What a method is shown of a selection, and what is kept from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcast.core import Floats, Integers, Scaling
from dcast_platform.datasets.dataset import Dataset, Groups
from dcast_platform.execution.memory import Memory
from dcast_platform.execution.records import Selection


class Problem:
    """Scaled features, and the labels of the selected rows only.

    The arrays are read-only because many cells share them.
    """

    def __init__(self, dataset: Dataset, selection: Selection, scaling: str) -> None:
        self._X, self._subjects = dataset.X, dataset.subjects
        self._features_of = dataset.features_of
        self._rows, self._split = selection.rows, selection.split
        # Among a few selected rows, the end of a heavy tail could pass for an extreme cell.
        seen = dataset.X[np.concatenate([selection.rows, selection.split.unlabeled])]
        n_scaled_on = len(seen) if scaling == "all" else len(selection.rows)
        self._scaling = Scaling.fit_varying(seen, slice(n_scaled_on))
        self.X_labeled = self._scaled(selection.rows)
        self.y_labeled = dataset.y[selection.rows]
        self.y_labeled.flags.writeable = False
        self.memory = Memory()

    @cached_property
    def X_unlabeled(self) -> Floats:
        return self._scaled(self._split.unlabeled)

    @cached_property
    def X_test(self) -> Floats:
        return self._scaled(self._split.test)

    def positions(self, columns: list[str]) -> list[int]:
        """Where the features of these columns are, now that the constant ones are gone."""
        features = [index for column in columns for index in self._features_of(column)]
        return list(np.flatnonzero(np.isin(np.asarray(self._scaling.columns), features)).tolist())

    def unlabeled(self, which: str) -> Floats | None:
        """The rows of the "pool", the "test" set or "none"."""
        return None if which == "none" else self.X_test if which == "test" else self.X_unlabeled

    def subjects(self, unlabeled: str) -> Integers | None:
        """Those of the labeled rows, followed by those of the "pool", the "test" set or "none"."""
        more = {"pool": self._split.unlabeled, "test": self._split.test, "none": self._rows[:0]}
        rows = np.append(self._rows, more[unlabeled])
        return None if self._subjects is None else self._subjects[rows]

    def _scaled(self, rows: Integers) -> Floats:
        scaled = self._scaling.apply(self._X[rows])
        scaled.flags.writeable = False
        return scaled


@dataclass(frozen=True)
class Truth:
    """The labels that only scoring may see."""

    pool: np.ndarray
    test: np.ndarray
    n_classes: int
    test_groups: Groups | None


class SelectionPools:
    """The labeled, unlabeled and test rows of one selection, scaled once for all its cells."""

    def __init__(self, dataset: Dataset, selection: Selection) -> None:
        self._dataset, self._selection = dataset, selection
        self._problems: dict[str, Problem] = {}
        unlabeled, test = selection.split.unlabeled, selection.split.test
        groups = None if dataset.groups is None else dataset.groups.take(test)
        self.truth = Truth(dataset.y[unlabeled], dataset.y[test], len(dataset.classes), groups)

    def problem(self, scaling: str) -> Problem:
        if scaling not in self._problems:
            self._problems[scaling] = Problem(self._dataset, self._selection, scaling)
        return self._problems[scaling]
