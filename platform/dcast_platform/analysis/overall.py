"""A verdict that holds across datasets, from one score a dataset (Demšar 2006)."""

from math import nan
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from dcast.core import ALPHA, Floats, holm
from dcast_platform.analysis.effects import SERIES, family, is_baseline
from dcast_platform.study.metrics import METRICS, Metric
from dcast_platform.study.schema import Baseline

ARM = SERIES[1:]
RESAMPLES = 10_000
# With fewer, the two-sided test cannot reach p < 0.05, and a bootstrap interval is too narrow.
LEAST_DATASETS = 6
_COUNTS = ["wins", "ties", "losses"]
_GAINS = ["gain", "low", "high", *_COUNTS, "worst", "p"]


def overall_of(
    effects: pd.DataFrame, runs_tried: pd.Series, baseline: Baseline, metric: Metric
) -> pd.DataFrame:
    """For each bias, model and method, over the datasets on which it has a score.

    `runs_tried` counts the runs that have any cell, by dataset and bias. The mean of an error is
    geometric, and its gain is that of those means.
    """
    significant = {side: effects[f"p_{side}_holm"] < effects.alpha for side in ("better", "worse")}
    tried = runs_tried.reindex(pd.MultiIndex.from_frame(effects[["dataset", "bias"]])).to_numpy()
    thin = (effects.runs > 0) & (2 * effects.runs < tried)
    scores = metric.scoring.columns
    errors = [name for name in scores if name in METRICS and METRICS[name].is_error]
    additive = {name: METRICS[name].oriented(effects[name]) for name in errors}
    additive |= {name: metric.as_difference(effects[name]) for name in ("gain", "cost")}
    arms = effects.assign(**significant, **additive, thin=thin).groupby(ARM, sort=False)
    table = arms[[*scores, "cost"]].mean().join(arms[["better", "worse"]].sum())
    rows = [_over_datasets(gains.dropna().to_numpy()) for _, gains in arms.gain]
    gains = pd.DataFrame(rows, table.index, _GAINS, dtype=float).astype(dict.fromkeys(_COUNTS, int))
    table = table.join(gains).assign(datasets=arms[metric.column].count(), thin=arms.thin.any())
    table = table.assign(
        **{name: np.exp(-table[name]) for name in errors},
        **{name: metric.as_gain(table[name]) for name in ("gain", "low", "high", "worst", "cost")},
    )
    table = table.reset_index().assign(metric=metric.column)
    most = table.groupby("bias").datasets.transform("max")
    table["complete"] = (table.datasets == most) & (most > 0) & ~table.thin
    table["p"] = table.p.mask(is_baseline(table, baseline))
    table["p_holm"] = table.groupby(family(baseline)).p.transform(holm)
    counted = ["p_holm", "datasets", "better", "worse", "cost"]
    return table[[*ARM, scores[0], *_GAINS, *counted, *scores[1:], "complete", "metric"]]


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
    if len(values) < LEAST_DATASETS:
        return nan, nan
    resamples = np.random.RandomState(0).choice(np.sort(values), (RESAMPLES, len(values)))
    low, high = np.quantile(resamples.mean(axis=1), [ALPHA / 2, 1 - ALPHA / 2]).tolist()
    return low, high


def best_arms(overall: pd.DataFrame, metric: Metric) -> pd.DataFrame:
    """Under each bias, the best of the complete ones, or else of those with the most datasets."""
    scored = overall[overall.datasets > 0]
    # Of equals, a baseline wins: it has no p-value.
    ranked = scored.assign(score=metric.oriented(scored[metric.column]), untested=scored.p.isna())
    order = ["complete", "datasets", "score", "untested"]
    ranked = ranked.sort_values(order, ascending=False, kind="stable")
    return overall.loc[ranked.drop_duplicates("bias").index].sort_index()
