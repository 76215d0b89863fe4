"""Standardise features."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.core.outliers import find_limits, winsorized

# A standardised value stays within this, so that it fits a 32-bit float and no sum overflows.
_LARGEST = 1e37


@dataclass(frozen=True)
class Scaling:
    """A mean and a deviation for each of `columns`, or with None for every column.

    If there were extreme cells, the columns are first winsorized at their `limits`.
    """

    means: Floats
    deviations: Floats
    columns: Integers | None = None
    limits: Floats | None = None

    @classmethod
    def of(cls, X: Floats, columns: Integers | None = None, limits: Floats | None = None) -> Self:
        """The moments of X as it is. A constant column becomes 0. Each must have a value."""
        deviations = np.nanstd(X, axis=0)
        deviations = np.where(varies(X) & (deviations > 0), deviations, 1)
        return cls(np.nanmean(X, axis=0), deviations, columns, limits)

    @classmethod
    def fit(cls, X: Floats) -> Self:
        limits = find_limits(X)
        return cls.of(winsorized(X, limits), limits=limits)

    @classmethod
    def fit_varying(cls, X: Floats, rows: Integers | slice = slice(None)) -> Self:
        """On these `rows`, without the columns that are constant there. The limits are of all."""
        limits = find_limits(X)
        X = winsorized(X[rows], limits)
        if len(columns := np.flatnonzero(varies(X))) == 0:
            raise ValueError("Every feature is constant in the labeled rows.")
        return cls.of(X[:, columns], columns, None if limits is None else limits[:, columns])

    def apply(self, X: Floats) -> Floats:
        """A new array, in which a missing value has become its column's mean."""
        scaled = X.copy() if self.columns is None else X.take(self.columns, axis=1)
        scaled = winsorized(scaled.astype(float, copy=False), self.limits)
        with np.errstate(over="ignore"):
            scaled -= self.means
            scaled /= self.deviations
        scaled[np.isnan(scaled)] = 0
        return np.clip(scaled, -_LARGEST, _LARGEST, out=scaled)


def varies(X: Floats) -> np.ndarray:
    return np.asarray(np.fmax.reduce(X, axis=0) > np.fmin.reduce(X, axis=0))


def standardised(X: Floats, reach: float = np.inf) -> Floats:
    """The columns that vary, within `reach` deviations. With none, one column of zeros."""
    if not varies(X).any():
        return np.zeros((len(X), 1))
    return np.clip(Scaling.fit_varying(X).apply(X), -reach, reach)
