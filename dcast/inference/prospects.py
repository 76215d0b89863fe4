"""What a fit expects of its pool, from its own cross-validation or from an audit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.core.cross_fitting import were_held_out
from dcast.core.data import Data
from dcast.core.predicted import Predicted
from dcast.core.task import Task, of_classes
from dcast.inference.estimate import Estimate
from dcast.inference.expected_accuracy import LEAST_HELD_OUT, Expectation, is_informative
from dcast.inference.forecast import forecast
from dcast.inference.metrics import Scored
from dcast.inference.outlook import Z_OF_LEVEL, Outlook
from dcast.inference.powered import powered, powered_accuracy
from dcast.inference.sample import Sample
from dcast.models.calibration import Calibration
from dcast.shift.departure import Overlap

# The prior's spread of the offsets that undo class weights, and whatever else a method distorts.
_OFFSETS_OF_A_METHOD = 3.0
# An audit's rows are predicted by other fits than the one delivered, which adds about half to the
# variance. That was measured on the benchmark's tables.
_Z_ACROSS_FITS = Z_OF_LEVEL * 1.5**0.5


class Pool(NamedTuple):
    """A model's probabilities of unlabeled rows, their subjects, and their overlap."""

    probabilities: Floats
    subjects: Integers | None
    overlap: Overlap


@dataclass(frozen=True)
class Assumed:
    """What the default method believes: calibrated `probabilities` of the pool's rows, the pool's
    `shares` under "covariate shift" and "label shift", and the `support` for each kind."""

    probabilities: Floats
    shares: Mapping[str, Floats]
    support: Mapping[str, float]


@dataclass(frozen=True)
class Prospects:
    """Each is None where too few rows were held out, or it needs a pool and there is none.

    The `strict` outlook is for testing the assumption. It allows for sampling error and for
    extrapolation, but not for a model that errs among its own labeled rows.
    """

    expectation: Expectation | None = None
    shares: list[Estimate] | None = None
    outlook: Outlook | None = None
    overlap: Overlap | None = None
    strict: Outlook | None = None


def prospects(
    labeled: Data,
    out_of_fold: Floats | None,
    unlabeled: Pool | None = None,
    assumed: Assumed | None = None,
    known_shares: Floats | None = None,
) -> Prospects:
    """Unless the method says what it `assumed`, its probabilities are calibrated first."""
    if out_of_fold is None or len(rows := were_held_out(out_of_fold)) < LEAST_HELD_OUT:
        return Prospects()
    held, out_of_fold, task = labeled[rows], out_of_fold[rows], of_classes(labeled.task)
    right = task.correct(held.y, out_of_fold)
    score = Sample.plain(len(right), held.subjects).share(right, z=Z_OF_LEVEL)
    if unlabeled is None:
        return Prospects(Expectation(score, score.value, is_informative(score, 0), has_pool=False))

    of_pool, subjects, found = unlabeled
    model = deciding(task, of_pool)
    if assumed:
        of_pool = assumed.probabilities
    else:
        calibration = Calibration.fit(out_of_fold, held.y, _OFFSETS_OF_A_METHOD)
        out_of_fold = calibration.apply(out_of_fold)
        if known_shares is not None:
            calibration = calibration.matching(of_pool, known_shares)
        of_pool = calibration.apply(of_pool)
    outlook = Outlook.of(held, out_of_fold, found.departure)
    strict = Outlook.of(held, out_of_fold, found.beyond**2, max(1 - found.departure, 0.01) ** 2)
    if known_shares is not None:
        outlook = replace(outlook, offsets=outlook.offsets * (np.isnan(known_shares).sum() > 1))
    elif assumed and assumed.shares:
        fits = assumed.support["label shift"] + assumed.support["none"]
        outlook = outlook.allowing_for(of_pool, assumed.shares["label shift"], fits)
        strict = replace(strict, toward=outlook.toward * assumed.support["label shift"])
    shares, _, metrics = forecast(outlook, of_pool, model, subjects, ("accuracy",))
    accuracy = metrics["accuracy"]
    expectation = Expectation(
        accuracy, score.value, is_informative(accuracy, found.departure), True
    )
    return Prospects(expectation, shares, outlook, found, strict)


def audited_prospects(
    before: Prospects, task: Task, y: Integers, of_audit: Floats, sample: Sample, of_pool: Floats
) -> Prospects:
    """`of_audit` are the model's probabilities of an audit's rows, from fits without them."""
    audit = replace(deciding(task, of_audit), y=y, sample=sample)
    expected = float(of_classes(task).confidence(of_pool).mean())
    accuracy = powered_accuracy(audit, of_audit, expected, _Z_ACROSS_FITS)
    score = before.expectation.cross_validated if before.expectation else accuracy.value
    expectation = Expectation(accuracy, score, is_informative(accuracy, 0), True, audited=True)
    shares = powered(audit, of_audit, of_pool, None, _Z_ACROSS_FITS).shares
    return replace(before, expectation=expectation, shares=shares)


def deciding(task: Task, probabilities: Floats) -> Scored:
    predicted = Predicted(task.decide(probabilities), probabilities, are_probabilities=True)
    return Scored.unlabeled(task, predicted, len(probabilities))
