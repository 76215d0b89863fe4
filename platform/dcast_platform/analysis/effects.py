"""On each dataset: what a bias cost, and how each method compares with the baseline."""

from collections.abc import Collection
from dataclasses import asdict
from math import nan

import pandas as pd

from dcast.core import holm
from dcast.registry import NO_BIAS, SUPERVISED
from dcast_platform.analysis.significance import paired_test
from dcast_platform.study.metrics import ACCURACY, Metric
from dcast_platform.study.schema import Baseline

SERIES = ["dataset", "bias", "model", "method"]
_TEST = {"n": int} | dict.fromkeys(["median_difference", "p_better", "p_worse", "alpha"], float)
_ABSENT = pd.Series(dtype=float)

Key = tuple[str, ...]


def is_baseline(table: pd.DataFrame, baseline: Baseline) -> pd.Series:
    of_method = table.method == baseline.method
    return of_method & (table.model == baseline.model) if baseline.model else of_method


def family(baseline: Baseline) -> list[str]:
    """The columns that the methods which share one baseline agree in. Holm corrects over these."""
    return ["bias"] if baseline.model else ["bias", "model"]


def compare_with_baseline(
    medians: pd.DataFrame,
    baseline: Baseline,
    resplit: Collection[str] = (),
    metric: Metric = ACCURACY,
) -> pd.DataFrame:
    """`resplit` names the datasets whose runs have test sets of their own."""
    scores = _by_series(medians, metric)
    rows = [
        dict(zip(SERIES, key, strict=True))
        | asdict(paired_test(ours, scores.get(against, _ABSENT), key[0] in resplit))
        for key, ours in scores.items()
        if (against := _baseline_of(key, baseline)) != key
    ]
    tests = pd.DataFrame(rows, columns=[*SERIES, *_TEST]).astype(dict.fromkeys(SERIES, str) | _TEST)
    tests["median_difference"] = metric.as_gain(tests.median_difference)
    for side in ("p_better", "p_worse"):
        tests[f"{side}_holm"] = tests.groupby(["dataset", *family(baseline)])[side].transform(holm)
    return tests


def effects_of(
    medians: pd.DataFrame,
    tests: pd.DataFrame,
    baseline: Baseline,
    resplit: Collection[str],
    metric: Metric,
) -> pd.DataFrame:
    """For each series. The cost is that to the baseline's method, on the series' own model."""
    runs = medians.groupby(SERIES, sort=False)
    effects = runs[metric.scoring.columns].median().assign(runs=runs[metric.column].count())
    typical, scores = effects[metric.column].to_dict(), _by_series(medians, metric)
    p_cost = {
        key: paired_test(
            scores[key], scores.get(_unbiased(key), _ABSENT), key[0] in resplit
        ).p_worse
        for key in scores
        if key[3] == baseline.method
    }
    keys = effects.index.tolist()
    own = [(*key[:3], baseline.method) for key in keys]

    def column(values: dict[Key, float], at: list[Key]) -> pd.Series:
        return pd.Series([values.get(key, nan) for key in at], effects.index, dtype=float)

    effects["unbiased"] = column(typical, [_unbiased(key) for key in own])
    effects["supervised"] = column(typical, [(*key[:3], SUPERVISED) for key in keys])
    effects["baseline"] = column(typical, [_baseline_of(key, baseline) for key in keys])
    effects["p_cost"] = column(p_cost, own)
    effects["cost"] = metric.gain(effects.unbiased, column(typical, own))
    effects["gain"] = metric.gain(effects[metric.column], effects.baseline)
    effects = effects.reset_index()
    comparable = effects.model == (baseline.model or effects.model)
    effects["share_won_back"] = effects.gain / effects.cost.where(comparable & (effects.cost > 0))
    return effects.merge(tests, on=SERIES, how="left")


def _by_series(medians: pd.DataFrame, metric: Metric) -> dict[Key, pd.Series]:
    """Each series' scores by run, with higher as better."""
    scored = medians.dropna(subset=metric.column).set_index("run")
    scored = scored.assign(score=metric.oriented(scored[metric.column]))
    return dict(iter(scored.groupby(SERIES, sort=False).score))


def _baseline_of(key: Key, baseline: Baseline) -> Key:
    return *key[:2], baseline.model or key[2], baseline.method


def _unbiased(key: Key) -> Key:
    return key[0], NO_BIAS, *key[2:]
