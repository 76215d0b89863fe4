"""Test by an audit whether the labeled rows' model holds in the pool."""

from dataclasses import replace
from math import hypot

from scipy.special import ndtr

from dcast.core.arrays import Floats, Integers
from dcast.inference.estimate import Estimate
from dcast.inference.forecast import forecast
from dcast.inference.metrics import Scored
from dcast.inference.outlook import Z_OF_LEVEL, Outlook
from dcast.inference.powered import powered, powered_accuracy
from dcast.inference.prospects import deciding
from dcast.inference.sample import Z


def assumption_p_value(
    outlook: Outlook, of_pool: Floats, subjects: Integers | None, audit: Scored
) -> float:
    """Of the shares and the accuracy that a model's probabilities promise, by Bonferroni.

    `of_pool` are those probabilities, and `audit` is the same model on the audit's rows.
    """
    of_audit, model = (
        audit.predicted.probabilities,
        deciding(replace(audit.task, costs=None), of_pool),
    )
    assert of_audit is not None
    shares, _, metrics = forecast(outlook, of_pool, model, subjects, ("accuracy",))
    right = powered_accuracy(audit, of_audit, metrics["accuracy"].value)
    audited = powered(audit, of_audit, of_pool, None).shares
    pairs = [*zip(shares, audited, strict=True), (metrics["accuracy"], right)]
    pairs = pairs[1:] if len(shares) == 2 else pairs  # Of two shares, one fixes the other.
    return promises_p_value(pairs)


def promises_p_value(pairs: list[tuple[Estimate, Estimate]], unit: float = 1) -> float:
    """Each pair is what was promised and what an audit found. A thousandth of `unit` is nothing."""
    return min(1.0, len(pairs) * min(_p_value(*pair, 1e-3 * unit) for pair in pairs))


def _p_value(promised: Estimate, audited: Estimate, least_error: float) -> float:
    """It allows for the ranges of both."""
    if (gap := audited.value - promised.value) > 0:
        reaches = promised.high - promised.value, audited.value - audited.low
    else:
        reaches = promised.value - promised.low, audited.high - audited.value
    error = hypot(reaches[0] / Z_OF_LEVEL, reaches[1] / Z)
    return float(2 * ndtr(-abs(gap) / max(error, least_error)))
