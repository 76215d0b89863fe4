"""The ensemble's base estimators. They err in different places."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Self, TypeVar

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier

from dcast.core.arrays import Floats, Rows
from dcast.core.classes import class_positions
from dcast.core.data import Data
from dcast.core.pipelines import fit_weighted, seeded_clone
from dcast.models.boosting import boosted_probabilities, boosting_settings
from dcast.models.ensemble.linear import Logits
from dcast.models.ensemble.scales import View

Fit = TypeVar("Fit")

FREQUENCIES = 128
TREES_A_FOLD, TREES_A_REFIT = 20, 50
# Boosting stops early only where this many held-out rows can tell it when.
ROWS_TO_STOP_ON = 1000


@dataclass(frozen=True)
class BaseFit:
    """A fitted classifier, and the view that it is shown: with None, the rows as they were given.

    With `frequencies` it is shown random Fourier features of the view too.
    """

    classifier: Any
    view: View | None
    frequencies: Floats | None = None

    def predict_proba(self, X: Rows) -> Floats:
        rows = shown(X, self.view, self.frequencies)
        if hasattr(self.classifier, "predict_proba"):
            return np.asarray(self.classifier.predict_proba(rows))
        return boosted_probabilities(self.classifier, rows, n_jobs=1)

    def to_plain(self) -> dict[str, Any]:
        return {"classifier": self.classifier, "view": self.view, "frequencies": self.frequencies}

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> Self:
        return cls(data["classifier"], data["view"], data["frequencies"])


def shown(X: Rows, view: View | None, frequencies: Floats | None) -> Rows:
    rows = X if view is None else getattr(X, view)
    return rows if frequencies is None else np.hstack([rows, _fourier_features(rows, frequencies)])


def _fourier_features(X: Floats, frequencies: Floats) -> Floats:
    angles = (X @ frequencies).astype(np.float32)  # Its sine is ten times faster.
    return np.hstack([np.sin(angles), np.cos(angles)])


def _logistic(view: View, C: float, rows: Data, _: Data | BaseFit, seed: int) -> BaseFit:
    return BaseFit(Logits.fit(getattr(rows.X, view), rows.y, rows.row_weights, C), view)


def _kernel(view: View, rows: Data, _: Data | BaseFit, seed: int) -> BaseFit:
    """A linear plus a Gaussian kernel, in which features that tell of the class count for more.

    Random Fourier features stand in for the kernel, so no training row is kept.
    """
    X = getattr(rows.X, view)
    relevance = _relevance(rows.X.ranks if view == "values" else X, rows)
    draws = np.random.RandomState(seed).normal(size=(X.shape[1], FREQUENCIES))
    frequencies = draws * (relevance / (np.linalg.norm(relevance * X.std(axis=0)) or 1))[:, None]
    sizes = np.append(0.2 * relevance, np.full(2 * FREQUENCIES, 4 / FREQUENCIES**0.5))
    features = np.hstack([X, _fourier_features(X, frequencies)]) * sizes
    found = Logits.fit(features, rows.y, rows.row_weights, C=1)
    return BaseFit(Logits(found.coef_ * sizes, found.intercept_), view, frequencies)


def _relevance(X: Floats, rows: Data) -> Floats:
    one_hot = np.eye(rows.task.n_outputs)[rows.y]
    alone = ((one_hot.T @ (X - X.mean(axis=0))) ** 2).T @ (1 / one_hot.sum(axis=0))
    beside = np.sum(Logits.fit(X, rows.y, rows.row_weights, C=0.3).coef_ ** 2, axis=0)
    return relevance_of(alone, beside)


def relevance_of(alone: Floats, beside: Floats) -> Floats:
    """About 1 for a usual feature. It is high if it tells of the target alone and beside others."""
    both = alone / (alone.mean() or 1) * (beside / (beside.mean() or 1) + 0.1)
    return np.asarray(np.sqrt(np.sqrt(both) + 0.1))


def _trees(rows: Data, guide: Data | BaseFit, seed: int) -> BaseFit:
    return BaseFit(grow_trees(ExtraTreesClassifier, rows, guide, seed, 1), "ranks_and_components")


def grow_trees(kind: type, rows: Data, guide: object, seed: int, least_in_a_leaf: int) -> Any:
    X = rows.X.ranks_and_components
    n_rows, n_features = X.shape
    forest = kind(
        TREES_A_FOLD if isinstance(guide, Data) else TREES_A_REFIT,
        max_features=0.4 if n_features < 60 else min(n_features // 5, 100),
        min_samples_leaf=least_in_a_leaf + n_rows // 3000,  # This bounds the size of a saved model.
        random_state=seed,
    )
    return forest.fit(X, rows.y, rows.weights)


def _boosting(rows: Data, guide: Data | BaseFit, seed: int) -> BaseFit:
    validated = guide if isinstance(guide, Data) else guide.classifier
    return BaseFit(boost(rows, validated, seed), "values")


def boost(rows: Data, guide: Any, seed: int) -> Any:
    """On the values. The `guide` is held-out rows, or the booster whose rounds were validated."""
    import lightgbm

    n_outputs = rows.task.n_outputs
    settings = boosting_settings(len(rows), n_outputs, seed) | {"learning_rate": 0.12}
    # A split lies halfway between two values, and several folds' splits would give those away.
    steps = settings["max_bin"] + 1
    training = lightgbm.Dataset(
        np.round(rows.X.values * steps) / steps, rows.y, weight=rows.weights
    )
    if not isinstance(guide, Data):
        return lightgbm.train(settings, training, guide.current_iteration())
    if len(guide) < ROWS_TO_STOP_ON:
        return lightgbm.train(settings, training, round(50 * max(len(rows) / 150, 1) ** 0.25))
    return lightgbm.train(
        settings | {"metric": "", "early_stopping_round": 20},
        training,
        max(100, 1000 // max(n_outputs, 2)),
        valid_sets=[training.create_valid(guide.X.values, guide.y, guide.weights)],
    )


@dataclass(frozen=True)
class Base(Generic[Fit]):
    """`fit(rows, guide, seed)` is given a sample of `most_rows`, where more would add little.

    The `guide` is the held-out rows, or for a refit on all rows the fit that was validated.
    """

    fit: Callable[[Data, Data | Fit, int], Fit]
    most_rows: int = sys.maxsize

    @staticmethod
    def of(estimator: Any) -> "Base[BaseFit]":
        """A classifier of the user's own."""

        def fit(rows: Data, _: Data | BaseFit, seed: int) -> BaseFit:
            fitted = fit_weighted(seeded_clone(estimator, seed), rows.X, rows.y, rows.weights)
            if not hasattr(fitted, "predict_proba"):
                raise ValueError(f"estimators must have predict_proba, which {estimator!r} lacks.")
            if class_positions(fitted, np.arange(rows.task.n_outputs)) is not None:
                raise ValueError(
                    f"estimators must keep their classes sorted; {estimator!r} does not."
                )
            return BaseFit(fitted, None)

        return Base(fit)


DEFAULT_BASES: dict[str, Base[BaseFit]] = {
    # Weakly penalised, so that a trend carries on beyond the labeled rows.
    "linear": Base(partial(_logistic, "values", 2)),
    "ranked": Base(partial(_logistic, "ranks", 0.3)),
    "kernel": Base(partial(_kernel, "values"), 20_000),
    "rotated": Base(partial(_kernel, "components"), 20_000),
    "trees": Base(_trees, 20_000),
    "boosting": Base(_boosting),
}
