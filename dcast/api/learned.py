"""After a fit: calibrate it by what is known of the pool, and find what to expect there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dcast.api.audit_labels import Audited, OnAudit, calibrate_on_audit
from dcast.core.arrays import Floats, in_batches
from dcast.core.data import Data
from dcast.core.formatting import percent
from dcast.errors import Message, Parameter
from dcast.inference.expected_accuracy import cross_validate
from dcast.inference.expected_error import ExpectedError
from dcast.inference.prospects import Assumed, Pool, Prospects, audited_prospects, prospects
from dcast.inference.quantity_outlook import QuantityOutlook
from dcast.methods.auto.classifier import AutoClassifier
from dcast.models.calibration import Calibration
from dcast.models.intervals import Intervals
from dcast.models.offset import Offset
from dcast.recipe import Recipe
from dcast.shift.departure import Overlap, overlap

# The unlabeled rows that each fold's fit is given, and that the accuracy is estimated on.
MOST_POOL_ROWS_A_FOLD, MOST_JUDGED_ROWS = 2000, 5000
# The default hedges its probabilities under covariate shift, however many labels it has. That would
# bias an estimate, so half of the hedge is taken off at this many labels among the pool's rows.
HALF_HEDGED = 500


@dataclass(frozen=True)
class Learned:
    """`out_of_fold` is of the labeled rows, and `of_pool` has had the `calibration`.

    `reference` is the classifier by whose probabilities estimates are made, if the method has one.
    A quantity has `intervals`, an `expected_error` and an `outlook`.
    """

    calibration: Calibration | Offset | None
    out_of_fold: Floats | None
    of_pool: Floats
    prospects: Prospects
    reference: Any = None
    assumed: Assumed | None = None
    n_audited: int = 0
    cautions: tuple[str, ...] = ()
    intervals: Intervals | None = None
    expected_error: ExpectedError | None = None
    outlook: QuantityOutlook | None = None


def trainer(recipe: Recipe, pool: Data) -> Callable[[Data], Any]:
    """What fits a fold."""
    fewer = first_rows(pool, MOST_POOL_ROWS_A_FOLD)
    return lambda rows: recipe.train(rows, fewer)


def learn_of_classes(
    recipe: Recipe,
    estimator: Any,
    classifier: Any,
    labeled: Data,
    pool: Data,
    audit: Audited | None,
    shares: Floats | None,
) -> Learned:
    """`classifier` is the fitted `estimator` as it is saved, and `shares` are known ones."""
    rng, n_classes = np.random.default_rng(recipe.seed), labeled.task.n_outputs
    train = trainer(recipe, pool)
    if labeled.has_unequal_weights:
        # Weights may stand for costs, for counts or for the chance of a label, and each meaning
        # gives another accuracy. Without held-out predictions, none is estimated.
        out_of_fold = None
    elif (out_of_fold := getattr(estimator, "cv_proba_", None)) is None:
        out_of_fold = cross_validate(train, labeled, rng)
    of_labeled = prospects(labeled, out_of_fold)
    if len(pool) == 0:
        return Learned(None, out_of_fold, np.empty((0, n_classes)), of_labeled)

    pool = first_rows(pool, MOST_JUDGED_ROWS) if shares is None else pool
    of_pool, calibration = in_batches(classifier.predict_proba, pool.X), None
    if audit and (on_audit := calibrate_on_audit(train, labeled, audit, rng)):
        return _by_audit(on_audit, labeled, Learned(None, out_of_fold, of_pool, of_labeled), shares)
    if shares is not None:
        calibration = Calibration.none(n_classes).matching(of_pool, shares)
        of_pool = calibration.apply(of_pool)
    apart, reference, assumed = overlap(labeled.followed_by(pool), rng), None, None
    if isinstance(estimator, AutoClassifier) and not recipe.balanced:
        reference = _less_hedged(estimator, labeled, apart)
        believed = of_pool if calibration else reference.predict_proba(pool.X)
        assumed = Assumed(believed, estimator._shares_under, estimator.shifts_)
    found = prospects(labeled, out_of_fold, Pool(of_pool, pool.subjects, apart), assumed, shares)
    return Learned(calibration, out_of_fold, of_pool, found, reference, assumed)


def _by_audit(on_audit: OnAudit, labeled: Data, before: Learned, shares: Floats | None) -> Learned:
    calibration, held, of_audit = on_audit
    assert isinstance(calibration, Calibration)

    def learned(calibration: Calibration, of_rows: Floats) -> Learned:
        of_pool, y = calibration.apply(before.of_pool), labeled.y[held.rows]
        found = audited_prospects(before.prospects, labeled.task, y, of_rows, held.sample, of_pool)
        return Learned(calibration, before.out_of_fold, of_pool, found, n_audited=len(y))

    alone = learned(calibration, of_audit)
    if shares is None:
        return alone
    matched = calibration.matching(before.of_pool, shares)
    moved = Calibration(1, matched.offsets - calibration.offsets).apply(of_audit)
    cautions = tuple(_contradicted(shares, alone.prospects, labeled))[:1]
    return replace(learned(matched, moved), cautions=cautions)


def first_rows(pool: Data, most: int) -> Data:
    return pool[np.arange(min(len(pool), most))]


def _less_hedged(auto: AutoClassifier, labeled: Data, apart: Overlap) -> Any:
    among_pool = labeled.count_subjects() * (1 - apart.departure)
    taken_off = auto.shifts_.get("covariate shift", 0) * among_pool / (among_pool + HALF_HEDGED)
    return replace(auto.corrected_, strength=1 - taken_off)


def _contradicted(shares: Floats, audited: Prospects, labeled: Data) -> Iterator[str]:
    """Of a share that is half as far again from the audit's as its range reaches."""
    for name, share, found in zip(labeled.task.classes, shares, audited.shares or (), strict=True):
        nearer = found.value + (share - found.value) / 1.5
        if nearer < found.low or nearer > found.high:
            yield Message(
                Parameter("class_shares"),
                f" gives {name!r} {percent(share, 0)}, but the audit finds {found}. The given "
                "share is used.",
            )
