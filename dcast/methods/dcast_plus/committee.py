"""Supervised models and mixtures, each with a say that the labeled rows decide."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, softmax
from sklearn.exceptions import ConvergenceWarning

from dcast.core.arrays import Floats, Integers
from dcast.methods.dcast_plus.mixture import Opinion
from dcast.methods.wrapping import fresh_copy

FOLDS = 5
# How far a Brier score may fall behind before a member's say shrinks by a factor e.
SUPERVISED_TOLERANCE, MIXTURE_TOLERANCE = 0.1, 0.01
SUPERVISED_SAY = 0.25


@dataclass(frozen=True)
class LabeledRows:
    """The labeled rows, which come first in every table. Fold -1 is never held out."""

    codes: Integers
    weights: Floats
    folds: Integers

    @property
    def one_hot(self) -> Floats:
        return np.eye(self.codes.max() + 1)[self.codes]

    @property
    def memberships(self) -> Floats:
        return self.one_hot * self.weights[:, None]

    def brier(self, opinion: Opinion) -> float:
        """From 0 to 1, over the rows that can be held out. Lower is better."""
        errors = np.sum((opinion.of_labeled - self.one_hot) ** 2, axis=1) / 2
        weights = self.weights * (self.folds >= 0)
        return float(errors @ weights / (weights.sum() or 1))


def stratified_folds(codes: Integers, rng: np.random.RandomState) -> Integers:
    """A class's only row gets -1, so that every fold trains on every class."""
    order = np.lexsort((rng.permutation(len(codes)), codes))
    folds = np.empty(len(codes), dtype=np.intp)
    folds[order] = np.arange(len(codes)) % FOLDS
    folds[np.bincount(codes)[codes] == 1] = -1
    return folds


def consult(estimator: Any, X: Floats, labels: LabeledRows, stand_in: Any = None) -> Opinion:
    """Each labeled row is judged by a model that did not see it: a cheaper `stand_in` will do."""
    n_labeled = len(labels.codes)

    def fitted(prototype: Any, rows: Integers) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # A near optimum votes as well.
            return fresh_copy(prototype).fit(X[rows], labels.codes[rows], labels.weights[rows])

    of_labeled = labels.one_hot
    for fold in np.unique(labels.folds[labels.folds >= 0]):
        seen, held = np.flatnonzero(labels.folds != fold), np.flatnonzero(labels.folds == fold)
        model = fitted(estimator if stand_in is None else stand_in, seen)
        of_labeled[held] = model.predict_proba(X[held])
    return Opinion(of_labeled, fitted(estimator, np.arange(n_labeled)).predict_proba(X[n_labeled:]))


def pool_supervised(opinions: Sequence[Opinion], labels: LabeledRows) -> Opinion:
    says = softmax([-labels.brier(opinion) / SUPERVISED_TOLERANCE for opinion in opinions])
    return Opinion(
        np.average([opinion.of_labeled for opinion in opinions], axis=0, weights=says),
        np.average([opinion.of_unlabeled for opinion in opinions], axis=0, weights=says),
    )


def follow_shares(opinion: Opinion, steps: int) -> Opinion:
    """Move from equal class shares toward the pool's, by the EM of Saerens et al. (2002)."""
    guess = opinion.of_unlabeled
    for _ in range(steps):
        guess = opinion.of_unlabeled * guess.mean(axis=0)
        guess /= guess.sum(axis=1, keepdims=True)
    return Opinion(opinion.of_labeled, guess)


def trust(mixture: Opinion, supervised: Opinion, labels: LabeledRows) -> float:
    """Near 0 if the mixture explains the given labels worse than the supervised models do.

    Then the clusters that it has found are not the classes.
    """
    return float(expit((labels.brier(supervised) - labels.brier(mixture)) / MIXTURE_TOLERANCE))


def vote(supervised: Opinion, mixtures: Sequence[Opinion], trusts: Sequence[float]) -> Floats:
    opinions = [opinion.of_unlabeled for opinion in (supervised, *mixtures)]
    return np.asarray(np.average(opinions, axis=0, weights=[SUPERVISED_SAY, *trusts]))
