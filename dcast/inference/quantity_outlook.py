"""What the labeled rows say of a quantity in the pool, and how far off that may be.

An estimate is the mean of a regressor's predictions, plus its mean error on labeled rows that are
weighted toward the pool, which makes it doubly robust. Its range is the sampling error, and an
allowance for extrapolating.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import hypot, inf, sqrt
from typing import Self

import numpy as np
from scipy.special import stdtrit

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.cross_fitting import were_held_out
from dcast.core.data import Data
from dcast.core.statistics import design_effect, effective_size
from dcast.inference.estimate import Amount, Estimate, InUnits, within
from dcast.inference.outlook import LEVEL, even_normals
from dcast.models.intervals import Intervals

METRICS = "rmse", "mae", "mean_error", "r2"
# These were chosen on the development tables, for ranges that cover there at their level. Where all
# of a model's error is from extrapolating, the first two are the standard deviations of its mean
# error, in those of the labels, and of the log of its usual errors' size. The third is that of its
# mean error, as a share of the change of the mean that it predicts.
MEAN_RISK, SIZE_RISK, CHANGE_RISK = 0.55, 0.3, 0.3
# The error of a slope across the pool, over the mean error that the model may have there.
SLOPE_RISK = 0.7
# Before its labels are seen, a group's own mean error has this standard deviation, in residuals.
GROUP_RISK = 0.3
# Another model may be better than the default, by up to this share of the default's RMSE.
MOST_AVOIDABLE = 0.7
# Each draw takes its errors from another place in one long random sequence.
_MORE_ERRORS = 20_000


@dataclass(frozen=True)
class Expected:
    """A regressor's `values` for some rows, and the `parts` of their spread, as `Spread` has it."""

    values: Floats
    parts: Floats
    subjects: Integers | None

    def __getitem__(self, rows: Integers | Mask) -> "Expected":
        subjects = None if self.subjects is None else self.subjects[rows]
        return Expected(self.values[rows], self.parts[rows], subjects)

    @property
    def spreads(self) -> Floats:
        return np.asarray(np.hypot(*self.parts.T))


