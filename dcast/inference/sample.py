"""Means and shares with their 95% intervals, from a plain or a stratified sample."""

from dataclasses import dataclass, replace
from math import sqrt
from typing import Self

import numpy as np
from scipy.special import betaincinv, ndtr

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.statistics import ALPHA, design_effect
from dcast.inference.estimate import UNKNOWN, Estimate, within

Z = 1.959964
# With fewer hits or misses than this, a score interval stops short, and is widened to Jeffreys'.
_FEW = 5
# A score interval holds until the rows that may hide a miss are this much heavier than the hits.
# It was chosen on the development tables.
HIDDEN_MARGIN = 1.5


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
    def census(cls, n: int) -> Self:
        return cls.stratified(np.zeros(n, np.intp), np.array([n]))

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

    @property
    def n_independent(self) -> int:
        """The number of these rows, or of their subjects."""
        return len(self.strata if self.subjects is None else np.unique(self.subjects))

    @property
    def is_census(self) -> bool:
        return not self.unseen.any()

    @property
    def unseen_weight(self) -> float:
        """The mean weight of these rows, less what was seen of it."""
        return float(np.mean((self.weight * self.unseen)[self.strata]))

    def covariance(self, first: Floats, second: Floats) -> float:
        """Of the weighted means of two values of these rows, if the rows are independent."""
        weights = self.weights
        a, b = (values - np.average(values, weights=weights) for values in (first, second))
        # A stratum with one row cannot show its own spread.
        between = self.counts(a) * self.counts(b) / self.drawn * (self.drawn > 1)
        within = (self.counts(a * b) - between) * self.drawn / np.maximum(self.drawn - 1, 1)
        return float(within @ (self.weight**2 * self.unseen) / weights.sum() ** 2)

    def counts(self, values: Floats | Mask | None = None) -> Floats:
        """By stratum, the number of rows or the sum of their values."""
        if len(self.drawn) == 1:  # A plain sample may be large, and a sum is ten times as fast.
            return np.array([len(self.strata) if values is None else values.sum()], float)
        return np.bincount(self.strata, values, len(self.drawn)).astype(float)

    def hidden_weight(self, strata: Mask | bool = True) -> float:
        """The mean weight of the sample's other rows in these strata, less what was seen of them.

        Each of those stands for rows of the pool that may belong with these, though none showed it.
        """
        others = (self.drawn - self.counts()) * strata
        return float(others @ (self.weight * self.unseen) / max(others.sum(), 1))

    def share(
        self, hits: Mask, hidden_misses: float = 0, hidden_hits: float = 0, z: float = Z
    ) -> Estimate:
        """With a score interval, which for a plain sample is Wilson's.

        For a part of the sample, give the `hidden_weight` of the strata in which the pool may have
        more misses, or more hits, than the part shows.
        """
        found = self._interval(hits.astype(float), 0, 1, (hidden_misses, hidden_hits), z)
        below, above = self._unseen_reach(hits), self._unseen_reach(~hits)
        low, high = min(found.low, found.value - below), max(found.high, found.value + above)
        return within(Estimate(found.value, low, high), 0.0, 1.0)

    def _unseen_reach(self, side: Mask) -> float:
        """Where most of the pool was drawn, the few rows that are left count as whole rows.

        This is the share of as many as could all have been missed, one time in 20.
        """
        rows = self.counts(side) * self.weight
        if not 0 < (left := rows @ self.unseen) < rows.sum() / 2:
            return 0.0
        missed = np.floor(np.log(ALPHA) / np.log(left / rows.sum()))
        return float(min(missed, np.ceil(left), rows.sum()) / self.weights.sum())

    def mean(self, values: Floats, lowest: Floats, highest: Floats) -> Estimate:
        """`lowest` and `highest` are what each row's value could have been, with another label."""
        return self._interval(values, lowest, highest, (0, 0), Z)

    def _interval(
        self,
        values: Floats,
        lowest: Floats | float,
        highest: Floats | float,
        hidden: tuple[float, float],
        z: float,
    ) -> Estimate:
        if len(values) == 0:
            return UNKNOWN
        weights = self.weights
        value = float(np.average(values, weights=weights))
        span = float(np.sum(weights * (highest - lowest)) / weights.sum())
        effect = design_effect(values - value, self.subjects)
        below = self._reach(values, values - lowest, span, effect, hidden[0], z)
        above = self._reach(-values, highest - values, span, effect, hidden[1], z)
        return Estimate(value, value - below, value + above)

    def _reach(
        self, values: Floats, room: Floats, span: float, effect: float, hidden: float, z: float
    ) -> float:
        """How far below the sample's mean lies the mean that is z of its own standard errors away.

        That lower mean is of a pool in which each row keeps its value with the chance t, and
        otherwise falls by its `room`. So a stratum whose rows were all right does not pass for
        certain: a model may err where it is sure, and few rows show it.
        """
        rows = self.counts()
        total = float(self.weight @ rows)
        floors = values - room
        floor, fall, floor_squared, both, fall_squared = (
            self.counts(terms) / np.maximum(rows, 1)
            for terms in (floors, room, floors**2, floors * room, room**2)
        )
        mean_floor, mean_fall = (float(self.weight * rows @ m) / total for m in (floor, fall))
        # For a part of the sample, its share of each stratum is a guess too.
        guessed, off_floor, off_fall = 1 - rows / self.drawn, floor - mean_floor, fall - mean_fall
        scale = effect * self.weight**2 * self.unseen * rows / total**2
        # The variance is a·t − b·t² + c.
        a = float(
            scale @ (fall_squared + 2 * (both - floor * fall + guessed * off_floor * off_fall))
        )
        b = float(scale @ (fall**2 - guessed * off_fall**2))
        c = max(float(scale @ (floor_squared - floor**2 + guessed * off_floor**2)), 0)
        if hidden:  # The share can also fall by misses that join it, each of that weight.
            more = max(effect * mean_fall**2 * hidden / total - HIDDEN_MARGIN * a, 0)
            a, b = a + more, b + more
        if (third := mean_fall**2 - z**2 * c) <= 0:
            return z * sqrt(c)
        first, second = mean_fall**2 + z**2 * b, 2 * mean_fall**2 + z**2 * a
        t = min(2 * third / (second + sqrt(max(second**2 - 4 * first * third, 0))), 1)
        if (variance := a * t - b * t**2 + c) <= 0 or t == 1:
            return mean_fall * (1 - t)
        share = min(mean_fall / span, 1)
        n = share * t * (1 - share * t) * span**2 / variance
        hits, misses = share * n, (1 - share) * n
        if min(hits, misses) < _FEW:
            t = min(t, float(betaincinv(hits + 0.5, misses + 0.5, ndtr(-z))) / share)
        return mean_fall * (1 - t)
