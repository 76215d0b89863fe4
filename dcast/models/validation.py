"""scikit-learn's input checks, with a short cut for the arrays that self-training passes.

The full checks take longer than a small model's prediction. Anything but a plain, finite float
array still goes through them, so every conversion and error is scikit-learn's.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted, validate_data

from dcast.core.arrays import Floats, Rows
from dcast.core.frames import in_memory

_OPTIONS: dict[str, Any] = {"accept_sparse": "csr", "dtype": [np.float64, np.float32]}
_vouched_for = ContextVar("vouched_for", default=False)


@contextmanager
def checked_once(*tables: Rows) -> Iterator[None]:
    """For a block in which a model sees only rows of these tables, as they are.

    Looking through a large pool for NaN takes longer than a forest needs to score it.
    """
    token = _vouched_for.set(all(_is_plain(None, table) for table in tables))
    try:
        yield
    finally:
        _vouched_for.reset(token)


def training_rows(model: Any, X: Rows, y: ArrayLike, **options: Any) -> tuple[Rows, np.ndarray]:
    """Check X and y, and record the features on the model."""
    if is_plain_training_set(model, X, y):
        model.n_features_in_ = X.shape[1]
        return X, np.asarray(y)
    X, labels = validate_data(model, in_memory(X), y, **_OPTIONS, **options)
    return X, labels


def prediction_rows(model: Any, X: Rows, **options: Any) -> Rows:
    """Check that the model is fitted, and X against the features that it was fitted on."""
    if needs_no_check(model, X):
        return X
    check_is_fitted(model)
    return validate_data(model, in_memory(X), reset=False, **_OPTIONS, **options)


def is_plain_training_set(model: Any, X: Rows, y: ArrayLike) -> bool:
    plain_labels = type(y) is np.ndarray and y.dtype.kind in "biu"
    return plain_labels and _is_plain(model, X) and np.shape(y) == X.shape[:1]


def needs_no_check(model: Any, X: Rows) -> bool:
    return _is_plain(model, X) and X.shape[1] == getattr(model, "n_features_in_", None)


def _is_plain(model: Any, X: Rows) -> bool:
    if type(X) is not np.ndarray or X.ndim != 2 or X.dtype != np.float64 or X.size == 0:
        return False
    return (_vouched_for.get() or _is_finite(X)) and not hasattr(model, "feature_names_in_")


def _is_finite(X: Floats) -> bool:
    flat = X.ravel(order="K")
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(np.isfinite(flat @ flat))  # BLAS is several times faster than a sum.
