"""Weigh and calibrate classifiers by what they say of rows that they did not see."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from dcast.core.arrays import Floats, Integers
from dcast.methods.dcast_plus.committee import stratified_folds

# Above this many rows one held-out part tells enough, and five fits would only cost time.
MOST_ROWS_IN_FOLDS, LEAST_HELD, MOST_HELD = 6000, 1000, 5000
# No classifier can veto a class by giving it a probability of 0.
FLOOR = 0.01
# With few rows, these keep the says near equal and their sum near 1.
SAY_PENALTY, SUM_PENALTY = 0.15, 3.0


def held_out_folds(codes: Integers, rng: np.random.RandomState) -> Integers:
    """Each row's fold, or -1 for a row that is never held out. Every fit sees every class."""
    folds = stratified_folds(codes, rng)
    if len(codes) <= MOST_ROWS_IN_FOLDS:
        return folds
    held = rng.permutation(np.flatnonzero(folds == 0))
    folds[:] = -1
    folds[held[: np.clip(len(codes) // 10, LEAST_HELD, MOST_HELD)]] = 0
    return folds


@dataclass(frozen=True)
class Stack:
    """The class shares, times each classifier's evidence to the power of its say.

    The says need not sum to 1: their sum is the calibration.
    """

    says: Floats
    shares: Floats

    @classmethod
    def fit(
        cls, opinions: Sequence[Floats], codes: Integers, weights: Floats, shares: Floats
    ) -> Self:
        """The says of least log loss. `opinions` are probabilities of held-out rows."""
        evidence = np.array([_evidence(opinion, shares) for opinion in opinions])
        truth = np.eye(len(shares))[codes] * weights[:, None]

        def loss(free: Floats) -> tuple[float, Floats]:
            total, parts = np.exp(free[0]), softmax(free[1:])
            logs = log_softmax(np.tensordot(total * parts, evidence, 1) + np.log(shares), axis=1)
            slopes = np.tensordot(evidence, np.exp(logs) * weights[:, None] - truth)
            gradient = total * np.append(slopes @ parts, parts * (slopes - slopes @ parts))
            return -np.sum(truth * logs) + penalty @ free**2, gradient + 2 * penalty * free

        penalty = np.append(SUM_PENALTY, np.full(len(opinions), SAY_PENALTY))
        bounds = [(-8, 8)] * len(penalty)
        free = minimize(loss, np.zeros(len(penalty)), jac=True, bounds=bounds, tol=1e-6).x
        return cls(np.exp(free[0]) * softmax(free[1:]), shares)

    def combine(self, opinions: Sequence[Floats]) -> Floats:
        pairs = zip(self.says, opinions, strict=True)
        evidence = sum(say * _evidence(opinion, self.shares) for say, opinion in pairs)
        return np.asarray(softmax(evidence + np.log(self.shares), axis=1))


def _evidence(opinion: Floats, shares: Floats) -> Floats:
    # A class of 1 in 1,000 needs a lower floor, or all that is said of it would lie under it.
    floor = np.minimum(FLOOR, shares / 2)
    return np.asarray(np.log((opinion + floor) / (shares + floor)))
