"""The ensemble as a scikit-learn regressor."""

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import RegressorMixin
from sklearn.utils import check_array, check_random_state

from dcast.core.arrays import Floats, Rows, as_numbers, in_batches, is_numeric
from dcast.core.caller import isolated_methods, warn
from dcast.core.data import Data
from dcast.core.parameters import NONE, Progress, Requirement, Seed, check_parameters
from dcast.models.ensemble.averaging import Average
from dcast.models.ensemble.base import BaseEnsemble
from dcast.models.ensemble.base_regressors import default_regressors, given_regressor
from dcast.models.ensemble.extrapolation import edges_of
from dcast.models.ensemble.named import named
from dcast.models.ensemble.stacked import Averaged, fit_stack
from dcast.models.ensemble.targets import without_wild_labels
from dcast.models.intervals import Intervals


@isolated_methods
class EnsembleRegressor(RegressorMixin, BaseEnsemble):
    """A stack of linear, additive and kernel models, extra trees and boosting, for a quantity.

    Each base estimator is cross-validated, and predicts with the mean of its folds' fits. Their
    predictions are averaged with the weights of least out-of-fold squared error. Some learn a power
    of a skewed target, and all predict its mean. A trend carries on beyond the labeled rows, and
    then levels off. If no label is negative, no prediction is.

    Parameters
    ----------
    estimators : list of (str, regressor), default=None
        The base estimators, as for scikit-learn's `StackingRegressor`: they get X and y as they
        are given, "drop" leaves one out, and `set_params` reaches them by name. None is those
        above, which need no scaled features.
    cv : int, splitter, list of (train, test), or None, default=None
        As for `EnsembleClassifier`. The folds are stratified by the target's quantiles.
    max_features : int, default=2000
        Of a wider table, the default estimators use this many columns, chosen as
        `EnsembleClassifier` chooses them.
    random_state : int, RandomState or None, default=None
        Also seeds the `estimators` that have no seed of their own.

    Attributes
    ----------
    stacking_weights_ : dict
        Each base estimator's share of the weight. One with under 2% is left out, unless it is
        the best of those that see every row.
    cv_predictions_ : ndarray of shape (n_rows,)
        The out-of-fold predictions of the training rows. NaN for a row that was never held out,
        as most of over 6,000 are.
    intervals_ : object
        What `predict_interval` learned from the out-of-fold errors.

    See Also
    --------
    EnsembleClassifier : The same for classes.

    References
    ----------
    - Stacking with weights that are not negative: Breiman (1996), "Stacked regressions", Machine
      Learning 24(1).
    - The power scale: Box and Cox (1964), "An analysis of transformations", JRSS B 26(2).
    - The way back to the mean: Duan (1983), "Smearing estimate", JASA 78(383).

    Examples
    --------
    >>> X, y = [[x] for x in range(40)], [2.0 * x for x in range(40)]
    >>> EnsembleRegressor(random_state=0).fit(X, y).predict([[10], [30]]).round(-1).tolist()
    [20.0, 60.0]
    """

    _requirements: ClassVar[dict[str, Requirement]] = BaseEnsemble._requirements | {
        "estimators": named("regressor") | NONE
    }

    def __init__(
        self,
        estimators: list[tuple[str, Any]] | None = None,
        *,
        cv: Any = None,
        max_features: int = 2000,
        random_state: Seed = None,
    ) -> None:
        self.estimators = estimators
        self.cv = cv
        self.max_features = max_features
        self.random_state = random_state

    def fit(
        self,
        X: Rows,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        X_unlabeled: Rows | None = None,
        groups: ArrayLike | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Cross-validate the base estimators, and stack them.

        Parameters
        ----------
        X : array, sparse matrix or data frame of shape (n_rows, n_features)
            Numbers, of which NaN counts as the column's mean; or what `estimators` take.
        y : array-like of shape (n_rows,)
            Finite numbers. The default estimators cap one or two that are over ten times as far
            from the median as all others, with a warning.
        sample_weight : array-like of shape (n_rows,), optional
        X_unlabeled : like X, optional
            The rows that the model is meant for. They give the features' scales and the direction
            in which a trend must carry on, and the intervals allow for the shift to them.
        groups : array-like of shape (n_rows,), optional
            The subject of each row. The rows of a subject stay in one fold.
        progress : callable, optional
            Is called as `progress(done, most)`, with the number of fits.

        Returns
        -------
        self
            The fitted regressor.

        Raises
        ------
        ValueError
            If X holds text, or y anything but finite numbers.
        """
        check_parameters(self)
        rng = check_random_state(self.random_state)
        rows, labels = self._training_rows(X, y)
        values = check_array(labels, dtype=float, ensure_2d=False, input_name="y")
        every = Data.of_quantity(rows, values)
        data, kept, splits = self._weighed_and_split(every, sample_weight, groups, rng)
        learned, unit = self._in_units(data)
        learned, scales, screened = self._scaled(learned, X, X_unlabeled, rng)
        pool = self._pool_sample(X_unlabeled, X, rng)
        bases = {name: given_regressor(each) for name, each in self._given_estimators().items()}
        if scales:
            # Each fold of a wide table has columns of its own, which one direction does not fit.
            pool_ranks = None if pool is None or screened else scales.apply(pool).ranks
            bases = default_regressors(learned, pool_ranks, rng)
        fits, found, out_of_fold = fit_stack(
            bases, Average.fit, learned, splits, rng, progress, screened
        )

        self._stacked = Averaged(scales, edges_of(learned.X) if scales else {}, fits, found, unit)
        self.stacking_weights_ = dict(zip(fits, found.weights.tolist(), strict=True))
        self.cv_predictions_ = np.full(len(values), np.nan)
        self.cv_predictions_[kept] = unit * out_of_fold[:, 0]
        labeled = data.with_features(learned.X.standardised if scales else self._places(data.X))
        pool_X, of_pool = (labeled.X[:0], np.empty(0)) if pool is None else self._placed(pool)
        self.intervals_ = Intervals.fit(labeled, self.cv_predictions_[kept], pool_X, of_pool, rng)
        return self

    def _in_units(self, data: Data) -> tuple[Data, float]:
        """What the default estimators learn, and its unit: a power of 2, which rounds nothing."""
        if self.estimators is not None:
            return data, 1.0
        y = without_wild_labels(data.y)
        if (wild := data.y[y != data.y]).size:
            warn(
                f"The target has {wild.size} extreme value{'s' * (wild.size > 1)}, such as "
                f"{wild[0]:g}. The model learns from labels capped at {y.min():g} and {y.max():g}."
            )
        unit = float(np.ldexp(0.5, np.frexp(np.abs(y).max())[1]))
        return replace(data, y=y / unit), unit

    def _placed(self, rows: Rows) -> tuple[Floats, Floats]:
        return self._places(rows), self._stacked.predict(rows)

    def _places(self, rows: Rows) -> Floats:
        """The features by which the intervals tell how far a row is from the labeled ones."""
        if scales := self._stacked.scales:
            return in_batches(lambda some: scales.apply(some).standardised, rows)
        is_plain = is_numeric(rows) and not sparse.issparse(rows) and np.ndim(rows) == 2
        return np.asarray(as_numbers(rows)) if is_plain else np.zeros((rows.shape[0], 1))

    def predict(self, X: Rows) -> Floats:
        """The expected value of the target in each row."""
        rows = self._prediction_rows(X)
        return np.asarray(self._stacked.predict(rows))

    def predict_interval(self, X: Rows, level: float = 0.9) -> Floats:
        """A row of (low, high) for each row, which holds its target with the chance `level`.

        The intervals are conformal, on the out-of-fold errors. They allow for the shift to
        `X_unlabeled`, and are wider where the model extrapolates.
        """
        rows = self._prediction_rows(X)
        return self.intervals_.bounds(*self._placed(rows), level)

    def to_plain(self) -> dict[str, Any]:
        """What a model file keeps."""
        return dict(self._stacked.to_plain())

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Any:
        """Something with the `predict` of the regressor that gave `data`."""
        return Averaged.from_plain(data)
