"""Supervised models and mixtures, each with a weight that the labeled rows decide."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, softmax
from sklearn.exceptions import ConvergenceWarning

from dcast.core.arrays import Floats
from dcast.core.classes import reweighted
from dcast.core.cross_fitting import Split, cross_fit
from dcast.core.data import Data
from dcast.core.pipelines import fresh_copy
from dcast.methods.dcast_plus.mixture import Probabilities

# How far a Brier score may fall behind before a member's weight shrinks by a factor e.
SUPERVISED_TOLERANCE, MIXTURE_TOLERANCE = 0.1, 0.01
SUPERVISED_WEIGHT = 0.25


@dataclass(frozen=True)
class LabeledRows:
    """The labeled rows, which come first in every table, and their folds."""

    data: Data
    splits: list[Split]

    @property
    def one_hot(self) -> Floats:
        return np.eye(self.data.task.n_outputs)[self.data.y]

    @property
    def memberships(self) -> Floats:
        return self.one_hot * self.data.row_weights[:, None]

    def brier(self, member: Probabilities) -> float:
        """From 0 to 1, over the rows that can be held out. Lower is better."""
        errors = np.sum((member.of_labeled - self.one_hot) ** 2, axis=1) / 2
        weights = np.zeros(len(errors))
        for _, held in self.splits:
            weights[held] = self.data.row_weights[held]
        return float(errors @ weights / (weights.sum() or 1))


def consult(estimator: Any, X: Floats, labels: LabeledRows, stand_in: Any = None) -> Probabilities:
    """Each labeled row is judged by a model that did not see it: a cheaper `stand_in` will do."""

    def fitted(prototype: Any, rows: Data) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # A near optimum serves as well.
            return fresh_copy(prototype).fit(rows.X, rows.y, rows.weights)

    labeled, pool = np.split(X, [len(labels.data)])
    data, cheap = labels.data.with_features(labeled), estimator if stand_in is None else stand_in
    _, found = cross_fit(lambda rows, _: fitted(cheap, rows), data, labels.splits)
    of_labeled = np.where(np.isnan(found), labels.one_hot, found)
    return Probabilities(of_labeled, fitted(estimator, data).predict_proba(pool))


def pool_supervised(members: Sequence[Probabilities], labels: LabeledRows) -> Probabilities:
    weights = softmax([-labels.brier(member) / SUPERVISED_TOLERANCE for member in members])
    return Probabilities(
        np.average([member.of_labeled for member in members], axis=0, weights=weights),
        np.average([member.of_unlabeled for member in members], axis=0, weights=weights),
    )


def follow_shares(member: Probabilities, steps: int) -> Probabilities:
    """Move from equal class shares toward the pool's, by the EM of Saerens et al. (2002)."""
    guess = member.of_unlabeled
    for _ in range(steps):
        guess = reweighted(member.of_unlabeled, guess.mean(axis=0))
    return Probabilities(member.of_labeled, guess)


def trust(mixture: Probabilities, supervised: Probabilities, labels: LabeledRows) -> float:
    """Near 0 if the mixture explains the given labels worse than the supervised models do.

    Then the clusters that it has found are not the classes.
    """
    return float(expit((labels.brier(supervised) - labels.brier(mixture)) / MIXTURE_TOLERANCE))


def combine(
    supervised: Probabilities, mixtures: Sequence[Probabilities], trusts: Sequence[float]
) -> Floats:
    members = [member.of_unlabeled for member in (supervised, *mixtures)]
    return np.asarray(np.average(members, axis=0, weights=[SUPERVISED_WEIGHT, *trusts]))
