"""What the domain adaptation methods share."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import check_array
from sklearn.utils.validation import check_is_fitted, validate_data

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.caller import isolated_methods
from dcast.core.data import Data
from dcast.core.frames import in_memory
from dcast.core.labels import PartlyLabeledMixin
from dcast.core.parameters import check_parameters


@isolated_methods
class BaseAdaptation(PartlyLabeledMixin, BaseEstimator, ABC):
    def fit(
        self,
        X: Rows,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        X_unlabeled: Rows | None = None,
    ) -> Self:
        """Fit on the labeled rows (the source), adapted to the unlabeled ones (the target).

        Parameters
        ----------
        X : array or data frame of shape (n_rows, n_features)
            Best standardised.
        y : array-like of shape (n_rows,)
            NaN and None mark target rows. With neither, and no `X_unlabeled`, -1 does.
        sample_weight : array-like of shape (n_rows,), optional
            Multiplies each labeled row's loss. The shift between source and target is estimated
            without it, except that a row of weight 0 is left out.
        X_unlabeled : like X, optional
            More target rows. With none at all, the source is its own target.

        Returns
        -------
        self
            The fitted classifier.

        Raises
        ------
        ValueError
            If fewer than two classes are labeled, or the tables' columns differ.
        """
        check_parameters(self)
        data, _ = self._gather(X, y, X_unlabeled, sample_weight)
        self.classes_ = data.task.classes
        self._fit_rows(data, data.labeled_rows if data.labeled.all() else data.pool_rows)
        return self

    @abstractmethod
    def _fit_rows(self, data: Data, target: Integers) -> None: ...


class NumericAdaptation(BaseAdaptation):
    """A method that needs dense, finite numbers."""

    def _fit_rows(self, data: Data, target: Integers) -> None:
        data = data.with_features(check_array(data.X, dtype=float, estimator=self))
        source = data[data.labeled_rows]
        self._fit(source.X, source.y, data.X[target], source.weights)

    @abstractmethod
    def _fit(
        self, source: Floats, codes: Integers, target: Floats, sample_weight: Floats | None
    ) -> None: ...

    def _numbers(self, X: Rows) -> Floats:
        check_is_fitted(self)
        return np.asarray(validate_data(self, in_memory(X), reset=False, dtype=float))
