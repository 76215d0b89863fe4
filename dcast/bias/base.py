"""The interface that every selection bias shares."""

import inspect
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.preprocessing import minmax_scale
from sklearn.utils import check_consistent_length, check_random_state, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from dcast.core.arrays import Floats, Integers, Rows, as_dense_numbers
from dcast.core.caller import isolated_methods
from dcast.core.parameters import Seed, check_parameters


@isolated_methods
class Bias(BaseEstimator, ABC):
    """A rule that picks some rows of a labeled pool."""

    random_state: Seed

    def select(self, X: Rows, y: ArrayLike) -> Integers:
        """Return the positions of the selected rows, in rising order, each once.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_features)
            The pool. It is min-max scaled here, with text one-hot and missing values at the mean.
        y : array-like of shape (n_rows,)
            The class of each row.
        """
        return self._apply(X, y)

    def _apply(self, X: Rows, y: ArrayLike, **columns: Any) -> Integers:
        check_parameters(self)
        features, labels = check_pool(X, y)
        rng = check_random_state(self.random_state)
        with config_context(transform_output="default"):
            rows = self._select(minmax_scale(features), labels, rng, **columns)
        return np.sort(rows).astype(np.intp)

    @abstractmethod
    def _select(self, X: Floats, y: np.ndarray, rng: np.random.RandomState) -> Integers: ...


def takes(bias: Any, offer: str) -> bool:
    """Whether a bias, or its class, selects by `feature_names`, `group` or `selected`."""
    return offer in inspect.signature(bias.select).parameters


def apply_bias(bias: Any, X: Rows, y: ArrayLike, **offers: Any) -> Any:
    """Call `select` with those of the offers that it takes."""
    return bias.select(X, y, **{name: v for name, v in offers.items() if takes(bias, name)})


def check_pool(X: Rows, y: ArrayLike) -> tuple[Floats, np.ndarray]:
    features, labels = as_dense_numbers(X), column_or_1d(y)
    check_consistent_length(features, labels)
    if len(labels) == 0:
        raise ValueError("The pool has no rows.")
    check_classification_targets(labels)
    return features, labels


def rows_by_class(y: np.ndarray) -> dict[Any, Integers]:
    return {label: np.flatnonzero(y == label) for label in np.unique(y).tolist()}
