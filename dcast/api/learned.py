"""After a fit: calibrate it by what is known of the pool, and find what to expect there."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dcast.api.audit_labels import Audited, calibrate_on_audit
from dcast.core.arrays import Floats, in_batches
from dcast.core.data import Data
from dcast.inference.expected_accuracy import cross_validate
from dcast.inference.prospects import Assumed, Prospects, audited_prospects, prospects
from dcast.models.calibration import Calibration
from dcast.recipe import Recipe

MOST_POOL_ROWS_A_FOLD = 2000


@dataclass(frozen=True)
class Learned:
    """`out_of_fold` is of the labeled rows, and `of_pool` has had the `calibration`."""

    calibration: Calibration | None
    out_of_fold: Floats | None
    of_pool: Floats
    assumed: Assumed | None
    prospects: Prospects
    n_audited: int


def learn_of_pool(
    recipe: Recipe,
    estimator: Any,
    classifier: Any,
    labeled: Data,
    pool: Data,
    audit: Audited | None,
    shares: Floats | None,
) -> Learned:
    rng, n_classes = np.random.default_rng(recipe.seed), labeled.task.n_outputs
    fewer = pool[np.arange(min(len(pool), MOST_POOL_ROWS_A_FOLD))]

    def train(rows: Data) -> Any:
        return recipe.train(rows, fewer)

    of_pool = (
        in_batches(classifier.predict_proba, pool.X) if len(pool) else np.empty((0, n_classes))
    )
    if (out_of_fold := getattr(estimator, "cv_proba_", None)) is None:
        out_of_fold = cross_validate(train, labeled, rng)
    calibration = on_audit = None
    if audit and len(pool) and not recipe.balanced:
        on_audit = calibrate_on_audit(train, labeled, audit, rng)
        calibration = on_audit[0] if on_audit else None
    if shares is not None:
        calibration = (calibration or Calibration.none(n_classes)).matching(of_pool, shares)
    if calibration:
        of_pool = calibration.apply(of_pool)

    assumed = None
    if hasattr(estimator, "shifts_") and not recipe.balanced:
        assumed = Assumed(estimator._shares_under, estimator.shifts_)
    found, n_audited = prospects(labeled, out_of_fold, pool, of_pool, rng, assumed, shares), 0
    if on_audit:
        _, held, of_audit = on_audit
        y, n_audited = labeled.y[held.rows], len(held.rows)
        found = audited_prospects(found, labeled.task, y, of_audit, held.sample, of_pool)
    return Learned(calibration, out_of_fold, of_pool, assumed, found, n_audited)
