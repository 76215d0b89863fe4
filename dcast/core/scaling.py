"""Standardise features, dropping the constant ones."""

from dataclasses import dataclass

import numpy as np

from dcast.core.arrays import Floats, Integers


@dataclass(frozen=True)
class Scaling:
    columns: Integers
    means: Floats
    deviations: Floats

    @classmethod
    def fit(cls, X: Floats) -> "Scaling":
        columns = np.flatnonzero(np.fmax.reduce(X, axis=0) > np.fmin.reduce(X, axis=0))
        if len(columns) == 0:
            raise ValueError("Every feature is constant in the labeled rows.")
        varying = X[:, columns]
        return cls(columns, np.nanmean(varying, axis=0), np.nanstd(varying, axis=0))

    def apply(self, X: Floats) -> Floats:
        """A new array, in which a missing value has become its column's mean."""
        scaled = X.take(self.columns, axis=1).astype(float, copy=False)
        scaled -= self.means
        scaled /= self.deviations
        scaled[np.isnan(scaled)] = 0
        return scaled
