"""Shares and their 95% intervals, from a plain or a stratified sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import hypot, nan, sqrt
from typing import Self

import numpy as np
from scipy.special import betaincinv

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.statistics import design_effect
from dcast.inference.estimate import Estimate

Z = 1.959964
UNKNOWN = Estimate(nan, nan, nan)
# With fewer hits or misses than this, a score interval stops short, and is widened to Jeffreys'.
_FEW = 5


@dataclass(frozen=True)
class Sample:
    """Some rows of a sample: `strata` has each one's stratum. The rest is by stratum.

    `drawn` counts all the sample's rows, `weight` is how many rows each stands for, and `unseen`
    is the share of the stratum that was not drawn. `subjects` has each row's, if the sample was
    drawn subject by subject.
    """

    strata: Integers
    drawn: Integers
    weight: Floats
    unseen: Floats
    subjects: Integers | None = None

    @classmethod
    def plain(cls, n: int, subjects: Integers | None = None) -> Self:
        return cls(np.zeros(n, np.intp), np.array([n]), np.ones(1), np.ones(1), subjects)

    @classmethod
    def stratified(cls, strata: Integers, sizes: Integers) -> Self:
        """`sizes` count each stratum's rows in the pool. Each stratum has a row in the sample."""
        drawn = np.bincount(strata)
        return cls(strata, drawn, sizes / drawn, 1 - drawn / sizes)

    def __getitem__(self, rows: Mask | Integers) -> Self:
        subjects = None if self.subjects is None else self.subjects[rows]
        return replace(self, strata=self.strata[rows], subjects=subjects)

    @property
    def weights(self) -> Floats:
        return self.weight[self.strata]

    def share(self, hits: Mask) -> Estimate:
        """With a score interval, which for a plain sample is Wilson's."""
        if len(hits) == 0:
            return UNKNOWN
        rows = np.bincount(self.strata, minlength=len(self.drawn))
        found = np.bincount(self.strata[hits], minlength=len(self.drawn))
        value = float(np.sum(self.weight * found) / np.sum(self.weight * rows))
        effect = design_effect(hits - value, self.subjects)
        low, high = self._least(found, rows, effect), 1 - self._least(rows - found, rows, effect)
        return Estimate(value, min(low, value), max(high, value))

    def _least(self, found: Integers, rows: Integers, effect: float) -> float:
        """The share that lies Z of its own standard errors below the one found.

        For that, every stratum's share is lowered by one factor. So a stratum whose rows were all
        hits does not pass for certain: a model may err where it is sure, and few rows show it.
        """
        total = np.sum(self.weight * rows)
        value, within = float(np.sum(self.weight * found) / total), found / np.maximum(rows, 1)
        # For a part of the sample, its share of each stratum is a guess too.
        between = (1 - rows / self.drawn) * (within - value) ** 2
        scale = effect * self.weight**2 * self.unseen * rows / total**2
        # At a factor t, the variance is a·t − b·t².
        a, b = float(scale @ within), float(scale @ (within**2 - between))
        if a == b == 0:
            return value
        reach = Z * sqrt(max(Z**2 * a**2 + 4 * value**2 * (a - b), 0))
        t = 2 * value**2 / (2 * value**2 + Z**2 * a + reach)
        low = value * t
        n = low * (1 - low) / (a * t - b * t**2)
        hits, misses = value * n, (1 - value) * n
        if min(hits, misses) < _FEW:
            return min(low, float(betaincinv(hits + 0.5, misses + 0.5, 0.025)))
        return low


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
