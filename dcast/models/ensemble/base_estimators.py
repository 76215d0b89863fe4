"""The ensemble's members. They err in different places."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier

from dcast.core.arrays import Floats, Integers
from dcast.models.boosting import boosted_probabilities, boosting_settings
from dcast.models.ensemble.linear import Logits
from dcast.models.ensemble.scales import Scaled

View = Literal["standardised", "values", "ranks", "components", "ranks_and_components"]

FREQUENCIES = 128
# Boosting stops early only where this many held-out rows can tell it when.
ROWS_TO_STOP_ON = 1000


@dataclass(frozen=True)
class Examples:
    """Labeled rows, with a class number and a weight each."""

    X: Scaled
    codes: Integers
    weights: Floats

    def __getitem__(self, rows: Integers) -> "Examples":
        return Examples(self.X[rows], self.codes[rows], self.weights[rows])


@dataclass(frozen=True)
class Voter:
    """A fitted classifier and what it is shown: a view, and with `frequencies` waves of it too."""

    classifier: Any
    view: View
    frequencies: Floats | None = None

    def predict_proba(self, X: Scaled) -> Floats:
        rows = getattr(X, self.view)
        if self.frequencies is not None:
            rows = np.hstack([rows, _waves(rows, self.frequencies)])
        if hasattr(self.classifier, "predict_proba"):
            return np.asarray(self.classifier.predict_proba(rows))
        return boosted_probabilities(self.classifier, rows, n_jobs=1)


def _waves(X: Floats, frequencies: Floats) -> Floats:
    angles = (X @ frequencies).astype(np.float32)  # Its sine is ten times faster.
    return np.hstack([np.sin(angles), np.cos(angles)])


def _linear(seen: Examples, held: Examples, seed: int) -> Voter:
    """Weakly penalised, so that a trend carries on beyond the labeled rows."""
    return Voter(Logits.fit(seen.X.values, seen.codes, seen.weights, C=2), "values")


def _ranked(seen: Examples, held: Examples, seed: int) -> Voter:
    return Voter(Logits.fit(seen.X.ranks, seen.codes, seen.weights, C=0.3), "ranks")


def _kernel(view: View, seen: Examples, held: Examples, seed: int) -> Voter:
    """A linear plus a Gaussian kernel, in which features that tell of the class count for more.

    The kernel is made of random waves (Rahimi and Recht 2007), so no training row is kept.
    """
    X = getattr(seen.X, view)
    relevance = _relevance(seen.X.ranks if view == "values" else X, seen)
    draws = np.random.RandomState(seed).normal(size=(X.shape[1], FREQUENCIES))
    frequencies = draws * (relevance / (np.linalg.norm(relevance * X.std(axis=0)) or 1))[:, None]
    sizes = np.append(0.2 * relevance, np.full(2 * FREQUENCIES, 4 / FREQUENCIES**0.5))
    features = np.hstack([X, _waves(X, frequencies)]) * sizes
    found = Logits.fit(features, seen.codes, seen.weights, C=1)
    return Voter(Logits(found.coef_ * sizes, found.intercept_), view, frequencies)


def _relevance(X: Floats, seen: Examples) -> Floats:
    """About 1 for a usual feature. It is high if it parts the classes alone and beside others."""
    one_hot = np.eye(seen.codes.max() + 1)[seen.codes]
    alone = ((one_hot.T @ (X - X.mean(axis=0))) ** 2).T @ (1 / one_hot.sum(axis=0))
    beside = np.sum(Logits.fit(X, seen.codes, seen.weights, C=0.3).coef_ ** 2, axis=0)
    both = alone / (alone.mean() or 1) * (beside / (beside.mean() or 1) + 0.1)
    return np.asarray(np.sqrt(np.sqrt(both) + 0.1))


def _trees(seen: Examples, held: Examples, seed: int) -> Voter:
    X = seen.X.ranks_and_components
    n_rows, n_features = X.shape
    forest = ExtraTreesClassifier(
        20 if n_rows < 4000 else 60,
        max_features=0.4 if n_features < 60 else min(n_features // 5, 100),
        min_samples_leaf=1 + n_rows // 3000,  # This bounds the size of a saved model.
        random_state=seed,
    )
    return Voter(forest.fit(X, seen.codes, seen.weights), "ranks_and_components")


def _boosting(seen: Examples, held: Examples, seed: int) -> Voter:
    import lightgbm

    n_rows, n_classes = len(seen.codes), int(seen.codes.max()) + 1
    settings = boosting_settings(n_rows, n_classes, seed) | {"learning_rate": 0.12}
    rows = lightgbm.Dataset(seen.X.values, seen.codes, weight=seen.weights)
    if len(held.codes) < ROWS_TO_STOP_ON:
        rounds = round(50 * max(n_rows / 150, 1) ** 0.25)
        return Voter(lightgbm.train(settings, rows, rounds), "values")
    booster = lightgbm.train(
        settings | {"metric": "", "early_stopping_round": 20},
        rows,
        max(100, 1000 // n_classes),
        valid_sets=[rows.create_valid(held.X.values, held.codes, held.weights)],
    )
    return Voter(booster, "values")


@dataclass(frozen=True)
class Member:
    """`train(seen, held, seed)` is given a sample of `most_rows`, where more add little."""

    train: Callable[[Examples, Examples, int], Voter]
    most_rows: int


MEMBERS = {
    "linear": Member(_linear, 50_000),
    "ranked": Member(_ranked, 50_000),
    "kernel": Member(partial(_kernel, "values"), 20_000),
    "rotated": Member(partial(_kernel, "components"), 20_000),
    "trees": Member(_trees, 20_000),
    "boosting": Member(_boosting, 1_000_000),
}
