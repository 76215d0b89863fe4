"""What a diagnosis shows: its rows for the plots, and its tables in words."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats
from dcast.core.formatting import p_value
from dcast.reporting.listing import Listing

FAR_QUANTILE = 0.95


class Sides(NamedTuple):
    labeled: Floats
    unlabeled: Floats


@dataclass(frozen=True)
class Compared:
    """Samples of the rows, of the classifier's scores, and of the gaps to the nearest labeled row.

    `plotted` has, for each feature in turn, its column in `rows` and whether it is a date.
    """

    rows: Sides
    scores: Sides
    gaps: Sides
    plotted: list[tuple[int, bool]]

    @property
    def far_limit(self) -> float:
        return float(np.quantile(self.gaps.labeled, FAR_QUANTILE))


def feature_listing(features: pd.DataFrame, most: int) -> Listing:
    rows = [
        [row.feature, f"{row.ks:.2f}", p_value(row.p_value), row.labeled, row.unlabeled]
        for row in features.head(most).itertuples()
    ]
    header = ["Feature", "KS", "Holm p", "Labeled", "Unlabeled"]
    return Listing("The features that differ most", header, rows, "<>><<")


def rule_lines(rules: pd.DataFrame) -> list[str]:
    return [
        f"{row.rule}: {row.pool_share:.0%} of the pool, {_share(row.labeled_share)} of the labels"
        for row in rules.itertuples()
    ]


def _share(share: float) -> str:
    return "under 1%" if 0 < share <= 0.005 else f"{share:.0%}"
