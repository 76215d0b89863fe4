"""The interface that every selection bias shares."""

import inspect
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.preprocessing import minmax_scale
from sklearn.utils import check_array, check_consistent_length, check_random_state, column_or_1d
from sklearn.utils.multiclass import check_classification_targets, type_of_target

from dcast.core.arrays import Floats, Integers, Rows, as_dense_numbers
from dcast.core.caller import isolated_methods
from dcast.core.parameters import Seed, check_parameters
from dcast.core.task import Regression, TaskName, checked_task
from dcast.errors import InputError

WHOLE_POOL = "all"


@isolated_methods
class Bias(BaseEstimator, ABC):
    """A rule that picks some rows of a labeled pool."""

    random_state: Seed
    _needs_classes: ClassVar[bool] = False

    def select(self, X: Rows, y: ArrayLike, *, task: TaskName | None = None) -> Integers:
        """Return the positions of the selected rows, in rising order, each once.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_features)
            The pool. It is min-max scaled here, with text one-hot and missing values at the mean.
        y : array-like of shape (n_rows,)
            The class of each row, or its value of a quantity.
        task : {"classification", "regression"}, optional
            Which of the two it is. Without it, only numbers with a fraction are a quantity.
            Where rows are drawn by class, a quantity counts as one class.
        """
        return self._apply(X, y, task)

    def _apply(self, X: Rows, y: ArrayLike, task: TaskName | None, **columns: Any) -> Integers:
        check_parameters(self)
        features, labels = check_pool(X, y, task)
        if self._needs_classes and is_quantity(labels):
            raise InputError(f"{type(self).__name__} needs classes, and the target is continuous.")
        rng = check_random_state(self.random_state)
        with config_context(transform_output="default"):
            rows = self._select(minmax_scale(features), labels, rng, **columns)
        return np.sort(rows).astype(np.intp)

    @abstractmethod
    def _select(self, X: Floats, y: np.ndarray, rng: np.random.RandomState) -> Integers: ...


def takes(bias: Any, offer: str) -> bool:
    """Whether a bias, or its class, selects by `feature_names`, `group`, `selected` or `task`."""
    return offer in inspect.signature(bias.select).parameters


def needs_classes(bias: Any) -> bool:
    """Of a bias that is not dcast's, that is not known."""
    return isinstance(bias, Bias) and bias._needs_classes


def apply_bias(bias: Any, X: Rows, y: ArrayLike, **offers: Any) -> Any:
    """Call `select` with those of the offers that it takes."""
    return bias.select(X, y, **{name: v for name, v in offers.items() if takes(bias, name)})


def check_pool(X: Rows, y: ArrayLike, task: TaskName | None) -> tuple[Floats, np.ndarray]:
    """The labels are floats if they are a quantity, and only then."""
    features, labels = as_dense_numbers(X), column_or_1d(y)
    check_consistent_length(features, labels)
    if len(labels) == 0:
        raise ValueError("The pool has no rows.")
    is_float = labels.dtype.kind == "f"
    has_fractions = is_float and type_of_target(labels) == "continuous"
    if checked_task(task) == Regression.name or (task is None and has_fractions):
        return features, check_array(labels, dtype=float, ensure_2d=False, input_name="y")
    check_classification_targets(labels)
    return features, labels.astype(object) if is_float else labels


def is_quantity(y: np.ndarray) -> bool:
    return y.dtype.kind == "f"


def rows_by_class(y: np.ndarray) -> dict[Any, Integers]:
    """A quantity is the one class "all"."""
    if is_quantity(y):
        return {WHOLE_POOL: np.arange(len(y))}
    return {label: np.flatnonzero(y == label) for label in np.unique(y).tolist()}
