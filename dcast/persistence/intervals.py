"""Prediction intervals as plain numbers."""

from typing import Self

import numpy as np
from pydantic import PositiveFloat, model_validator

from dcast.models.intervals import Intervals
from dcast.persistence.records import Packed, Packed1D, Packed2D, Record


class IntervalsRecord(Record):
    """Its fields are the keys of `Intervals.to_plain`."""

    columns: Packed1D
    moments: Packed2D
    ranges: Packed2D
    propensity: Packed1D
    predicted: Packed1D
    coefficients: Packed1D
    least: PositiveFloat
    size: PositiveFloat
    sides: Packed1D
    quantiles: Packed2D
    never_negative: bool
    is_whole: bool

    @model_validator(mode="after")
    def _gives_bounds(self) -> Self:
        if self.sides.shape != [2] or 0 in self.quantiles.shape:
            raise ValueError("The intervals need two sides, and a quantile.")
        return self

    @classmethod
    def of(cls, intervals: Intervals) -> Self:
        plain = intervals.to_plain().items()
        return cls.model_validate(
            {key: Packed.of(v) if isinstance(v, np.ndarray) else v for key, v in plain}
        )

    def build(self) -> Intervals:
        return Intervals.from_plain({k: v.array() if isinstance(v, Packed) else v for k, v in self})
