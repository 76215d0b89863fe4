"""Where labels are spent to measure a model, a rare class, or the difference between models."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import rankdata

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.predicted import Predicted
from dcast.inference.strata import Draw, chances, draw_strata, joined

# No model is taken at its word that it errs less often than this.
LEAST_ERROR = 0.02
# For one class: the least share of the labels that its flagged rows get, and of the pool that it
# is taken to be. Both were chosen on the development tables, with 1% positives.
FLAGGED_LABELS, LEAST_SHARE = 1 / 3, 0.02
# A score and 1 less its complement differ by rounding, which must not reorder equal rows.
_DIGITS = 12


def draw_audit(
    models: Sequence[Predicted],
    n: int,
    rng: np.random.Generator,
    subjects: Integers | None = None,
    positive: int | None = None,
) -> Draw:
    """A sample of the whole pool, with more of the rows where a model is unsure.

    That is Neyman's allocation: a row's chance follows the deviation of its being right.
    """
    if positive is not None:
        return _for_class(models, positive, n, rng, subjects)
    if (confidence := audit_confidence(models)) is None:
        return draw_strata(_likeness(models), np.ones_like, n, rng, subjects)
    return draw_strata(confidence, _deviation, n, rng, subjects)


def audit_confidence(models: Sequence[Predicted]) -> Floats | None:
    """The models' mean, or a half where they disagree. None if they show no doubt anywhere."""
    confidences = [model.confidence for model in models if model.confidence is not None]
    deciding = [model for model in models if model.decisions is not None]
    if not confidences and len(deciding) < 2:
        return None
    confidence = np.mean(confidences, axis=0).round(_DIGITS) if confidences else np.ones(1)
    return np.where(disputed(deciding), np.minimum(confidence, 0.5), confidence)


def audit_chances(rising_confidence: Floats, n: int) -> Floats:
    return chances(_deviation(rising_confidence), n)


def draw_comparison(
    models: Sequence[Predicted], n: int, rng: np.random.Generator, subjects: Integers | None = None
) -> Draw:
    """A sample of the rows on which the models disagree, of which there must be one."""
    rows = np.flatnonzero(disputed(models))
    key, whose = _likeness([m[rows] for m in models]), None if subjects is None else subjects[rows]
    draw = draw_strata(key, np.ones_like, n, rng, whose)
    return replace(draw, rows=rows[draw.rows])


def disputed(models: Sequence[Predicted]) -> Mask:
    """The rows on which the models' decisions are not all the same."""
    return np.asarray(np.ptp(np.array([model.decisions for model in models]), axis=0) > 0)


def _deviation(confidence: Floats) -> Floats:
    error = LEAST_ERROR + (1 - 2 * LEAST_ERROR) * np.clip(1 - confidence, 0, 0.5)
    return np.asarray(np.sqrt(error * (1 - error)))


def _likeness(models: Sequence[Predicted]) -> Floats:
    """A key that brings together rows of the same decisions, and among them of like scores."""
    decisions = [model.decisions for model in models if model.decisions is not None]
    ranks = [_rank(m, m.scored_classes[-1]) for m in models if m.scores is not None]
    kinds = np.unique(np.array(decisions), axis=1, return_inverse=True)[1] if decisions else 0
    return np.asarray(kinds + (np.mean(ranks, axis=0) if ranks else 0.0))


def _rank(model: Predicted, code: int) -> Floats:
    """The share of the rows that the model finds likelier to be of the class."""
    if model.scores is not None and code in model.scored_classes:
        scores = model.scores[:, code].round(_DIGITS)
    else:
        scores = np.asarray(model.decisions) == code
    return np.asarray(1 - (rankdata(scores) - 0.5) / len(scores))


def _for_class(
    models: Sequence[Predicted],
    positive: int,
    n: int,
    rng: np.random.Generator,
    subjects: Integers | None,
) -> Draw:
    """The flagged rows get strata of their own, and a row's chance falls with its score's rank.

    It goes by ranks, since under selection bias a probability is seldom calibrated.
    """
    rank = np.min([_rank(model, positive) for model in models], axis=0)
    flagged, n = np.zeros(len(rank), dtype=bool), min(n, len(rank))
    for model in models:
        if model.decisions is not None:
            flagged |= model.decisions == positive

    def need(ranks: Floats) -> Floats:
        return np.asarray(1 / (ranks + max(flagged.mean(), LEAST_SHARE)))

    def draw(rows: Integers, quota: int) -> tuple[Integers, Draw]:
        whose = None if subjects is None else subjects[rows]
        return rows, draw_strata(rank[rows], need, quota, rng, whose)

    sides = np.flatnonzero(flagged), np.flatnonzero(~flagged)
    if n < 2 or not all(map(len, sides)):
        return draw_strata(rank, need, n, rng, subjects)
    share = np.clip(
        need(rank[flagged]).sum() / need(rank).sum(), FLAGGED_LABELS, 1 - FLAGGED_LABELS
    )
    quota = int(np.clip(round(n * share), max(1, n - len(sides[1])), min(n - 1, len(sides[0]))))
    return joined([draw(sides[0], quota), draw(sides[1], n - quota)], rng)
