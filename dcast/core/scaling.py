"""Standardise features."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dcast.core.arrays import Floats, Integers


@dataclass(frozen=True)
class Scaling:
    """A mean and a deviation for each of `columns`, or with None for every column."""

    means: Floats
    deviations: Floats
    columns: Integers | None = None

    @classmethod
    def fit(cls, X: Floats) -> Self:
        """A constant column becomes 0. Each column must have a value."""
        deviations = np.nanstd(X, axis=0)
        return cls(np.nanmean(X, axis=0), np.where(varies(X) & (deviations > 0), deviations, 1))

    @classmethod
    def fit_varying(cls, X: Floats) -> Self:
        """The constant columns are dropped."""
        if len(columns := np.flatnonzero(varies(X))) == 0:
            raise ValueError("Every feature is constant in the labeled rows.")
        found = cls.fit(X[:, columns])
        return cls(found.means, found.deviations, columns)

    def apply(self, X: Floats) -> Floats:
        """A new array, in which a missing value has become its column's mean."""
        scaled = X.copy() if self.columns is None else X.take(self.columns, axis=1)
        scaled = scaled.astype(float, copy=False)
        scaled -= self.means
        scaled /= self.deviations
        scaled[np.isnan(scaled)] = 0
        return scaled


def varies(X: Floats) -> np.ndarray:
    return np.asarray(np.fmax.reduce(X, axis=0) > np.fmin.reduce(X, axis=0))


def standardised(X: Floats, reach: float = np.inf) -> Floats:
    """The columns that vary, within `reach` deviations. With none, one column of zeros."""
    if not varies(X).any():
        return np.zeros((len(X), 1))
    return np.clip(Scaling.fit_varying(X).apply(X), -reach, reach)
