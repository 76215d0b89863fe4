"""Numbers as the terminal and the pages show them."""

from math import isnan

NOTHING = "-"


def percent(share: float, digits: int = 1) -> str:
    return NOTHING if isnan(share) else f"{100 * share:z.{digits}f}%"


def points(difference: float) -> str:
    return NOTHING if isnan(difference) else f"{100 * difference:+z.1f}"


def amount(number: float, sign: str = "") -> str:
    """Three decimals, or fewer of a large number."""
    digits = 3 if abs(number) < 10 else 1 if abs(number) < 1000 else 0
    return NOTHING if isnan(number) else f"{number:{sign}z,.{digits}f}"


def p_value(p: float) -> str:
    return NOTHING if isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"
