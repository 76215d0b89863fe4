"""Which method to use under which bias: what the printed result and the report open with."""

import textwrap
from math import isnan
from typing import Any

import pandas as pd

from dcast.core import NOTHING, percent
from dcast.reporting import Listing
from dcast_platform.analysis.overall import best_arms
from dcast_platform.analysis.summary import Summary, in_study_order
from dcast_platform.analysis.verdicts import compared_on, overall_side, overall_verdict
from dcast_platform.report.arms import (
    against,
    all_arms,
    arm_name,
    arms_under_bias,
    count_datasets,
    interval,
    listing_of,
    mean_gain,
    score,
)
from dcast_platform.report.remarks import cautions, remarks
from dcast_platform.study.metrics import Metric, TaskScores

WIDTH = 100


def _best(summary: Summary) -> pd.DataFrame:
    return best_arms(arms_under_bias(summary), summary.manifest.metric)


def best_methods(summary: Summary) -> Listing:
    metric, rows = summary.manifest.metric, []
    for arm in _best(summary).itertuples():
        versus = {
            "Gain": mean_gain(arm, metric),
            "95% interval": interval(arm, metric),
            "Wins": f"{arm.wins:.0f} of {compared_on(arm)}",
            "Worst": metric.show_gain(arm.worst),
        }
        rows.append(
            {"Bias": arm.bias, "Best method": arm_name(arm), metric.heading: score(arm, metric)}
            | (dict.fromkeys(versus, NOTHING) if isnan(arm.p) else versus)
            | {"Verdict": overall_verdict(arm)}
        )
    caption = f"Which method to use. Gains are in {metric.gain_unit} over {against(summary)}."
    return listing_of(caption, rows, left=["Bias", "Best method", "Verdict"])


def gains(summary: Summary) -> Listing:
    """Every method under every bias, in one table."""
    arms, metric = all_arms(summary), summary.manifest.metric
    shown = {(arm.model, arm.method, arm.bias): _gain(arm, metric) for arm in arms.itertuples()}
    pairs = in_study_order(arms[["model", "method"]].drop_duplicates(), summary.manifest)
    biases = list(arms.bias.unique())
    rows = [
        [model, method, *(shown.get((model, method, bias), "") for bias in biases)]
        for model, method in pairs.itertuples(index=False)
    ]
    caption = (
        f"The baseline's test {metric.words}, and each method's gain. * marks a clear verdict."
    )
    return Listing(caption, ["Model", "Method", *biases], rows, "<<" + ">" * len(biases))


def _gain(arm: Any, metric: Metric) -> str:
    if isnan(arm.p):
        return f"{score(arm, metric)} "
    return mean_gain(arm, metric) + ("*" if overall_side(arm) else " ")


def fairness_of(arm: Any, scoring: TaskScores) -> dict[str, str]:
    worst = scoring.worst_group
    gaps = {heading: percent(getattr(arm, name)) for name, heading in scoring.gaps.items()}
    return {worst.heading: worst.show(getattr(arm, worst.column))} | gaps


def fairness(summary: Summary) -> Listing:
    """The best method above its baseline. No rows if no dataset has groups."""
    baseline, scoring, rows = summary.manifest.baseline, summary.manifest.metric.scoring, []
    arms = {(arm.bias, arm.model, arm.method): arm for arm in summary.overall.itertuples()}
    for best in _best(summary).dropna(subset=scoring.worst_group.column).itertuples():
        its_baseline = best.bias, baseline.model or best.model, baseline.method
        for key in dict.fromkeys([(best.bias, best.model, best.method), its_baseline]):
            if arm := arms.get(key):
                name = arm_name(arm) + " (baseline)" * (key == its_baseline)
                rows.append({"Bias": arm.bias, "Method": name} | fairness_of(arm, scoring))
    caption = (
        "Fairness of the best method and its baseline, on "
        f"{count_datasets(summary.groups.dataset.nunique())} with groups."
    )
    return listing_of(caption, rows, left=["Bias", "Method"])


def listings(summary: Summary) -> list[Listing]:
    """No table is empty, and there is none if no cell has the study's metric."""
    tables = best_methods(summary), gains(summary), fairness(summary)
    return [table for table in tables if table.rows] if summary.overall.datasets.any() else []


def answer_text(summary: Summary) -> str:
    blocks = [f"{_wrap(table.caption)}\n{table.as_text()}" for table in listings(summary)]
    closing = " ".join(remarks(summary)) if blocks else "No cell has a score."
    return "\n\n".join([*blocks, *map(_wrap, [closing, *cautions(summary)])])


def _wrap(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False)
