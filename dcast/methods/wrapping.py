"""What the estimators that wrap a base classifier have in common."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from dcast.core.arrays import Floats, Rows, as_rows
from dcast.core.caller import isolated, isolated_methods
from dcast.core.classes import decision_scores, predictions, probabilities
from dcast.models.logistic import LogisticClassifier


def stop_balancing(estimator: Any) -> Any:
    """Turn off every `class_weight="balanced"` in the estimator, and return it."""
    parameters = estimator.get_params() if hasattr(estimator, "get_params") else {}
    for name, value in parameters.items():
        if name.endswith("class_weight") and str(value).startswith("balanced"):
            estimator.set_params(**{name: None})
    return estimator


def _base_offers(method: str) -> Callable[[Any], bool]:
    return lambda self: hasattr(getattr(self, "estimator_", self._base()), method)


@isolated_methods
class WrappingClassifier(ClassifierMixin, MetaEstimatorMixin, BaseEstimator):
    """Predicts with `estimator_`, a fitted clone of `estimator` (logistic regression if None)."""

    estimator: Any
    estimator_: Any
    classes_: np.ndarray

    def _base(self) -> Any:
        return LogisticClassifier() if self.estimator is None else self.estimator

    def _prepare(self, X: Rows) -> Rows:
        """What `estimator_` is to be shown of X."""
        check_is_fitted(self)
        X = as_rows(X)
        validate_data(self, X, reset=False, skip_check_array=True)
        return X

    def predict(self, X: Rows) -> np.ndarray:
        """The most probable class of each row.

        Returns
        -------
        ndarray of shape (n_rows,)

        Raises
        ------
        ValueError
            If the columns of X are not those of `fit`, in the same order.
        """
        X = self._prepare(X)
        return predictions(self.estimator_, X, self.classes_)

    @available_if(_base_offers("predict_proba"))
    @isolated
    def predict_proba(self, X: Rows) -> Floats:
        """The probability of each class, in the order of `classes_`.

        Returns
        -------
        ndarray of shape (n_rows, n_classes)

        Raises
        ------
        ValueError
            If the columns of X are not those of `fit`, in the same order.
        """
        X = self._prepare(X)
        return probabilities(self.estimator_, X, self.classes_)

    @available_if(_base_offers("decision_function"))
    @isolated
    def decision_function(self, X: Rows) -> Floats:
        """The base classifier's decision function.

        Returns
        -------
        ndarray of shape (n_rows, n_classes), or (n_rows,) with two classes
        """
        X = self._prepare(X)
        return decision_scores(self.estimator_, X, self.classes_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        if hasattr(base := self._base(), "__sklearn_tags__"):
            tags.input_tags.sparse = get_tags(base).input_tags.sparse
            tags.input_tags.allow_nan = get_tags(base).input_tags.allow_nan
        return tags
