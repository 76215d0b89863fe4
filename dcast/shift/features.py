"""How the labeled and the unlabeled rows differ, one feature at a time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import ks_2samp, kstwo, rankdata

from dcast.core.arrays import Floats
from dcast.core.data import Data
from dcast.core.statistics import design_effect, holm
from dcast.schema.encoding import Encoding
from dcast.tables.values.dates import show_date


@dataclass(frozen=True)
class Part:
    """A column of the matrix, such as "city is Bern", and the table's column that it is from.

    `kind` is "number", "date", "flag" for a true/false column, or "statement".
    """

    name: str
    column: str
    kind: str


def parts_of(encoding: Encoding) -> list[Part]:
    return [
        Part(name, feature.name, feature.kind if name == feature.name else "statement")
        for feature in encoding.features
        for name in feature.parts()
    ]


def compare_parts(parts: list[Part], data: Data) -> pd.DataFrame:
    """A row for each part that both sides have, indexed by its position; the largest KS first.

    With subjects, the test counts the rows for less, by the part's `design_effect`.
    """
    rows = {}
    for index, part in enumerate(parts):
        known = ~np.isnan(data.X[:, index])
        values, labeled = data.X[known, index], data.labeled[known]
        sides = values[labeled], values[~labeled]
        if min(map(len, sides)) < 2:
            continue
        (ks, p), effect = ks_2samp(*sides, method="asymp"), 1.0
        if data.subjects is not None:
            products = (labeled - labeled.mean()) * (rankdata(values) - (len(values) + 1) / 2)
            effect = design_effect(products, data.subjects[known])
            p = kstwo.sf(ks, max(1, round(len(sides[0]) * len(sides[1]) / len(values) / effect)))
        rows[index] = (
            part.column,
            effect,
            part.name,
            ks,
            p,
            *(_typical(s, part.kind) for s in sides),
        )
    names = ["column", "design_effect", "feature", "ks", "p_value", "labeled", "unlabeled"]
    table = pd.DataFrame(list(rows.values()), list(rows), names)
    table["p_value"] = holm(table.p_value)
    return table.sort_values("ks", ascending=False, kind="stable")


def _typical(values: Floats, kind: str) -> str:
    median = float(np.median(values))
    if kind in ("flag", "statement"):
        return f"{values.mean():.0%}"
    if kind == "date":
        return f"median {show_date(median)}"
    if is_yes_or_no(values):
        return f"mean {values.mean():.2f}"
    return f"median {median:,.0f}" if abs(median) >= 1000 else f"median {median:.3g}"


def is_yes_or_no(values: Floats) -> bool:
    return bool(np.isin(values, [0, 1]).all())
