"""Shares and their 95% intervals, from a plain or a stratified sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import hypot, nan, sqrt
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from dcast._arrays import Floats, Integers
from dcast.assess.estimate import Estimate

Mask = NDArray[np.bool_]

Z = 1.959964
UNKNOWN = Estimate(nan, nan, nan)
# A stratum in which all rows agree must not look certain, so it borrows so much of an average row.
_BORROWED = 0.5
# With fewer hits or misses than this, Wilson's interval stops short at its outer end.
_FEW = 5


@dataclass(frozen=True)
class Sample:
    """Some rows of a sample: `strata` has each one's stratum. The rest is by stratum.

    `drawn` counts all the sample's rows, `weight` is how many rows each stands for, and `unseen`
    is the share of the stratum that was not drawn.
    """

    strata: Integers
    drawn: Integers
    weight: Floats
    unseen: Floats

    @classmethod
    def plain(cls, n: int) -> Self:
        return cls(np.zeros(n, np.intp), np.array([n]), np.ones(1), np.ones(1))

    @classmethod
    def stratified(cls, strata: Integers, sizes: Integers) -> Self:
        """`sizes` count each stratum's rows in the pool. Each stratum has a row in the sample."""
        drawn = np.bincount(strata)
        return cls(strata, drawn, sizes / drawn, 1 - drawn / sizes)

    def __getitem__(self, rows: Mask | Integers) -> Self:
        return replace(self, strata=self.strata[rows])

    @property
    def weights(self) -> Floats:
        return self.weight[self.strata]

    def share(self, hits: Mask) -> Estimate:
        """Wilson's interval, for the plain sample that would be as precise as this one."""
        if len(hits) == 0:
            return UNKNOWN
        rows = np.bincount(self.strata, minlength=len(self.drawn))
        found = np.bincount(self.strata[hits], minlength=len(self.drawn))
        value = float(np.sum(self.weight * found) / np.sum(self.weight * rows))
        if not self.unseen[rows > 0].any():
            return Estimate(value, value, value)
        return wilson(value, self._effective_size(value, rows, found))

    def _effective_size(self, value: float, rows: Integers, found: Integers) -> float:
        if len(rows) == 1:
            return float(rows[0] / self.unseen[0])
        average = (value * rows.sum() + 1) / (rows.sum() + 2)
        within = (found + _BORROWED * average) / (rows + _BORROWED)
        total = self.weight @ rows
        overall = (self.weight * rows) @ within / total
        # The second term is for a part of the sample, whose share of each stratum is a guess too.
        spread = within * (1 - within) + (1 - rows / self.drawn) * (within - overall) ** 2
        spread *= self.drawn / (self.drawn - 1 + _BORROWED)
        variance = np.sum(self.weight**2 * self.unseen * rows * spread) / total**2
        return float(overall * (1 - overall) / variance)


def wilson(value: float, n: float) -> Estimate:
    """Near 0 and 1 it is widened to hold Jeffreys' interval."""
    centre = (value + Z**2 / (2 * n)) / (1 + Z**2 / n)
    reach = Z * sqrt(value * (1 - value) / n + Z**2 / (4 * n**2)) / (1 + Z**2 / n)
    low, high = centre - reach, centre + reach
    hits, misses = value * n, (1 - value) * n
    if min(hits, misses) < _FEW:
        lower, upper = betaincinv(hits + 0.5, misses + 0.5, [0.025, 0.975]).tolist()
        low, high = min(low, lower), max(high, upper)
    return Estimate(value, max(min(low, value), 0.0), min(max(high, value), 1.0))


def mean_of(parts: Sequence[Estimate]) -> Estimate:
    """Of independent estimates. Their reaches add up in squares, on each side apart (MOVER)."""
    if not parts:
        return UNKNOWN
    value = sum(part.value for part in parts) / len(parts)
    below = hypot(*(part.value - part.low for part in parts)) / len(parts)
    above = hypot(*(part.high - part.value for part in parts)) / len(parts)
    return Estimate(value, value - below, value + above)


def difference(first: Estimate, second: Estimate) -> Estimate:
    """Of independent estimates, by Newcombe's method."""
    value = first.value - second.value
    below = hypot(first.value - first.low, second.high - second.value)
    above = hypot(first.high - first.value, second.value - second.low)
    return Estimate(value, value - below, value + above)
