"""After a regressor's fit: its prediction intervals, and what error to expect on the pool."""

from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np

from dcast.api.audit_labels import Audited, calibrate_on_audit
from dcast.api.learned import MOST_JUDGED_ROWS, Learned, first_rows, trainer
from dcast.core.arrays import Floats, in_batches
from dcast.core.data import Data
from dcast.inference.estimate import InUnits
from dcast.inference.expected_accuracy import cross_validate
from dcast.inference.expected_error import audited_error, cross_validated_error
from dcast.inference.prospects import Prospects
from dcast.inference.quantity_outlook import Expected, QuantityOutlook
from dcast.methods.regression.heckman import HeckmanRegressor, labeled_means
from dcast.models.intervals import Intervals
from dcast.persistence.regressors import RegressionEnsemble, places
from dcast.recipe import Recipe


def learn_of_quantity(
    recipe: Recipe, estimator: Any, saved: Any, labeled: Data, pool: Data, audit: Audited | None
) -> Learned:
    """`saved` is the fitted `estimator` as a model file holds it."""
    rng, train, task = np.random.default_rng(recipe.seed), trainer(recipe, pool), labeled.task
    is_heckman = isinstance(estimator, HeckmanRegressor)
    predict = labeled_means if is_heckman else None
    if (own := getattr(estimator, "cv_predictions_", None)) is not None:
        out_of_fold = own.reshape(-1, 1)
    elif (out_of_fold := cross_validate(train, labeled, rng, predict=predict)) is None:
        out_of_fold = np.full((len(labeled), 1), np.nan)
    pool = first_rows(pool, MOST_JUDGED_ROWS)
    of_pool = in_batches(partial(task.predict, saved), pool.X) if len(pool) else np.empty((0, 1))
    placed, pool_X = labeled.with_features(places(saved, labeled.X)), places(saved, pool.X)
    if isinstance(saved, RegressionEnsemble) and hasattr(estimator, "intervals_"):
        intervals = estimator.intervals_
    else:
        seen = slice(None if recipe.uses_pool else 0)
        values = _hedged(estimator, labeled, out_of_fold) if is_heckman else out_of_fold[:, 0]
        intervals = Intervals.fit(placed, values, pool_X[seen], of_pool[seen, 0], rng)
    # As for an accuracy, what weights stand for would decide the error to expect.
    error = None if labeled.has_unequal_weights else cross_validated_error(labeled, out_of_fold)
    found = Learned(
        None, out_of_fold, of_pool, Prospects(), intervals=intervals, expected_error=error
    )
    if len(pool) and audit and (on_audit := calibrate_on_audit(train, labeled, audit, rng)):
        offset, held, of_audit = on_audit
        rows, values = placed[held.rows], of_audit[:, 0]
        return replace(
            found,
            calibration=offset,
            of_pool=offset.apply(of_pool),
            n_audited=len(rows),
            intervals=intervals.calibrated(rows.X, values, rows.y, held.weights, rows.subjects),
            expected_error=error and audited_error(error, rows, values, held.sample),
        )
    if len(pool) == 0 or error is None or is_heckman:  # No labeled row tests its correction.
        return found
    if not recipe.uses_pool:  # The model ignores the shift, but what to expect of it must not.
        intervals = Intervals.fit(placed, out_of_fold[:, 0], pool_X, of_pool[:, 0], rng)
    outlook = QuantityOutlook.of(placed, out_of_fold, intervals)
    expected = Expected(of_pool[:, 0], intervals.scale.parts(pool_X, of_pool[:, 0]), pool.subjects)
    rmse = InUnits(*astuple(outlook.metrics(expected, expected.values)[0]["rmse"]))
    return replace(found, outlook=outlook, expected_error=replace(error, on_pool=rmse))


def _hedged(model: HeckmanRegressor, labeled: Data, out_of_fold: Floats) -> Floats:
    """Predictions whose errors are like the pool's, whether the correction holds or not.

    Every second row gets the correction, which a labeled row does not need. So it errs as an
    unlabeled row would if the selection had nothing to do with the target.
    """
    correction = model.predict(labeled.X) - labeled_means(model, labeled.X)[:, 0]
    return np.asarray(out_of_fold[:, 0] + correction * (np.arange(len(labeled)) % 2))
