"""Numbers as the terminal and the pages show them."""

from math import floor, isfinite, isnan, log10

NOTHING = "-"


def percent(share: float, digits: int = 1) -> str:
    return NOTHING if isnan(share) else f"{100 * share:z.{digits}f}%"


def signed(difference: float, digits: int) -> str:
    """One that rounds to zero gets another digit. If it still does, it has no sign."""
    if isnan(difference):
        return NOTHING
    for shown in (digits, digits + 1):
        if round(float(difference), shown):
            return f"{difference:+,.{shown}f}"
    return f"{0:.{digits}f}"


def points(difference: float) -> str:
    return signed(100 * difference, 1)


def amount(number: float, is_difference: bool = False) -> str:
    """Three decimals, or fewer of a large number."""
    digits = 3 if abs(number) < 10 else 1 if abs(number) < 1000 else 0
    if is_difference:
        return signed(number, digits)
    return NOTHING if isnan(number) else f"{number:z,.{digits}f}"


def significant(number: float, sign: str = "", decimals: int | None = None) -> str:
    """An amount of any size, with three significant digits or all that its whole part has."""
    decimals = decimals_for(number, 3) if decimals is None else decimals
    return NOTHING if isnan(number) else f"{number:{sign}z,.{decimals}f}"


def decimals_for(number: float, digits: int) -> int:
    """So many decimals show that many significant digits of it."""
    return max(digits - 1 - floor(log10(abs(number))), 0) if number and isfinite(number) else 0


def p_value(p: float) -> str:
    return NOTHING if isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"