@dataclass(frozen=True)
class QuantityOutlook:
    """`held` is a fit's view of the labeled `rows` that it held out, whose labels are `y`.

    `offset` is the mean residual to expect, with the standard error `offset_error`, where the
    labels' mean is `known_mean`. The target is never under `floor`.
    """

    rows: Integers
    y: Floats
    held: Expected
    weights: Floats
    floor: float
    offset: float
    offset_error: float
    known_mean: float

    @classmethod
    def of(cls, labeled: Data, out_of_fold: Floats, intervals: Intervals) -> Self:
        """`labeled` is as the `intervals` take rows. Some were held out."""
        rows = were_held_out(out_of_fold)
        some, values = labeled[rows], out_of_fold[rows, 0]
        held = Expected(values, intervals.scale.parts(some.X, values), some.subjects)
        weights, residuals = intervals.scale.extrapolation.weights(some.X), some.y - values
        offset = float(np.average(residuals, weights=weights))
        found = cls(rows, some.y, held, weights, intervals.floor, offset, 0, labeled.y.mean())
        return replace(found, offset_error=found.residual_spread / sqrt(found._size))

    @property
    def residual_spread(self) -> float:
        """The cross-validated RMSE."""
        return sqrt(np.mean((self.y - self.held.values) ** 2))

    def of_group(self, labeled_rows: Integers) -> Self:
        """The group's own residuals move the offset, as far as their number warrants."""
        prior = (GROUP_RISK * self.residual_spread) ** 2 + self.offset_error**2
        if not (own := np.isin(self.rows, labeled_rows)).any() or prior == 0:
            return replace(self, offset_error=sqrt(prior))
        held, y, weights = self.held[own], self.y[own], self.weights[own]
        size = effective_size(weights) / self._effect(own)
        noise = self._ratio**2 * np.mean(held.spreads**2) / size
        trust = prior / (prior + noise)
        moved = trust * (np.average(y - held.values, weights=weights) - self.offset)
        error = sqrt(trust * noise)
        return replace(self, offset=self.offset + moved, offset_error=error, known_mean=y.mean())

    def mean(self, pool: Expected) -> InUnits:
        value = max(float(pool.values.mean()) + self.offset, self.floor)
        reach = stdtrit(max(self._size - 1, 1), 0.5 + LEVEL / 2) * hypot(*self._doubts(pool))
        return within(InUnits(value, float(value - reach), float(value + reach)), self.floor, inf)

    def rests_on_the_model(self, pool: Expected) -> bool:
        """Whether most of the mean's range is an allowance for extrapolating, and not chance."""
        sampling, risk = self._doubts(pool)
        return risk > sampling

    def metrics(
        self, pool: Expected, predictions: Floats, shift: float = 0
    ) -> tuple[dict[str, Estimate], InUnits]:
        """Of another model, and the RMSE of predicting the mean, if the truth is `shift` higher."""
        drawn = []
        for truth in self._labels(pool, predictions):
            errors, variance = predictions - truth - shift, truth.var()
            squares = errors @ errors / len(errors)
            r2 = 1 - squares / variance if variance else np.nan
            drawn.append((sqrt(squares), np.abs(errors).mean(), r2, sqrt(variance)))
        ends = np.quantile(drawn, [0.5, 0.5 - LEVEL / 2, 0.5 + LEVEL / 2], axis=0)
        (rmse, mae, r2, baseline), mean = ends.T.tolist(), self.mean(pool)
        off = (float(predictions.mean() - shift - end) for end in (mean.value, mean.high, mean.low))
        found = InUnits(*rmse), InUnits(*mae), InUnits(*off), Amount(*r2)
        return dict(zip(METRICS, found, strict=True)), InUnits(*baseline)

    def _labels(self, pool: Expected, predictions: Floats) -> Iterator[Floats]:
        """The rows' labels, under many mean errors, slopes and sizes of the errors.

        One draw says how badly the model extrapolates, which may be not at all. Where another
        model's `predictions` differ, the truth may lie a part of the way to them.
        """
        rng = np.random.default_rng(0)  # The draws only integrate, so they need no other seed.
        errors = self._errors - np.average(self._errors, weights=self.weights)
        kurtosis = np.mean(errors**4) / (np.mean(errors**2) ** 2 or 1)
        size_doubt = hypot(sqrt(abs(kurtosis - 1) / 4 / self._size), SIZE_RISK * self._beyond(pool))
        chances, n_rows = self.weights / self.weights.sum(), len(predictions)
        errors = rng.choice(errors, n_rows + _MORE_ERRORS, p=chances)
        (sampling, risk), apart = self._doubts(pool), predictions - pool.values
        ways = np.array([(way - way.mean()) / (way.std() or 1) for way in (apart, pool.values)])
        (usual, further), ratio = pool.parts.T**2, self._ratio
        for off, larger, wiser, shifted, *slopes in even_normals(6):
            spreads = np.exp(larger * size_doubt) * np.sqrt(usual + off**2 * further)
            noise = ratio * sqrt(spreads @ spreads / n_rows) or 1
            avoided = np.clip(wiser / 2, 0, 1) * min(apart.std(), MOST_AVOIDABLE * noise)
            slopes = np.multiply(slopes, hypot(sampling, SLOPE_RISK * risk)) + np.array(
                [avoided, 0]
            )
            shift = shifted * sampling + off * risk
            # The spreads hold all of the default's error, so what is drawn apart comes off them.
            left = sqrt(max(1 - (shift**2 + slopes @ slopes) / noise**2, 0.25))
            own = left * spreads * errors[rng.integers(_MORE_ERRORS) :][:n_rows]
            yield pool.values + self.offset + shift + slopes @ ways + own

    def _doubts(self, pool: Expected) -> tuple[float, float]:
        """The standard deviations of the mean's error: from sampling, and from the model."""
        spreads = self._ratio * pool.spreads
        luck = spreads @ spreads
        if pool.subjects is not None and self.held.subjects is not None:
            totals = np.bincount(np.unique(pool.subjects, return_inverse=True)[1], spreads)
            luck += self._shared(self.held.subjects) * (totals @ totals - luck)
        noisier = max(pool.parts[:, 0].mean() / self.held.parts[:, 0].mean(), 1)
        change = pool.values.mean() + self.offset - self.known_mean
        return (
            hypot(noisier * self.offset_error, sqrt(luck) / len(spreads)),
            hypot(MEAN_RISK * self._beyond(pool) * self.y.std(), CHANGE_RISK * change),
        )

    def _beyond(self, pool: Expected) -> float:
        """The share of the rows' spread that is from extrapolating, beyond the labeled rows'."""
        (usual, further), ours = pool.parts.mean(axis=0), self.held.parts.mean(axis=0)
        return float(max(further - usual * ours[1] / ours[0], 0) / pool.spreads.mean())

    @property
    def _errors(self) -> Floats:
        return np.asarray((self.y - self.held.values) / self.held.spreads)

    @property
    def _ratio(self) -> float:
        """Of the root mean square of an error to its spread."""
        return sqrt(np.average(self._errors**2, weights=self.weights))

    @property
    def _size(self) -> float:
        return effective_size(self.weights) / self._effect(np.ones(len(self.y), bool))

    def _effect(self, rows: Mask) -> float:
        return design_effect(
            (errors := self._errors[rows]) - errors.mean(), self.held[rows].subjects
        )

    def _shared(self, subjects: Integers) -> float:
        """The correlation of two errors of one subject. Without such a pair, the worst is taken."""
        errors = self._errors - self._errors.mean()
        _, codes, sizes = np.unique(subjects, return_inverse=True, return_counts=True)
        if not (pairs := sizes @ (sizes - 1) * errors.var()):
            return 1.0
        totals = np.bincount(codes, errors)
        return float(np.clip((totals @ totals - errors @ errors) / pairs, 0, 1))
