"""Importance weighting: any regressor, trained on labeled rows weighted to match the pool."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from sklearn.utils import Tags, check_random_state, get_tags

from dcast.core.arrays import Floats, Rows, as_dense_numbers
from dcast.core.caller import isolated_methods
from dcast.core.data import Data
from dcast.core.parameters import SEED, Requirement, Seed
from dcast.core.pipelines import features_seen_by, weight_argument
from dcast.core.sampling import subsample
from dcast.core.scaling import varies
from dcast.methods.density_ratio import density_ratios
from dcast.methods.regression.base import WrappingRegressor, fit_base

# Of each side. A linear model of the density ratio hardly changes with more.
MOST_ROWS = 10_000


@isolated_methods
class ImportanceWeightedRegressor(WrappingRegressor):
    """Weigh each labeled row by how much commoner its like is among the unlabeled rows.

    This corrects covariate shift for a model that is too simple for the data, and adds variance.
    It cannot help where no row is labeled. The weights are those of `diagnose`: the truncated odds
    of a logistic regression on the features and their squares.

    Parameters
    ----------
    estimator : regressor that takes `sample_weight`, default=None
        None is `LinearRegression()`. It gets X as it is given, so it may be a pipeline that
        encodes categories.
    random_state : int, RandomState or None, default=None
        Decides the folds that choose the logistic regression's penalty.

    Attributes
    ----------
    weights_ : ndarray
        One for each labeled row that is not left out, with a mean of 1. `sample_weight`
        multiplies them.
    estimator_ : regressor

    See Also
    --------
    HeckmanRegressor : For a selection that depends on the target itself.

    References
    ----------
    - Shimodaira (2000), "Improving predictive inference under covariate shift by weighting the
      log-likelihood function", Journal of Statistical Planning and Inference 90(2).

    Examples
    --------
    >>> X, pool = [[x] for x in range(40)], [[x] for x in range(20, 60)]
    >>> model = ImportanceWeightedRegressor(random_state=0).fit(X, range(40), X_unlabeled=pool)
    >>> bool(model.weights_[0] < 1 < model.weights_[-1])
    True
    """

    _requirements: ClassVar[dict[str, Requirement]] = WrappingRegressor._requirements | {
        "random_state": SEED
    }

    def __init__(self, estimator: Any = None, *, random_state: Seed = None) -> None:
        self.estimator = estimator
        self.random_state = random_state

    def _fit(self, data: Data, estimator: Any) -> None:
        weight_argument(estimator)  # Refuse before the weights are worked out.
        labeled = data[data.labeled_rows]
        self.weights_ = np.ones(len(data)) if data.labeled.all() else self._weigh(data, estimator)
        weighted = replace(labeled, weights=self.weights_ * labeled.row_weights)
        self.estimator_ = fit_base(estimator, weighted)

    def _weigh(self, data: Data, estimator: Any) -> Floats:
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31))
        seen = data[np.append(data.labeled_rows, subsample(data.pool_rows, MOST_ROWS, rng))]
        seen = seen.with_features(as_dense_numbers(features_seen_by(estimator, seen)))
        sides = seen[np.append(subsample(seen.labeled_rows, MOST_ROWS, rng), seen.pool_rows)]
        if not varies(sides.X).any():
            return np.ones(seen.labeled.sum())
        return density_ratios(sides, seen.X[seen.labeled], rng)

    def predict(self, X: Rows) -> Floats:
        """The base regressor's prediction for each row."""
        X = self._checked(X)
        return np.asarray(self.estimator_.predict(X))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        if hasattr(base := self._base(), "__sklearn_tags__"):
            tags.input_tags = get_tags(base).input_tags
        return tags
