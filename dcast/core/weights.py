"""The classes, row weights and groups that a model trains on."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.multiclass import check_classification_targets

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.data import Data
from dcast.core.task import Classification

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


def with_weights(data: Data, sample_weight: ArrayLike | None, n_rows: int) -> tuple[Data, Mask]:
    """The data less the rows of weight 0, and which were kept. Rows after `n_rows` weigh 1."""
    if sample_weight is None:
        return data, np.ones(len(data), dtype=bool)
    weights = np.append(checked_weights(sample_weight, n_rows), np.ones(len(data) - n_rows))
    data, kept = replace(data, weights=weights), weights > 0
    if kept.all():
        return data, kept
    data = data[np.flatnonzero(kept)]
    if not isinstance(data.task, Classification):
        return data, kept
    present, y = np.unique(data.y[data.labeled], return_inverse=True)
    if len(classes := data.task.classes[present]) < 2:
        raise ValueError(
            "Training needs at least 2 classes, but the labeled rows whose sample_weight "
            f"is above zero hold only {classes.tolist()}."
        )
    return replace(data.with_labels(data.labeled_rows, y), task=Classification(classes)), kept


def checked_groups(groups: ArrayLike | None, n_rows: int, n_in_all: int) -> Integers | None:
    """A number for the group of each row. A row that is given none is a group of its own."""
    if groups is None:
        return None
    given = np.asarray(groups)
    if given.shape not in ((n_rows,), (n_in_all,)):
        more = f", or ({n_in_all},) with those of X_unlabeled" * (n_in_all > n_rows)
        raise ValueError(
            f"groups has shape {given.shape}; expected ({n_rows},), one for each row of X{more}."
        )
    codes = np.pad(pd.factorize(given)[0], (0, n_in_all - len(given)), constant_values=-1)
    return np.where(codes < 0, n_in_all + np.arange(n_in_all), codes)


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
