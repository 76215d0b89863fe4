"""Numbers and verdicts as both the terminal and the report show them."""

from math import isnan
from typing import Any

from dcast_platform.analysis.significance import ALPHA

NOTHING = "-"


def percent(share: float, digits: int = 1) -> str:
    return NOTHING if isnan(share) else f"{100 * share:z.{digits}f}%"


def points(difference: float) -> str:
    return NOTHING if isnan(difference) else f"{100 * difference:+z.1f}"


def p_value(p: float) -> str:
    return NOTHING if isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"


def side_of(test: Any) -> str:
    """The direction that a row of the Wilcoxon table leans to."""
    return "worse" if test.p_worse < test.p_better else "better"


def verdict(test: Any) -> str:
    if isnan(test.p_better):
        return "no baseline"
    side = side_of(test)
    if getattr(test, f"p_{side}") >= ALPHA:
        return "not significant"
    return side if getattr(test, f"p_{side}_holm") < ALPHA else f"{side} (not after Holm)"
