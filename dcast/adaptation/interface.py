"""What the domain adaptation methods share."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import check_array
from sklearn.utils.validation import check_is_fitted, validate_data

from dcast._arrays import Floats, Integers, Rows
from dcast._labels import PartlyLabeledMixin
from dcast._parameters import check_parameters


class BaseAdaptation(PartlyLabeledMixin, BaseEstimator, ABC):
    def fit(self, X: Rows, y: ArrayLike, *, X_unlabeled: Rows | None = None) -> Self:
        """Fit on the labeled rows (the source), adapted to the unlabeled ones (the target).

        Parameters
        ----------
        X : array or data frame of shape (n_rows, n_features)
            Best standardised.
        y : array-like of shape (n_rows,)
            NaN and None mark target rows. So does -1, unless `X_unlabeled` is given.
        X_unlabeled : like X, optional
            More target rows. With none at all, the source is its own target.
        """
        check_parameters(self)
        rows, codes, self.classes_ = self._gather(X, y, X_unlabeled)
        source, target = np.flatnonzero(codes >= 0), np.flatnonzero(codes < 0)
        self._fit_rows(rows, source, codes[source], target if len(target) else source)
        return self

    @abstractmethod
    def _fit_rows(self, X: Rows, source: Integers, codes: Integers, target: Integers) -> None: ...


class NumericAdaptation(BaseAdaptation):
    """A method that needs dense, finite numbers."""

    def _fit_rows(self, X: Rows, source: Integers, codes: Integers, target: Integers) -> None:
        numbers = check_array(X, dtype=float, estimator=self)
        self._fit(numbers[source], codes, numbers[target])

    @abstractmethod
    def _fit(self, source: Floats, codes: Integers, target: Floats) -> None: ...

    def _numbers(self, X: Rows) -> Floats:
        check_is_fitted(self)
        return np.asarray(validate_data(self, X, reset=False, dtype=float))
