"""Verdicts as both the terminal and the report show them."""

from math import isnan
from typing import Any

from dcast.core import ALPHA
from dcast_platform.analysis.overall import LEAST_DATASETS


def side_of(test: Any) -> str:
    """The direction that a row of the Wilcoxon table leans to."""
    return "worse" if test.p_worse < test.p_better else "better"


def verdict(test: Any) -> str:
    if isnan(test.p_better):
        return "no baseline"
    side = side_of(test)
    if getattr(test, f"p_{side}") >= test.alpha:
        return "not significant"
    return side if getattr(test, f"p_{side}_holm") < test.alpha else f"{side} (not after Holm)"


def overall_side(arm: Any) -> str | None:
    """Of a row of the overall table. With too few datasets for a test, all must agree."""
    if (compared := compared_on(arm)) >= LEAST_DATASETS:
        # The test is of ranks, and a few large losses can turn the mean against it.
        agreed = arm.p_holm < ALPHA and (arm.gain > 0) == (arm.wins > arm.losses)
        return ("better" if arm.gain > 0 else "worse") if agreed else None
    return next((side for side in ("better", "worse") if getattr(arm, side) == compared > 0), None)


def overall_verdict(arm: Any) -> str:
    if isnan(arm.gain):
        return "no baseline"
    if isnan(arm.p):
        return "the baseline"
    if compared_on(arm) >= LEAST_DATASETS:
        return overall_side(arm) or "not significant"
    sides = [f"{side} on {n:.0f}" for side in ("better", "worse") if (n := getattr(arm, side))]
    return f"{', '.join(sides)} of {compared_on(arm)}" if sides else "not significant"


def compared_on(arm: Any) -> int:
    return int(arm.wins + arm.ties + arm.losses)
