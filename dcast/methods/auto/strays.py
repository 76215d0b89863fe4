"""Stray labels: classes with so few rows that they must not account for a shift.

The mean of such a class is hardly known, so a correction can move it anywhere. It would then be
given every part of the pool that has no labels.
"""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import nbinom

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.classes import reweighted
from dcast.methods.auto.samples import Samples

# A class is small with up to this many labeled rows, if the largest has `TIMES_LARGER` as many.
MOST_ROWS, TIMES_LARGER = 3, 5
# The neighbours of its rows are counted up to the first label of another class, and up to the
# third, since one may lie near by chance. Each count is tested at `LEVEL`.
OTHER_LABELS, LEVEL = (1, 3), 0.01
_STEPS = 100


def find_strays(samples: Samples, counts: Integers) -> Mask:
    """The small classes that the pool does not bear out. `counts` are the labeled rows of each.

    The two largest classes are what the model is to tell apart, and are never strays.
    """
    second, largest = np.sort(counts)[-2:]
    strays = (counts <= MOST_ROWS) & (TIMES_LARGER * counts <= largest) & (counts < second)
    for code in np.flatnonzero(strays).tolist():
        strays[code] = min(_p_value(samples, code, k) for k in OTHER_LABELS) >= LEVEL
    return np.asarray(strays)


def _p_value(samples: Samples, code: int, k: int) -> float:
    """Of the pool's rows that are nearer to a row of this class than the k-th other label is.

    A class that was seldom labeled has many. A stray lies among the other labels, so each of its
    neighbours is as likely to be labeled as any row is.
    """
    X, own = samples.X.values, samples.codes == code
    to_labeled, to_pool = np.hsplit(cdist(X[: len(own)][own], X), [len(own)])
    # Discrete features give ties, which rounding must not decide.
    reach = (1 - 1e-9) * np.sort(to_labeled[:, ~own])[:, :k].max(axis=1, keepdims=True)
    nearer = np.any(to_pool < reach, axis=0).sum()
    return float(nbinom.sf(nearer - 1, k * own.sum(), np.sum(~own) / (len(X) - own.sum())))


def capping_weights(probabilities: Floats, most: Floats) -> Floats:
    """Class weights of up to 1, under which no class has more than its share `most` of the rows."""
    weights = np.ones(len(most))
    for _ in range(_STEPS if np.isfinite(most).any() else 0):
        shares = reweighted(probabilities, weights).mean(axis=0)
        weights = np.minimum(1, weights * most / np.maximum(shares, 1e-12))
    return weights
