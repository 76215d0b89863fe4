"""A number that is not known exactly, and what follows from several."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from math import hypot, isfinite, isnan, nan
from typing import TypeVar

from dcast.core.formatting import amount, decimals_for, percent, significant


@dataclass(frozen=True, repr=False)
class Estimate:
    """A number, such as an accuracy, and the range in which it probably lies.

    A share is from 0 to 1, and prints in percent. A cost or a loss prints as it is.

    Attributes
    ----------
    value : float
        The best single number. It is NaN if the rows cannot tell, though they may still bound it.
    low, high : float
        The ends of the range. Whatever gives the estimate says how often such a range holds.

    Examples
    --------
    >>> accuracy = Estimate(0.8123, 0.75, 0.8649)
    >>> accuracy
    Estimate(value=0.812, low=0.750, high=0.865)
    >>> print(accuracy)
    81.2% (75.0% to 86.5%)
    """

    value: float
    low: float
    high: float

    def __repr__(self) -> str:
        return f"Estimate(value={self.value:.3f}, low={self.low:.3f}, high={self.high:.3f})"

    def __str__(self) -> str:
        value = "unknown" if isnan(self.value) else self._shown(self.value)
        span = f" ({self._shown(self.low)} to {self._shown(self.high)})"
        return value if isnan(self.low) else value + span

    def _shown(self, number: float) -> str:
        return percent(number)


class Amount(Estimate):
    """An estimate of something that is no share."""

    def _shown(self, number: float) -> str:
        return amount(number)


class InUnits(Estimate):
    """An estimate in the units of a numeric target, which may be of any size."""

    def __repr__(self) -> str:
        return f"Estimate(value={self.value:.6g}, low={self.low:.6g}, high={self.high:.6g})"

    def signed(self) -> str:
        """As a difference."""
        value, low, high = (self._shown(number, "+") for number in astuple(self))
        return f"{value} ({low} to {high})"

    def _shown(self, number: float, sign: str = "") -> str:
        """All three have the same decimals: enough for their size, and to tell the ends apart."""
        size = max((abs(end) for end in astuple(self) if isfinite(end)), default=0)
        decimals = decimals_for(size, 3)
        decimals = min(max(decimals, decimals_for(self.high - self.low, 2)), decimals + 4)
        return significant(number, sign, decimals)


UNKNOWN = Estimate(nan, nan, nan)
_Estimate = TypeVar("_Estimate", bound=Estimate)


def within(estimate: _Estimate, least: float, most: float) -> _Estimate:
    return replace(estimate, low=max(estimate.low, least), high=min(estimate.high, most))


def mean_of(shares: Sequence[Estimate]) -> Estimate:
    """Of independent shares. Their reaches add up in squares, on each side apart (MOVER).

    An unknown share may be anything from 0 to 1. The mean then has an interval, but no value.
    """
    known = [share for share in shares if not isnan(share.value)]
    if not known:
        return UNKNOWN
    total, unknown = sum(share.value for share in known), len(shares) - len(known)
    low = total - hypot(*(share.value - share.low for share in known))
    high = total + hypot(*(share.high - share.value for share in known)) + unknown
    return Estimate(*(part / len(shares) for part in (nan if unknown else total, low, high)))


def difference(first: Estimate, second: Estimate) -> Estimate:
    """Of independent estimates, by Newcombe's method."""
    if isnan(value := first.value - second.value):
        return Estimate(nan, first.low - second.high, first.high - second.low)
    below = hypot(first.value - first.low, second.high - second.value)
    above = hypot(first.high - first.value, second.value - second.low)
    return Estimate(value, value - below, value + above)
