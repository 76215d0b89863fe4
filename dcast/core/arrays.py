"""Row operations that treat arrays, sparse matrices and data frames alike."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils import check_array

from dcast.core.frames import concatenate, in_memory, is_frame, like, series_items, to_pandas

Rows: TypeAlias = Any
"""Rows of features: an array, a sparse matrix, a data frame, or a list of texts."""
Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


def as_rows(X: Rows) -> Rows:
    """Make X indexable by row. Values are left for the base estimator to judge."""
    if is_frame(X := in_memory(X)):
        return X
    if (documents := _as_documents(X)) is not None:
        return documents
    rows = check_array(
        X, accept_sparse="csr", dtype=None, ensure_all_finite=False, ensure_min_samples=0
    )
    # NumPy turns the numbers in a list into text when they stand beside text.
    return np.array(X, dtype=object) if isinstance(X, list) and rows.dtype.kind == "U" else rows


def _as_documents(X: Rows) -> np.ndarray | None:
    """A one-dimensional array, if each row of X is a text, a dict or tokens for a vectorizer."""
    items = series_items(X) or X
    flat = isinstance(items, list | tuple) or getattr(items, "ndim", None) == 1
    if flat and (any(isinstance(item, str | bytes | Mapping) for item in items) or _tokens(items)):
        return np.fromiter(items, dtype=object)
    return None


def _tokens(items: Rows) -> bool:
    """Whether the rows are lists of words, and not of one length as a table's are."""
    if not all(isinstance(item, list | tuple) for item in items):
        return False
    is_table = isinstance(items, list | tuple) and len(set(map(len, items))) < 2
    return not is_table and all(isinstance(word, str) for item in items for word in item)


def is_numeric(X: Rows) -> bool:
    """Whether every column holds numbers or booleans."""
    if sparse.issparse(X) or (isinstance(X, np.ndarray) and X.dtype.kind in "biuf"):
        return True
    return _other_columns(as_pandas(X)).empty


def take(X: Rows, rows: Integers | slice) -> Rows:
    return X.iloc[rows] if isinstance(X, pd.DataFrame) else X[rows]


def in_batches(predict: Callable[[Rows], Floats], X: Rows, size: int = 5000) -> Floats:
    """`predict(X)`, in the memory that `size` rows need."""
    tops = range(0, X.shape[0] or 1, size)
    return np.vstack([predict(take(X, slice(top, top + size))) for top in tops])


def conform(other: Rows, X: Rows, name: str) -> Rows:
    """Return `other` in the container and column order of X, or say how the two differ."""
    if getattr(other, "shape", None) == (0,) or (isinstance(other, list | tuple) and not other):
        return take(X, slice(0))
    other = as_rows(other)
    if is_frame(X) and is_frame(other):
        ours, theirs = pd.Index(X.columns), pd.Index(other.columns)
        if odd := list(ours.symmetric_difference(theirs, sort=False)):
            raise ValueError(f"X and {name} must have the same columns; only one has {odd}.")
        return like(other if theirs.equals(ours) else other[list(X.columns)], X)
    if len(X.shape) != len(other.shape):
        raise ValueError(f"X and {name} must both be tables, or both be lists of texts.")
    if other.shape[1:] != X.shape[1:]:
        raise ValueError(f"{name} has {other.shape[1]} features, but X has {X.shape[1]}.")
    if sparse.issparse(X):
        return sparse.csr_array(other if sparse.issparse(other) else np.asarray(other))
    dense = other.toarray() if sparse.issparse(other) else np.asarray(other)
    if is_frame(X):
        return like(pd.DataFrame(dense, columns=X.columns).infer_objects(), X)
    return dense


def stack(top: Rows, bottom: Rows) -> Rows:
    """Join the rows of two conforming tables."""
    if bottom.shape[0] == 0:
        return top
    if sparse.issparse(top):
        return sparse.vstack([top, bottom], format="csr")
    return concatenate(top, bottom) if is_frame(top) else np.concatenate([top, bottom])


def as_pandas(X: Rows) -> pd.DataFrame:
    return (to_pandas(X) if is_frame(X) else pd.DataFrame(X)).infer_objects()


def _other_columns(frame: pd.DataFrame) -> pd.Index:
    return frame.select_dtypes(exclude=["number", "bool"]).columns


def as_numbers(X: Rows) -> Any:
    """Features to measure distances on: text is one-hot, and a missing value is the mean."""
    if sparse.issparse(X):
        return X
    if getattr(X, "ndim", None) == 1:
        raise ValueError(
            "X is a list of texts, not a table of features. Turn it into numbers first, or give "
            "a pipeline that starts with a vectorizer as the estimator."
        )
    if not isinstance(X, np.ndarray) or X.dtype.kind not in "biuf":
        frame = as_pandas(X)
        other = _other_columns(frame)
        frame[other] = frame[other].astype("str")
        X = pd.get_dummies(frame, columns=other).to_numpy(dtype=float, na_value=np.nan)
    X = np.asarray(X, dtype=float)
    known = np.isfinite(X)
    if known.all():
        return X
    means = np.where(known, X, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return np.where(known, X, means)


def as_dense_numbers(X: Rows) -> Floats:
    numbers = as_numbers(as_rows(X))
    return np.asarray(numbers.toarray() if sparse.issparse(numbers) else numbers, dtype=float)
