"""Tell the labeled rows from the unlabeled ones."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.metrics import accuracy_score
from sklearn.utils import assert_all_finite, check_consistent_length, column_or_1d
from sklearn.utils.validation import validate_data

from dcast._arrays import Integers, Rows, as_rows, conform, stack
from dcast.models.weights import encode_classes


class PartlyLabeledMixin(ClassifierMixin):
    """For classifiers that learn from labeled and unlabeled rows."""

    classes_: np.ndarray

    def _gather(
        self, X: Rows, y: ArrayLike, X_unlabeled: Rows | None
    ) -> tuple[Rows, Integers, np.ndarray]:
        """All rows in one table, the code of each row's class (-1 for none), and the classes."""
        labels, X = as_labels(y), as_rows(X)
        validate_data(self, X, skip_check_array=True)
        check_consistent_length(X, labels)
        labeled = np.flatnonzero(~is_unlabeled(labels, minus_one_too=X_unlabeled is None))
        given = plain(labels[labeled])
        if X_unlabeled is None and len(labeled) < len(labels) and len(np.unique(given)) == 1:
            raise ValueError(
                "The labeled rows hold only 1 class. A label of -1 marks a row as unlabeled; "
                "if it is one of your classes, pass the unlabeled rows as X_unlabeled."
            )
        classes, given_codes = encode_classes(given)
        if X_unlabeled is not None:
            X = stack(X, conform(X_unlabeled, X, "X_unlabeled"))
        codes = np.full(X.shape[0], -1)
        codes[labeled] = given_codes
        return X, codes, classes

    def score(self, X: Rows, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Accuracy on the rows that have a label, so that searches can use partly labeled y."""
        predicted, labels = self.predict(X), as_labels(y)
        check_consistent_length(predicted, labels)
        minus_one_is_class = is_unlabeled(self.classes_, minus_one_too=True).any()
        labeled = ~is_unlabeled(labels, minus_one_too=not minus_one_is_class)
        weights = None if sample_weight is None else np.asarray(sample_weight)[labeled]
        return float(
            accuracy_score(plain(labels[labeled]), predicted[labeled], sample_weight=weights)
        )


def as_labels(y: ArrayLike | None) -> np.ndarray:
    """A one-dimensional array in which the marks of unlabeled rows have kept their type."""
    if y is None:
        raise ValueError("This estimator requires y to be passed, but the target y is None.")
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
