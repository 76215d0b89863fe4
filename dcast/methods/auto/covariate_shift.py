"""The reading that rows were labeled by their features, so that a part of the pool has few."""

import numpy as np
from numpy.typing import NDArray

from dcast.core.arrays import Floats
from dcast.methods.auto.samples import Samples
from dcast.models.ensemble.linear import Logits

FOLDS = 3


def surprise(log_odds: Floats, in_pool: NDArray[np.bool_]) -> float:
    """The summed log loss of a guess at which rows are the pool's."""
    return float(np.sum(np.logaddexp(0, log_odds) - in_pool * log_odds))


def scarcity(samples: Samples) -> tuple[Floats, float]:
    """A linear model of the log of how much denser the pool is than the labels, and its loss.

    The model is the ranks' coefficients, then the intercept. The loss is on held-out rows, and the
    coefficients are shrunk as far as those rows ask.
    """
    X, in_pool = samples.X.ranks, samples.in_pool
    if min(in_pool.sum(), samples.n_labeled) < FOLDS:
        return np.zeros(X.shape[1] + 1), np.inf
    folds, held_out = np.arange(len(X)) % FOLDS, np.zeros(len(X))
    fits = []
    for fold in range(FOLDS):
        seen = folds != fold
        fits.append(_log_odds(X[seen], in_pool[seen], C=3 / X.shape[1]))
        held_out[~seen] = X[~seen] @ fits[-1][:-1]
    slope, intercept = _log_odds(held_out[:, None], in_pool, C=10)
    base_odds = np.log(in_pool.sum() / samples.n_labeled)
    if slope <= 0:
        slope, intercept = 0, base_odds
    model = np.append(slope * np.mean(fits, axis=0)[:-1], intercept - base_odds)
    return model, surprise(slope * held_out + intercept, in_pool)


def _log_odds(X: Floats, in_pool: NDArray[np.bool_], C: float) -> Floats:
    found = Logits.fit(X, in_pool.astype(int), np.ones(len(X)), C)
    return np.append(np.diff(found.coef_, axis=0), np.diff(found.intercept_))
