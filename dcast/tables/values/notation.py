"""How a column writes its values. `fit` finds that out, and every later table is read by it."""

from dataclasses import dataclass
from math import floor, log10
from sys import float_info
from typing import NamedTuple, Self

import numpy as np

from dcast.core.arrays import Floats

# A value this many times the others' range away from them is a slip, and no part of the extent.
_FAR_OUT = 1000


@dataclass(frozen=True)
class Extent:
    """The range of a column, and the `typical` size of its values other than 0.

    A model file holds them, so they are rounded too coarsely to show any row's value.
    """

    low: float
    high: float
    typical: float

    @classmethod
    def of(cls, values: Floats) -> Self:
        """`values` hold no NaN, and are not empty."""
        values = _without_slips(values)
        low, high, sizes = float(values.min()), float(values.max()), np.abs(values[values != 0])
        digits = min(-floor(log10((high - low) / 2 or abs(high) or 1)), float_info.max_10_exp)
        step = 10.0**-digits
        return cls(
            round(float(np.floor(low / step + 1e-9) * step), digits),
            round(float(np.ceil(high / step - 1e-9) * step), digits),
            float(f"{np.median(sizes):.1g}") if len(sizes) else 0.0,
        )

    def holds(self, values: Floats, margin: float = 0) -> np.ndarray:
        """`margin` widens it to each side, as a share of its width. NaN is not held."""
        reach = (margin + 1e-6) * (self.high - self.low)  # Single precision may pass an end.
        return (values >= self.low - reach) & (values <= self.high + reach)


def _without_slips(values: Floats) -> Floats:
    """The range grows from the middle, so that a long tail stays in it."""
    ends = np.quantile(values, [0.01, 0.99], method="nearest")
    while reach := _FAR_OUT * (ends[1] - ends[0]):
        near = values[(values >= ends[0] - reach) & (values <= ends[1] + reach)]
        if (near.min(), near.max()) == tuple(ends):
            return near
        ends = np.array([near.min(), near.max()])
    return values


@dataclass(frozen=True)
class Notation:
    """None stands for what the column did not show.

    `unit` is empty for plain numbers, and None in a model from before units were read. `clock` is
    the unit of the first part of 40:57. `first_year` starts the century of two-digit years.
    `is_given` tells that the decimal mark or date order is the user's, and no guess.
    """

    unit: str | None = None
    decimal: str | None = None
    clock: str | None = None
    date_order: str | None = None
    first_year: int | None = None
    is_given: bool = False
    extent: Extent | None = None


class Read(NamedTuple):
    """NaN stands for a cell that is missing or cannot be read."""

    values: Floats
    notation: Notation
