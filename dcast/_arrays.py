"""Row operations that treat arrays, sparse matrices and data frames alike."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils import check_array

Rows: TypeAlias = Any
"""Rows of features: an array, a sparse matrix or a data frame."""
Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]


def as_rows(X: Rows) -> Rows:
    """Make X indexable by row. Values are left for the base estimator to judge."""
    if isinstance(X, pd.DataFrame):
        return X
    return check_array(
        X, accept_sparse="csr", dtype=None, ensure_all_finite=False, ensure_min_samples=0
    )


def take(X: Rows, rows: Integers | slice) -> Rows:
    return X.iloc[rows] if isinstance(X, pd.DataFrame) else X[rows]


def conform(other: Rows, X: Rows, name: str) -> Rows:
    """Return `other` in the container and column order of X, or say how the two differ."""
    if isinstance(other, list | tuple | np.ndarray) and len(other) == 0:
        return take(X, slice(0))
    other = as_rows(other)
    if isinstance(X, pd.DataFrame) and isinstance(other, pd.DataFrame):
        if other.columns.equals(X.columns):
            return other
        if odd := list(X.columns.symmetric_difference(other.columns, sort=False)):
            raise ValueError(f"X and {name} must have the same columns; only one has {odd}.")
        return other[X.columns]
    if other.shape[1] != X.shape[1]:
        raise ValueError(f"{name} has {other.shape[1]} features, but X has {X.shape[1]}.")
    if sparse.issparse(X):
        return sparse.csr_array(other)
    dense = other.toarray() if sparse.issparse(other) else np.asarray(other)
    if isinstance(X, pd.DataFrame):
        return pd.DataFrame(dense, columns=X.columns).infer_objects()
    return dense


def stack(top: Rows, bottom: Rows) -> Rows:
    """Join the rows of two conforming tables."""
    if bottom.shape[0] == 0:
        return top
    if sparse.issparse(top):
        return sparse.vstack([top, bottom], format="csr")
    if not isinstance(top, pd.DataFrame):
        return np.concatenate([top, bottom])
    joined = pd.concat([top, bottom], ignore_index=True)
    # concat turns a categorical column into plain objects when the categories differ.
    lost = {
        column: "category"
        for column, dtype in top.dtypes.items()
        if isinstance(dtype, pd.CategoricalDtype) and joined[column].dtype != dtype
    }
    return joined.astype(lost) if lost else joined


def as_numbers(X: Rows) -> Any:
    """Features to measure distances on: text is one-hot, a gap takes its column's mean."""
    if sparse.issparse(X):
        return X
    if not isinstance(X, np.ndarray) or X.dtype.kind not in "biuf":
        frame = pd.DataFrame(X).infer_objects()
        other = frame.select_dtypes(exclude=["number", "bool"]).columns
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
