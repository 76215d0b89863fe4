"""Tell the labeled rows from the unlabeled ones."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import assert_all_finite, column_or_1d


def as_labels(y: ArrayLike | None) -> np.ndarray:
    """A one-dimensional array in which the marks of unlabeled rows have kept their type."""
    if y is None:
        raise ValueError("Self-training requires y to be passed, but the target y is None.")
    if isinstance(y, list | tuple) and any(isinstance(label, str) for label in y):
        y = np.array(y, dtype=object)
    elif isinstance(y, pd.Series) and not isinstance(y.dtype, np.dtype):
        y = y.to_numpy(dtype=object)
    return column_or_1d(y, warn=True)


def is_unlabeled(y: np.ndarray, minus_one_too: bool) -> NDArray[np.bool_]:
    """NaN and None always mark an unlabeled row."""
    missing = np.array(pd.isna(y))
    if minus_one_too:
        known = y[~missing].astype(object)
        # NumPy turns -1 into text when it stands among text labels.
        missing[~missing] = (known == -1) | (known == "-1")
    return missing


def plain(labels: np.ndarray) -> np.ndarray:
    """Give numbers and booleans back the type that they lost by standing beside None."""
    if labels.dtype == object:
        kinds = {isinstance(label, str) for label in labels}
        if len(kinds) > 1:
            raise ValueError("The labels mix text and numbers; make them all one or the other.")
        if kinds == {False}:
            labels = np.array(labels.tolist())
    if labels.dtype.kind == "f":
        assert_all_finite(labels, input_name="y")
    return labels


def with_unlabeled_marks(classes: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """The class of each code, and -1 where the code is -1."""
    labels = classes[codes]
    if (codes < 0).any():
        labels = labels if labels.dtype.kind in "if" else labels.astype(object)
        labels[codes < 0] = -1
    return labels
