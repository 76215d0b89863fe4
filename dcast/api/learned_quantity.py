"""After a regressor's fit: its prediction intervals, and what error to expect on the pool."""

from functools import partial
from typing import Any

import numpy as np

from dcast.api.audit_labels import Audited, calibrate_on_audit
from dcast.api.learned import MOST_JUDGED_ROWS, Learned, first_rows, trainer
from dcast.core.arrays import in_batches
from dcast.core.data import Data
from dcast.inference.expected_accuracy import cross_validate
from dcast.inference.expected_error import audited_error, cross_validated_error
from dcast.inference.prospects import Prospects
from dcast.models.intervals import Intervals
from dcast.persistence.regressors import RegressionEnsemble, places
from dcast.recipe import Recipe


def learn_of_quantity(
    recipe: Recipe, estimator: Any, saved: Any, labeled: Data, pool: Data, audit: Audited | None
) -> Learned:
    """`saved` is the fitted `estimator` as a model file holds it."""
    rng, train, task = np.random.default_rng(recipe.seed), trainer(recipe, pool), labeled.task
    if (own := getattr(estimator, "cv_predictions_", None)) is not None:
        out_of_fold = own.reshape(-1, 1)
    elif (out_of_fold := cross_validate(train, labeled, rng)) is None:
        out_of_fold = np.full((len(labeled), 1), np.nan)
    pool = first_rows(pool, MOST_JUDGED_ROWS)
    of_pool = in_batches(partial(task.predict, saved), pool.X) if len(pool) else np.empty((0, 1))
    if isinstance(saved, RegressionEnsemble) and hasattr(estimator, "intervals_"):
        intervals = estimator.intervals_
    else:
        seen, placed = slice(None if recipe.uses_pool else 0), places(saved, labeled.X)
        of_seen = places(saved, pool.X[seen]), of_pool[seen, 0]
        intervals = Intervals.fit(labeled.with_features(placed), out_of_fold[:, 0], *of_seen, rng)
    # As for an accuracy, what weights stand for would decide the error to expect.
    error = None if labeled.has_unequal_weights else cross_validated_error(labeled, out_of_fold)
    offset, n_audited = None, 0
    if len(pool) and audit and (on_audit := calibrate_on_audit(train, labeled, audit, rng)):
        offset, held, of_audit = on_audit
        rows, of_pool, n_audited = labeled[held.rows], offset.apply(of_pool), len(held.rows)
        intervals = intervals.calibrated(
            places(saved, rows.X), of_audit[:, 0], rows.y, held.weights
        )
        error = error and audited_error(error, rows, of_audit[:, 0], held.sample)
    return Learned(
        offset,
        out_of_fold,
        of_pool,
        Prospects(),
        n_audited=n_audited,
        intervals=intervals,
        expected_error=error,
    )
