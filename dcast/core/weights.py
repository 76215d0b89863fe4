"""The classes and row weights that a model trains on."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.multiclass import check_classification_targets

from dcast.core.arrays import Floats, Integers

ClassWeight: TypeAlias = str | Mapping[Any, float] | None


def encode_classes(y: np.ndarray) -> tuple[np.ndarray, Integers]:
    """The sorted classes, and each row's position among them."""
    if y.dtype.kind not in "biu":  # These are always classes, and the check is slow.
        check_classification_targets(y)
    classes, codes = np.unique(y, return_inverse=True)
    if len(classes) < 2:
        raise ValueError(
            f"Training needs at least 2 classes, but the labels hold {len(classes)} class"
            f"{'' if len(classes) else 'es'}: {classes.tolist()}."
        )
    return classes, codes


def checked_weights(sample_weight: ArrayLike, n_rows: int) -> Floats:
    weights = np.asarray(sample_weight, float)
    if weights.shape != (n_rows,):
        raise ValueError(
            f"sample_weight has shape {weights.shape}; expected ({n_rows},), one for each row of X."
        )
    if not np.isfinite(weights).all() or (weights < 0).any() or not weights.any():
        raise ValueError("sample_weight must be finite, not negative, and not all zero.")
    return weights


def row_weights(
    classes: np.ndarray,
    codes: Integers,
    class_weight: ClassWeight,
    sample_weight: ArrayLike | None = None,
) -> Floats:
    """Sample weight times class weight. Under "balanced" every class has the same total."""
    weights: Floats = np.ones(len(codes))
    if sample_weight is not None:
        weights = checked_weights(sample_weight, len(codes))
    if class_weight is None:
        return weights
    if isinstance(class_weight, Mapping):
        return weights * np.array([class_weight.get(label, 1.0) for label in classes])[codes]
    totals = np.bincount(codes, weights, minlength=len(classes))
    factors = weights.sum() / (len(classes) * np.where(totals > 0, totals, np.inf))
    return weights * factors[codes]
