"""Distances between rows as a fitted model sees them."""

from typing import Any

import numpy as np
from scipy import sparse

from dcast.core.arrays import Floats, Rows, as_numbers
from dcast.core.pipelines import final_step, transformers
from dcast.models.forest import ForestClassifier


def distances_seen_by(model: Any, X: Rows) -> Floats:
    """A square matrix: 1 − EEᵀ / max(EEᵀ) if the model has `embed`, else Euclidean.

    A pipeline is judged by its last step, on the features that reach it.
    """
    for step in transformers(model):
        X = step.transform(X)
    model = final_step(model)
    if hasattr(model, "embed"):
        products = _embedding_products(model, X)
        distances = products / -(products.max() or 1)
        distances += 1
    else:
        features = as_numbers(X)
        products = _dot_products(features if sparse.issparse(features) else features - features[0])
        squares = products.diagonal()
        distances = np.sqrt(np.maximum(squares[:, None] + squares - 2 * products, 0))
    np.fill_diagonal(distances, 0)
    return distances


def _embedding_products(model: Any, X: Rows) -> Floats:
    if getattr(model.embed, "__func__", None) is ForestClassifier.embed:
        return np.asarray(model._embedding_products(X))
    return _dot_products(model.embed(X))


def _dot_products(rows: Any) -> Floats:
    if sparse.issparse(rows):
        # The few columns in use multiply far faster as a dense block.
        rows = sparse.csr_array(rows)
        used = np.flatnonzero(np.bincount(rows.indices, minlength=rows.shape[1]))
        rows = rows[:, used].toarray()
    rows = np.asarray(rows)
    rows = rows if rows.dtype.kind == "f" else rows.astype(float)
    return np.asarray(rows @ rows.T, dtype=float)
