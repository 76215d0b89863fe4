"""The numbers of a diagnosis."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats
from dcast.core.statistics import ALPHA

FAR_QUANTILE = 0.95
# An AUC of 0.55, 0.6 and 0.8.
TRIVIAL, SLIGHT, STRONG = 0.1, 0.2, 0.6


class Sides(NamedTuple):
    labeled: Floats
    unlabeled: Floats


@dataclass(frozen=True)
class Compared:
    """Samples of the rows, of the classifier's scores, and of the distances to a labeled row.

    `plotted` has, for each feature in turn, its column in `rows` and whether it is a date.
    `subjects` counts those of each side, if a column of them was named. `leaks` are the columns
    that were left out for telling which rows are labeled.
    """

    rows: Sides
    scores: Sides
    distances: Sides
    plotted: list[tuple[int, bool]]
    subjects: tuple[int, int] | None
    likely_subject: str | None
    leaks: list[str]

    @property
    def far_limit(self) -> float:
        return float(np.quantile(self.distances.labeled, FAR_QUANTILE))


@dataclass(frozen=True, repr=False, eq=False)
class Diagnosed:
    """`Diagnosis` describes each."""

    auc: float
    p_value: float
    features: pd.DataFrame
    rules: pd.DataFrame
    weights: pd.Series
    effective_size: float
    n_labeled: int
    n_unlabeled: int
    notes: list[str]
    _compared: Compared
    balance: pd.DataFrame = field(default_factory=pd.DataFrame)
    target_mean: dict[str, float] | None = None

    @property
    def size(self) -> float:
        sure = self.features.ks[self.features.p_value < ALPHA]
        return float(max(0, 2 * self.auc - 1, *sure))

    @property
    def biased(self) -> bool:
        return self.p_value < ALPHA and (self.size >= TRIVIAL or not self.rules.empty)

    @property
    def far_share(self) -> float:
        return float(np.mean(self._compared.distances.unlabeled > self._compared.far_limit + 1e-6))
