"""Weights under which the labeled rows resemble the pool."""

import warnings

import numpy as np
from scipy.special import softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import StratifiedKFold

from dcast.core.arrays import Floats
from dcast.core.scaling import Scaling
from dcast.models.logistic import logistic_regression

MOST_PARTS = 100
_PENALTIES = (0.003, 0.03, 0.3)
_FOLDS, _BATCH_ROWS, _FAR_OUT = 3, 50_000, 4


def density_ratios(labeled: Floats, pool: Floats, rows: Floats) -> Floats:
    """For each of `rows`, how much commoner its like is in the pool. The mean is 1.

    These are the odds of a logistic regression on the features and their squares, which tells the
    pool from the labeled rows.
    """
    both = np.vstack([labeled, pool])
    scaling = Scaling.fit(both)

    def terms(X: Floats) -> Floats:
        scaled = np.clip(scaling.apply(X), -_FAR_OUT, _FAR_OUT)
        return np.hstack([scaled, scaled**2 / _FAR_OUT])

    model = _regression(terms(both), np.arange(len(both)) >= len(labeled))
    batches = np.array_split(rows, -(-len(rows) // _BATCH_ROWS))
    odds = softmax(np.concatenate([model.decision_function(terms(batch)) for batch in batches]))
    # Ionides' truncation: no row may outweigh the root of their number.
    weights = np.clip(odds, 1e-12, len(rows) ** -0.5)
    return np.asarray(weights / weights.mean())


def effective_size(weights: Floats) -> float:
    """Kish's: the number of equal rows whose mean is as precise as that of the weighted ones."""
    return float(weights.sum() ** 2 / np.sum(weights**2))


def _regression(X: Floats, in_pool: np.ndarray) -> LogisticRegression:
    def fitted(C: float, rows: np.ndarray | slice) -> LogisticRegression:
        return logistic_regression(C).fit(X[rows], in_pool[rows])

    def loss(C: float) -> float:
        folds = StratifiedKFold(_FOLDS, shuffle=True, random_state=0).split(X, in_pool)
        return sum(log_loss(in_pool[out], fitted(C, on).predict_proba(X[out])) for on, out in folds)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # Nearly there is enough for weights.
        return fitted(min(_PENALTIES, key=loss), slice(None))
