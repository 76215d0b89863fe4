"""Rows that no split of a forest separates, so that each such group is scored once.

A forest grown on a small pool has few distinct splits. They cut tens of thousands of
unlabeled rows into a few hundred regions, in each of which every tree answers alike.
"""

import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from dcast.core.arrays import Floats, Integers, Rows

if TYPE_CHECKING:
    import lightgbm

# On fewer rows it costs more than it saves to read the splits, or to group by them once read.
MIN_ROWS_TO_READ, MIN_ROWS_TO_GROUP = 1000, 100
# LightGBM reads any smaller magnitude as zero.
ZERO = float(np.float32(1e-35))


class Regions:
    """The regions of one forest. Its splits are read when they are first needed.

    Pickled forests name this class, so it must stay in this module.
    """

    def __init__(self, booster: "lightgbm.Booster") -> None:
        self._booster = booster
        self._thresholds: dict[int, Floats] | None = None

    def group(self, X: Rows) -> tuple[Rows, Integers | slice]:
        """One row from each region, and for each row the number of its region."""
        fewest = MIN_ROWS_TO_READ if self._thresholds is None else MIN_ROWS_TO_GROUP
        if sparse.issparse(X) or len(X) < fewest:
            return X, slice(None)
        if self._thresholds is None:
            self._thresholds = _read_thresholds(self._booster.model_to_string())
        keys, span = np.zeros(len(X), dtype=np.int64), 1
        for feature, thresholds in self._thresholds.items():
            bins = len(thresholds) + 2
            if span * bins >= 2**63:
                keys, distinct = pd.factorize(keys)
                span = len(distinct)
            keys *= bins
            keys += _bin(X[:, feature].astype(float), thresholds)
            span *= bins
        region, distinct = pd.factorize(keys)
        representatives = np.empty(len(distinct), dtype=np.intp)
        representatives[region] = np.arange(len(X))
        return X[representatives], region


def _bin(column: Floats, thresholds: Floats) -> Integers:
    """0 for a missing value; otherwise 1 plus the number of thresholds under the value."""
    column[np.abs(column) <= ZERO] = 0
    bins = (column == column).astype(np.uint16)
    for threshold in thresholds:
        bins += column > threshold
    return bins


def _read_thresholds(text: str) -> dict[int, Floats]:
    features = " ".join(re.findall(r"\nsplit_feature=(.*)", text)).split()
    thresholds = " ".join(re.findall(r"\nthreshold=(.*)", text)).split()
    by_feature: dict[int, list[float]] = {}
    for feature, threshold in set(zip(features, thresholds, strict=True)):
        by_feature.setdefault(int(feature), []).append(float(threshold))
    return {feature: np.sort(values) for feature, values in sorted(by_feature.items())}
