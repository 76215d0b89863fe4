"""scikit-learn's extra trees, without the forest around them.

On a hundred rows, `ExtraTreesClassifier` spends longer on clones and checks than on growing.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn import config_context
from sklearn.tree import ExtraTreeClassifier

from dcast.core.arrays import Floats, Integers


@dataclass
class ExtraTrees:
    """Predicts what `ExtraTreesClassifier(n_trees, random_state=seed)` does, for finite rows."""

    n_trees: int
    seed: int

    def fit(self, X: Floats, codes: Integers, weights: Floats) -> Self:
        seeds = np.random.RandomState(self.seed).randint(np.iinfo(np.int32).max, size=self.n_trees)
        rows, generator = np.ascontiguousarray(X, np.float32), np.random.RandomState(0)
        self._trees = []
        with config_context(skip_parameter_validation=True, assume_finite=True):
            for seed in seeds:
                generator.seed(seed)  # Making a new one takes ten times as long.
                tree = ExtraTreeClassifier(random_state=generator)
                self._trees.append(tree.fit(rows, codes, weights, check_input=False))
        return self

    def predict_proba(self, X: Floats) -> Floats:
        rows = np.ascontiguousarray(X, np.float32)
        total = sum(tree.predict_proba(rows, check_input=False) for tree in self._trees)
        return np.asarray(total / self.n_trees)
