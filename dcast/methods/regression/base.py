"""What the regressors that correct a base regressor with unlabeled rows have in common."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MetaEstimatorMixin, RegressorMixin
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.utils import check_array, check_consistent_length
from sklearn.utils.validation import check_is_fitted, validate_data

from dcast.core.arrays import Floats, Rows, as_rows, conform, stack
from dcast.core.caller import isolated_methods
from dcast.core.data import Data
from dcast.core.labels import as_labels
from dcast.core.parameters import CLASSIFIER, NONE, Requirement, check_parameters
from dcast.core.pipelines import fit_weighted, fresh_copy, offered
from dcast.core.weights import checked_groups, with_weights


@isolated_methods
class WrappingRegressor(RegressorMixin, MetaEstimatorMixin, BaseEstimator, ABC):
    """`estimator_` is a fitted clone of `estimator`, which is least squares if None."""

    _requirements: ClassVar[dict[str, Requirement]] = {
        "estimator": Requirement(CLASSIFIER.holds, "a regressor instance") | NONE
    }

    estimator: Any
    estimator_: Any

    def fit(
        self,
        X: Rows,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        X_unlabeled: Rows | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit on the labeled rows, corrected for how they differ from the unlabeled ones.

        Parameters
        ----------
        X : array or data frame of shape (n_rows, n_features)
        y : array-like of shape (n_rows,)
            Numbers. NaN and None mark unlabeled rows.
        sample_weight : array-like of shape (n_rows,), optional
            Multiplies each labeled row's loss. The selection is modelled without it, except that
            a row of weight 0 is left out.
        X_unlabeled : like X, optional
            More unlabeled rows. With none at all, there is no correction.
        groups : array-like of shape (n_rows,), optional
            The subject of each row of X, which those of `X_unlabeled` may follow. The base
            regressor gets them if it takes them.

        Returns
        -------
        self
            The fitted regressor.

        Raises
        ------
        ValueError
            If no row is labeled, or the tables' columns differ.
        """
        check_parameters(self)
        values, X = _values(y), validate_data(self, as_rows(X), skip_check_array=True)
        check_consistent_length(X, values)
        if X_unlabeled is not None:
            X = stack(X, conform(X_unlabeled, X, "X_unlabeled"))
        padded = np.pad(values, (0, X.shape[0] - len(values)), constant_values=np.nan)
        every = Data.of_quantity(X, padded, checked_groups(groups, len(values), len(padded)))
        data, _ = with_weights(every, sample_weight, len(values))
        if not data.labeled.any():
            raise ValueError("No row is labeled: y holds no number.")
        self._fit(data, fresh_copy(self._base()))
        return self

    @abstractmethod
    def _fit(self, data: Data, estimator: Any) -> None: ...

    def _base(self) -> Any:
        return LinearRegression() if self.estimator is None else self.estimator

    def _checked(self, X: Rows) -> Rows:
        check_is_fitted(self)
        return validate_data(self, as_rows(X), reset=False, skip_check_array=True)

    def score(self, X: Rows, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R² on the rows that have a label, so that searches can use partly labeled y."""
        predicted, values = self.predict(X), _values(y)
        check_consistent_length(predicted, values)
        known = ~np.isnan(values)
        weights = None if sample_weight is None else np.asarray(sample_weight)[known]
        return float(r2_score(values[known], predicted[known], sample_weight=weights))


def fit_base(estimator: Any, labeled: Data) -> Any:
    subjects = offered(estimator, groups=labeled.subjects)
    return fit_weighted(estimator, labeled.X, labeled.y, labeled.weights, **subjects)


def _values(y: ArrayLike) -> Floats:
    labels = as_labels(y)
    marked = np.where(pd.isna(labels), np.nan, labels) if labels.dtype == object else labels
    options: dict[str, Any] = {"ensure_2d": False, "ensure_all_finite": "allow-nan"}
    return np.asarray(check_array(marked, dtype=float, input_name="y", **options))
