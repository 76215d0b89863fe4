"""The supervised model that the method starts from, cross-validated and calibrated."""

from itertools import count
from typing import Any

import numpy as np

from dcast.core.arrays import Floats, Rows
from dcast.core.classes import probabilities
from dcast.core.cross_fitting import cross_fit, validation_splits
from dcast.core.data import Data
from dcast.core.parameters import Progress
from dcast.core.pipelines import fit_weighted, fresh_copy, offered
from dcast.models.ensemble.classifier import EnsembleClassifier
from dcast.models.ensemble.stacking import Stack


def fit_supervised(
    estimator: Any, data: Data, pool: Rows, rng: np.random.RandomState, progress: Progress | None
) -> tuple[Floats, Stack | None]:
    """Fit it in place. Returns calibrated out-of-fold probabilities, and any calibration."""
    classes = data.task.classes
    if isinstance(estimator, EnsembleClassifier):
        given = {"X_unlabeled": pool, "progress": progress} | offered(
            estimator, groups=data.subjects
        )
        return estimator.fit(data.X, classes[data.y], data.weights, **given).cv_proba_, None

    splits, prototype, done = validation_splits(data, rng), fresh_copy(estimator), count(1)

    def fit(model: Any, rows: Data) -> Any:
        fit_weighted(model, rows.X, classes[rows.y], rows.weights)
        if not hasattr(model, "predict_proba"):
            raise ValueError(f"estimator must have predict_proba, which {model!r} lacks.")
        if progress:
            progress(next(done), 1 + len(splits))
        return model

    fit(estimator, data)
    _, out_of_fold = cross_fit(
        lambda rows, _: fit(fresh_copy(prototype), rows),
        data,
        splits,
        lambda model, X: probabilities(model, X, classes),
    )
    calibration = Stack.fit([out_of_fold], data)
    return calibration.combine([out_of_fold]), calibration
