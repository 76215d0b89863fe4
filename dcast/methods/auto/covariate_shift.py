"""Covariate shift: rows were labeled by their features, so that a part of the pool has few."""

import numpy as np

from dcast.core.arrays import Floats, Mask
from dcast.core.cross_fitting import cross_fit, k_folds, were_held_out
from dcast.core.data import Data
from dcast.methods.auto.samples import Samples
from dcast.models.ensemble.linear import Logits

FOLDS = 3


def log_loss(log_odds: Floats, in_pool: Mask) -> float:
    """Summed over the rows, of a guess at which are the pool's."""
    return float(np.sum(np.logaddexp(0, log_odds) - in_pool * log_odds))


def scarcity(samples: Samples, rng: np.random.RandomState) -> tuple[Floats, float]:
    """A linear model of the log density ratio of the pool to the labeled rows, and its loss.

    The model is the ranks' coefficients, then the intercept. The loss is on held-out rows, and the
    coefficients are shrunk as far as those rows ask.
    """
    sides, width = samples.data.with_features(samples.X.ranks).by_side(), samples.X.ranks.shape[1]
    fits, scores = cross_fit(
        lambda rows, _: _log_odds(rows, C=3 / width),
        sides,
        k_folds(sides, rng, FOLDS),
        lambda fit, X: (X @ fit[:-1])[:, None],
    )
    if len(were_held_out(scores)) < len(sides):  # One side is all copies of a few rows.
        return np.zeros(width + 1), np.inf
    slope, intercept = _log_odds(sides.with_features(scores[:, :1]), C=10)
    base_odds = np.log(samples.in_pool.sum() / samples.n_labeled)
    if slope <= 0:
        slope, intercept = 0, base_odds
    model = np.append(slope * np.mean(fits, axis=0)[:-1], intercept - base_odds)
    return model, log_loss(slope * scores[:, 0] + intercept, samples.in_pool)


def _log_odds(sides: Data, C: float) -> Floats:
    found = Logits.fit(sides.X, sides.y, sides.row_weights, C)
    return np.append(np.diff(found.coef_, axis=0), np.diff(found.intercept_))
