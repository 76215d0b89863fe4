"""Importance weights, under which the labeled rows resemble the pool."""

import warnings
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.exceptions import ConvergenceWarning

from dcast.core.arrays import Floats, in_batches
from dcast.core.cross_fitting import Split, cross_fit, k_folds
from dcast.core.data import Data
from dcast.core.scaling import Scaling
from dcast.core.versions import logistic_regression

MOST_PARTS = 100
_PENALTIES = (0.003, 0.03, 0.3)
_FOLDS, _FAR_OUT = 3, 4


def density_ratios(data: Data, rows: Floats, rng: np.random.Generator) -> Floats:
    """For each of `rows`, how much commoner its like is in the pool. The mean is 1.

    These are the odds of a logistic regression on the features and their squares, which tells the
    pool from the labeled rows: a model of the propensity to be labeled.
    """
    scaling = Scaling.fit_varying(data.X)

    def terms(X: Floats) -> Floats:
        scaled = np.clip(scaling.apply(X), -_FAR_OUT, _FAR_OUT)
        if scaling.limits is not None:  # An extreme cell says nothing of where its row lies.
            cells = X[:, scaling.columns]
            scaled[(cells < scaling.limits[0]) | (cells > scaling.limits[1])] = 0
        return np.hstack([scaled, scaled**2 / _FAR_OUT])

    splits = list(k_folds(data.by_side(), rng, _FOLDS))
    model = _regression(data.with_features(terms(data.X)).by_side(), splits)
    odds = softmax(in_batches(lambda X: model.decision_function(terms(X))[:, None], rows).ravel())
    # Ionides' truncation: no row may outweigh the root of their number.
    weights = np.clip(odds, 1e-12, len(rows) ** -0.5)
    return np.asarray(weights / weights.mean())


def _regression(sides: Data, splits: list[Split]) -> Any:
    def loss(C: float) -> float:
        _, found = cross_fit(lambda r, _: logistic_regression(C).fit(r.X, r.y), sides, splits)
        return float(np.nansum(sides.task.losses(sides.y, found)))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # Nearly there is enough for weights.
        return logistic_regression(min(_PENALTIES, key=loss)).fit(sides.X, sides.y)
