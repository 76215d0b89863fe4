"""A verdict that holds across datasets, from one score a dataset (Demšar 2006)."""

from math import nan
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from dcast.core import ALPHA, Floats, holm
from dcast_platform.analysis.effects import SCORES, SERIES, family, is_baseline
from dcast_platform.study.schema import Baseline

ARM = SERIES[1:]
RESAMPLES = 10_000
# With fewer, the two-sided test cannot reach p < 0.05.
LEAST_DATASETS = 6
_COUNTS = ["wins", "ties", "losses"]
_GAINS = ["gain", "low", "high", *_COUNTS, "worst", "p"]
COLUMNS = [*ARM, "accuracy", *_GAINS, "p_holm", "datasets", "better", "worse", "cost", *SCORES[1:]]


def overall_of(effects: pd.DataFrame, baseline: Baseline) -> pd.DataFrame:
    """For each bias, model and method, over the datasets on which it has a score."""
    significant = {side: effects[f"p_{side}_holm"] < effects.alpha for side in ("better", "worse")}
    arms = effects.assign(**significant).groupby(ARM, sort=False)
    table = arms[[*SCORES, "cost"]].mean().join(arms[["better", "worse"]].sum())
    rows = [_over_datasets(gains.dropna().to_numpy()) for _, gains in arms.gain]
    gains = pd.DataFrame(rows, table.index, _GAINS, dtype=float).astype(dict.fromkeys(_COUNTS, int))
    table = table.join(gains).assign(datasets=arms.size()).reset_index()
    table["p"] = table.p.mask(is_baseline(table, baseline))
    table["p_holm"] = table.groupby(family(baseline)).p.transform(holm)
    return table[COLUMNS]


def _over_datasets(gains: Floats) -> dict[str, Any]:
    gains = gains.round(12)
    row = {"wins": np.sum(gains > 0), "ties": np.sum(gains == 0), "losses": np.sum(gains < 0)}
    if len(gains) == 0:
        return row
    low, high = bootstrap_interval(gains)
    p = wilcoxon(gains[gains != 0]).pvalue if gains.any() else 1.0
    return row | {"gain": gains.mean(), "low": low, "high": high, "worst": gains.min(), "p": p}


def bootstrap_interval(values: Floats) -> tuple[float, float]:
    """The 95% percentile interval of the mean. It does not depend on the order of the values."""
    if len(values) < 2:
        return nan, nan
    resamples = np.random.RandomState(0).choice(np.sort(values), (RESAMPLES, len(values)))
    low, high = np.quantile(resamples.mean(axis=1), [ALPHA / 2, 1 - ALPHA / 2]).tolist()
    return low, high


def is_complete(overall: pd.DataFrame) -> pd.Series:
    """Whether an arm has a score on as many datasets as any other under its bias."""
    return overall.datasets == overall.groupby("bias").datasets.transform("max")


def best_arms(overall: pd.DataFrame) -> pd.DataFrame:
    """Under each bias, the most accurate of the complete ones."""
    complete = overall[is_complete(overall)]
    # Of equals, a baseline wins: it has no p-value.
    ranked = complete.assign(tested=complete.p.notna()).sort_values(
        ["accuracy", "tested"], ascending=[False, True], kind="stable"
    )
    return overall.loc[ranked.drop_duplicates("bias").index].sort_index()
