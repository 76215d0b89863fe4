"""Tell the labeled rows from the unlabeled ones."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.metrics import accuracy_score
from sklearn.utils import assert_all_finite, check_consistent_length, column_or_1d
from sklearn.utils.validation import validate_data

from dcast.core.arrays import Mask, Rows, as_rows, conform, stack
from dcast.core.caller import isolated_methods, warn
from dcast.core.data import Data
from dcast.core.frames import only_column, series_items
from dcast.core.weights import checked_groups, encode_classes, with_weights


@isolated_methods
class PartlyLabeledMixin(ClassifierMixin):
    """For classifiers that learn from labeled and unlabeled rows."""

    classes_: np.ndarray
    n_features_in_: int

    def _gather(
        self,
        X: Rows,
        y: ArrayLike,
        X_unlabeled: Rows | None,
        sample_weight: ArrayLike | None,
        groups: ArrayLike | None = None,
    ) -> tuple[Data, Mask]:
        """The rows of X and then of `X_unlabeled`, less those of weight 0, and which were kept."""
        labels, X = as_labels(y), as_rows(X)
        with suppress(AttributeError):
            del self.n_features_in_  # Texts have none to replace an earlier fit's.
        validate_data(self, X, skip_check_array=True)
        check_consistent_length(X, labels)
        minus_one_marks = X_unlabeled is None and _minus_one_may_mark(labels)
        labeled = np.flatnonzero(~is_unlabeled(labels, minus_one_too=minus_one_marks))
        given = plain(labels[labeled])
        if minus_one_marks and len(labeled) < len(labels) and len(np.unique(given)) == 1:
            raise ValueError(
                "The labeled rows hold only 1 class. A label of -1 marks a row as unlabeled; "
                "if it is one of your classes, pass the unlabeled rows as X_unlabeled."
            )
        classes, given_codes = encode_classes(given)
        if X_unlabeled is not None:
            X = stack(X, conform(X_unlabeled, X, "X_unlabeled"))
        elif len(classes) > 2 and _has_minus_one(classes):
            warn(
                "y holds both -1 and missing values, so -1 is taken as a class. If it marks "
                "unlabeled rows too, mark them all in one way."
            )
        codes = np.full(X.shape[0], -1)
        codes[labeled] = given_codes
        subjects = checked_groups(groups, len(labels), len(codes))
        data = Data.of_classes(X, codes, classes, subjects)
        return with_weights(data, sample_weight, len(labels))

    def score(self, X: Rows, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Accuracy on the rows that have a label, so that searches can use partly labeled y.

        Returns
        -------
        float
            From 0 to 1.
        """
        predicted, labels = self.predict(X), as_labels(y)
        check_consistent_length(predicted, labels)
        minus_one_marks = not _has_minus_one(self.classes_) and _minus_one_may_mark(labels)
        labeled = ~is_unlabeled(labels, minus_one_too=minus_one_marks)
        weights = None if sample_weight is None else np.asarray(sample_weight)[labeled]
        return float(
            accuracy_score(plain(labels[labeled]), predicted[labeled], sample_weight=weights)
        )


def as_labels(y: Any) -> np.ndarray:
    """A one-dimensional array in which the marks of unlabeled rows have kept their type."""
    if y is None:
        raise ValueError("This estimator requires y to be passed, but the target y is None.")
    if isinstance(y, np.ma.MaskedArray) and y.mask.any():
        y = np.where(y.mask, np.array(None), y.data)
    y = only_column(y)
    y = series_items(y) or y
    if isinstance(y, list | tuple) and any(isinstance(label, str) for label in y):
        y = np.array(y, dtype=object)
    elif isinstance(getattr(y, "dtype", None), pd.api.extensions.ExtensionDtype):
        y = np.asarray(y.astype(object))
    return column_or_1d(y, warn=True)


def _minus_one_may_mark(labels: np.ndarray) -> bool:
    """Where NaN or None marks the unlabeled rows, -1 is a class, unless it stands among text."""
    known = labels[~pd.isna(labels)]
    return len(known) == len(labels) or (known.dtype == object and _mixes_text_in(known))


def _has_minus_one(classes: np.ndarray) -> bool:
    return bool(is_unlabeled(classes, minus_one_too=True).any())


def _mixes_text_in(labels: np.ndarray) -> bool:
    return len({isinstance(label, str) for label in labels}) > 1


def is_unlabeled(y: np.ndarray, minus_one_too: bool) -> Mask:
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
        if _mixes_text_in(labels):
            raise ValueError("The labels mix text and numbers; make them all one or the other.")
        if len(labels) and not isinstance(labels[0], str):
            labels = np.array(labels.tolist())
    if labels.dtype.kind == "f":
        assert_all_finite(labels, input_name="y")
    return labels


def with_unlabeled_marks(classes: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """The class of each code. The code -1 gives -1, or NaN if -1 is a class."""
    labels = classes[codes]
    if (codes < 0).any():
        mark, roomy = (np.nan, "f") if _has_minus_one(classes) else (-1, "if")
        if labels.dtype.kind not in roomy:
            labels = labels.astype(float if labels.dtype.kind == "i" else object)
        labels[codes < 0] = mark
    return labels


def for_all_rows(values: np.ndarray, kept: Mask) -> np.ndarray:
    """A value for each row that was given: -1 for one that was not kept."""
    spread = np.full(len(kept), -1)
    spread[kept] = values
    return spread
