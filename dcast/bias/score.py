"""Selection by an old model's decisions, as when only approved loans get an outcome."""

from typing import ClassVar

import numpy as np
from scipy.stats import rankdata
from sklearn.linear_model import Ridge
from sklearn.preprocessing import scale

from dcast.bias.base import is_quantity, rows_by_class
from dcast.bias.sampling import SampledBias, standardised
from dcast.core.arrays import Floats, Integers
from dcast.core.parameters import Requirement, Seed, number
from dcast.core.versions import logistic_regression
from dcast.errors import InputError

OLD_MODEL_ROWS = 200


class ScoreBias(SampledBias):
    """Label only the rows that an old model ranks best.

    The old model is logistic regression for the commonest class, or ridge regression for the rank
    of a quantity. It is fitted to 200 rows and half of the features.

    Parameters
    ----------
    n_labeled : int or None, default=None
        The rows to draw, among them 3 of every class. None is 150, or half the pool if fewer.
    share : float, default=0.6
        The share of the pool that can be labeled. Less is a stronger bias.
    noise : float, default=0.5
        The standard deviation of the noise, where the old model's scores have 1.
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> len(ScoreBias().select(X, y))
    150
    """

    _requirements: ClassVar[dict[str, Requirement]] = SampledBias._requirements | {
        "share": number(0, 1, exclusive=True),
        "noise": number(0),
    }

    def __init__(
        self,
        n_labeled: int | None = None,
        *,
        share: float = 0.6,
        noise: float = 0.5,
        random_state: Seed = None,
    ) -> None:
        self.n_labeled = n_labeled
        self.share = share
        self.noise = noise
        self.random_state = random_state

    def _select(self, X: Floats, y: np.ndarray, rng: np.random.RandomState) -> Integers:
        return self._draw_from_top(self._scores(X, _merits(y), rng), self.share, y, rng)

    def _scores(self, X: Floats, merits: np.ndarray, rng: np.random.RandomState) -> Floats:
        features = standardised(X[:, rng.permutation(X.shape[1])[: -(-X.shape[1] // 2)]])
        order = rng.permutation(len(X))
        extremes = order[[merits[order].argmax(), merits[order].argmin()]]
        seen = np.union1d(order[:OLD_MODEL_ROWS], extremes)
        if is_quantity(merits):
            scores = Ridge().fit(features[seen], merits[seen]).predict(features)
        else:
            old = logistic_regression(max_iter=1000).fit(features[seen], merits[seen])
            scores = old.decision_function(features)
        return np.asarray(scale(scores) + rng.normal(0, self.noise, len(X)))


def _merits(y: np.ndarray) -> np.ndarray:
    """What the old model seeks: the commonest class, or a high standardised rank."""
    if is_quantity(y):
        return np.asarray(scale(rankdata(y)))
    favoured = np.zeros(len(y), dtype=bool)
    favoured[max(rows_by_class(y).values(), key=len)] = True
    if favoured.all():
        raise InputError("An old model needs 2 classes to learn from, and the pool has 1.")
    return favoured


class OutcomeBias(ScoreBias):
    """As `ScoreBias`, but the score also knows something of the true label.

    Labels are then missing not at random: no method can learn the truth from the features alone.

    Parameters
    ----------
    n_labeled : int or None, default=None
        The rows to draw, among them 3 of every class. None is 150, or half the pool if fewer.
    share : float, default=0.6
        The share of the pool that can be labeled. Less is a stronger bias.
    noise : float, default=0.5
        The standard deviation of the noise, where the old model's scores have 1.
    leak : float, default=1.0
        What a row's score gains for the commonest class, or for each standard deviation of its
        rank in a quantity. More is a stronger bias.
    random_state : int, RandomState or None, default=None

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> len(OutcomeBias().select(X, y))
    150
    """

    _requirements: ClassVar[dict[str, Requirement]] = ScoreBias._requirements | {"leak": number(0)}

    def __init__(
        self,
        n_labeled: int | None = None,
        *,
        share: float = 0.6,
        noise: float = 0.5,
        leak: float = 1.0,
        random_state: Seed = None,
    ) -> None:
        super().__init__(n_labeled, share=share, noise=noise, random_state=random_state)
        self.leak = leak

    def _scores(self, X: Floats, merits: np.ndarray, rng: np.random.RandomState) -> Floats:
        return np.asarray(super()._scores(X, merits, rng) + self.leak * merits)
