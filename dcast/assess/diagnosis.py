"""Do the labeled rows of a table look like its unlabeled rows?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import ks_2samp
from sklearn.neighbors import NearestNeighbors

from dcast._arrays import Floats
from dcast._statistics import ALPHA, holm
from dcast.assess.two_sample import TwoSampleTest, some_rows, two_sample_test
from dcast.encoding.partly_labeled import PartlyLabeled
from dcast.encoding.scaling import Scaling
from dcast.errors import InputError
from dcast.tables.values.dates import show_date

LEAST_ROWS = 5
MOST_ROWS = 20_000
FAR_QUANTILE = 0.95
_SLIGHT_AUC, _STRONG_AUC = 0.6, 0.8
_FEW_ROWS = 50


@dataclass(frozen=True)
class FeatureShift:
    """`labeled` and `unlabeled` are a median or a share, in words. `part` is a matrix column."""

    feature: str
    part: int
    ks: float
    p_value: float
    labeled: str
    unlabeled: str


@dataclass(frozen=True)
class Diagnosis:
    """`labeled` and `unlabeled` are the rows sampled, and the gaps their distances."""

    n_labeled: int
    n_unlabeled: int
    test: TwoSampleTest
    shifts: list[FeatureShift]
    labeled: Floats
    unlabeled: Floats
    labeled_gaps: Floats
    unlabeled_gaps: Floats

    @property
    def biased(self) -> bool:
        return self.test.p_value < ALPHA

    @property
    def far_limit(self) -> float:
        return float(np.quantile(self.labeled_gaps, FAR_QUANTILE))

    @property
    def far_share(self) -> float:
        return float(np.mean(self.unlabeled_gaps > self.far_limit + 1e-6))

    @property
    def verdict(self) -> str:
        if not self.biased:
            few = min(self.n_labeled, self.n_unlabeled) < _FEW_ROWS
            caveat = " With so few rows, only a strong bias would show." if few else ""
            return f"No sign of bias: the labeled rows look like the unlabeled ones.{caveat}"
        auc = self.test.auc
        how = "slightly" if auc < _SLIGHT_AUC else "clearly" if auc < _STRONG_AUC else "strongly"
        return f"Biased: the labeled rows differ {how} from the unlabeled ones."

    def findings(self) -> list[str]:
        return [
            f"A classifier tells the {self.n_labeled:,} labeled rows from the "
            f"{self.n_unlabeled:,} unlabeled ones with AUC {self.test.auc:.2f} (0.5 is chance), "
            f"p = {self.test.p_value:.3f}.",
            f"{self.far_share:.0%} of the unlabeled rows are far from any labeled row; in a fair "
            f"sample about {1 - FAR_QUANTILE:.0%} are.",
        ]


def diagnose(data: PartlyLabeled, seed: int) -> Diagnosis:
    rng = np.random.default_rng(seed)
    sides = {
        "labeled": np.flatnonzero(data.codes >= 0),
        "unlabeled": np.flatnonzero(data.codes < 0),
    }
    for side, rows in sides.items():
        if len(rows) < LEAST_ROWS:
            hint = " Leave the target empty in them, or give --unlabeled." * (side == "unlabeled")
            raise InputError(
                f"There are {len(rows)} {side} rows, and comparing takes {LEAST_ROWS}.{hint}"
            )
    labeled, unlabeled = (data.X[some_rows(rows, MOST_ROWS, rng)] for rows in sides.values())
    scaling = Scaling.fit(np.vstack([labeled, unlabeled]))
    nearest = NearestNeighbors(n_neighbors=1, algorithm="brute").fit(scaling.apply(labeled))
    return Diagnosis(
        len(sides["labeled"]),
        len(sides["unlabeled"]),
        two_sample_test(labeled, unlabeled, rng),
        _shifts(data, labeled, unlabeled),
        labeled,
        unlabeled,
        nearest.kneighbors()[0].ravel(),
        nearest.kneighbors(scaling.apply(unlabeled))[0].ravel(),
    )


def _shifts(data: PartlyLabeled, labeled: Floats, unlabeled: Floats) -> list[FeatureShift]:
    """For each column of the table, the part of it that differs most; the largest first."""
    parts = [(feature, part) for feature in data.encoding.features for part in feature.parts()]
    rows = []
    for index, (feature, part) in enumerate(parts):
        sides = [side[~np.isnan(side[:, index]), index] for side in (labeled, unlabeled)]
        if min(map(len, sides)) >= 2:
            ks, p = ks_2samp(*sides, method="asymp")
            kind = feature.kind if part == feature.name else "flag"
            rows.append((feature.name, part, index, ks, p, *(_typical(s, kind) for s in sides)))
    table = pd.DataFrame(rows, columns=["column", "feature", "part", "ks", "p", "one", "other"])
    table["p"] = holm(table.p)
    table = table.sort_values("ks", ascending=False, kind="stable").drop_duplicates("column")
    return [FeatureShift(*row[1:]) for row in table.itertuples(index=False)]


def _typical(values: Floats, kind: str) -> str:
    median = float(np.median(values))
    if kind == "flag":
        return f"{values.mean():.0%}"
    if kind == "date":
        return f"median {show_date(median)}"
    if is_yes_or_no(values):
        return f"mean {values.mean():.2f}"
    return f"median {median:,.0f}" if abs(median) >= 1000 else f"median {median:.3g}"


def is_yes_or_no(values: Floats) -> bool:
    return bool(np.isin(values, [0, 1]).all())
