"""The supervised model that the method starts from, cross-validated and calibrated."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dcast.core.arrays import Floats, Integers, Rows, take
from dcast.core.classes import probabilities
from dcast.core.pipelines import fit_weighted
from dcast.methods.wrapping import fresh_copy
from dcast.models.ensemble.classifier import EnsembleClassifier
from dcast.models.ensemble.stacked import Progress
from dcast.models.ensemble.stacking import Stack, held_out_folds


@dataclass(frozen=True)
class Supervised:
    """`held_out` has NaN for rows that were never held out. No `calibration`: none is needed."""

    held_out: Floats
    calibration: Stack | None


def fit_supervised(
    estimator: Any,
    X: Rows,
    labels: np.ndarray,
    weights: Floats | None,
    pool: Rows,
    rng: np.random.RandomState,
    progress: Progress | None,
) -> Supervised:
    """Fit the estimator in place."""
    if isinstance(estimator, EnsembleClassifier):
        estimator.fit(X, labels, weights, X_unlabeled=pool, progress=progress)
        return Supervised(estimator.cv_proba_, None)

    classes, codes = np.unique(labels, return_inverse=True)
    folds, prototype = held_out_folds(codes, rng), fresh_copy(estimator)
    n_folds = folds.max() + 1
    fit_weighted(estimator, X, labels, weights)
    if not hasattr(estimator, "predict_proba"):
        raise ValueError(f"estimator must have predict_proba, which {estimator!r} lacks.")
    held_out = np.full((len(codes), len(classes)), np.nan)
    for fold in range(n_folds):
        seen, held = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        some_weights = None if weights is None else weights[seen]
        model = fit_weighted(fresh_copy(prototype), take(X, seen), labels[seen], some_weights)
        held_out[held] = probabilities(model, take(X, held), classes)
        if progress:
            progress(2 + fold, 1 + n_folds)

    weights = np.ones(len(codes)) if weights is None else weights / weights.mean()
    judged: Integers = np.flatnonzero(folds >= 0)
    shares = np.bincount(codes, weights) / len(codes)
    calibration = Stack.fit([held_out[judged]], codes[judged], weights[judged], shares)
    return Supervised(calibration.combine([held_out]), calibration)
