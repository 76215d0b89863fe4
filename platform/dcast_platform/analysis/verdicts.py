"""Verdicts as both the terminal and the report show them."""

from math import isnan
from typing import Any

from dcast._statistics import ALPHA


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
