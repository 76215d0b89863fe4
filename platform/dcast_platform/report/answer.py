"""Which method to use under which bias: what the printed result and the report open with."""

import textwrap
from collections.abc import Collection
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from dcast.core import NOTHING, percent
from dcast.registry import NO_BIAS
from dcast.reporting import Listing
from dcast_platform.analysis.effects import family, is_baseline
from dcast_platform.analysis.overall import ARM, LEAST_DATASETS, best_arms
from dcast_platform.analysis.significance import CAVEAT
from dcast_platform.analysis.summary import Summary, in_study_order
from dcast_platform.analysis.verdicts import compared_on, overall_side, overall_verdict
from dcast_platform.study.class_weights import describe_mismatches, find_mismatches
from dcast_platform.study.metrics import Metric, Scoring

WIDTH = 100
BRACKETS = "A number in brackets covers fewer datasets, or under half of a dataset's runs."


def under_bias(summary: Summary) -> pd.DataFrame:
    """The rows of `overall` that answer the study's question. With no bias, those are all."""
    biased = summary.overall[summary.overall.bias != NO_BIAS]
    return biased if len(biased) else summary.overall


def all_arms(summary: Summary) -> pd.DataFrame:
    """`overall`, and the arms with no cell that succeeded. `absent` says why one has no score.

    `gain_complete` is false also where it is the arm's baseline that lacks datasets or runs.
    """
    overall, baseline, metric = summary.overall, summary.manifest.baseline, summary.manifest.metric
    lacking = is_baseline(overall, baseline) & ~overall.complete
    against_lacking = lacking.groupby([overall[c] for c in family(baseline)]).transform("any")
    scored = overall.assign(
        absent=np.where(overall.datasets > 0, "", f"no {metric.words}"),
        gain_complete=overall.complete & ~against_lacking,
    )
    timed_out = (summary.failures.status == "timeout").groupby([summary.failures[c] for c in ARM])
    failed = timed_out.all().map({True: "timed out", False: "failed"}).reset_index(name="absent")
    arms = pd.concat([scored, failed.assign(datasets=0, complete=False)]).drop_duplicates(ARM)
    return in_study_order(arms, summary.manifest)


def arms_under_bias(summary: Summary) -> pd.DataFrame:
    arms = all_arms(summary)
    return arms[arms.bias.isin(under_bias(summary).bias)]


def arm_name(arm: Any) -> str:
    return f"{arm.method} with {arm.model}"


def against(summary: Summary) -> str:
    baseline = summary.manifest.baseline
    return str(baseline) if baseline.model else f"{baseline} with the same model"


def interval(arm: Any, metric: Metric) -> str:
    return NOTHING if isnan(arm.low) else " to ".join(map(metric.show_gain, (arm.low, arm.high)))


def _bracketed(text: str, complete: bool) -> str:
    return text if complete or text == NOTHING else f"({text})"


def mean_gain(arm: Any, metric: Metric) -> str:
    return _bracketed(metric.show_gain(arm.gain), arm.gain_complete)


def score(arm: Any, metric: Metric) -> str:
    return arm.absent or _bracketed(metric.show(getattr(arm, metric.column)), arm.complete)


def listing_of(caption: str, rows: list[dict[str, str]], left: Collection[str]) -> Listing:
    """A column with nothing in it is left out. Those in `left` hold words, and the rest numbers."""
    names = rows[0] if rows else ()
    header = [name for name in names if any(row[name] != NOTHING for row in rows)]
    align = "".join("<" if name in left else ">" for name in header)
    return Listing(caption, header, [[row[name] for name in header] for row in rows], align)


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


def fairness_of(arm: Any, scoring: Scoring) -> dict[str, str]:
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
        f"{_datasets(summary.groups.dataset.nunique())} with groups."
    )
    return listing_of(caption, rows, left=["Bias", "Method"])


def _datasets(count: int) -> str:
    return "1 dataset" if count == 1 else f"{count} datasets"


def remarks(summary: Summary) -> list[str]:
    """What the bias cost, and how to read the verdicts."""
    overall, manifest = under_bias(summary), summary.manifest
    costs = overall.cost[
        is_baseline(overall, manifest.baseline) & (overall.bias != NO_BIAS)
    ].dropna()
    datasets = set(summary.effects.dataset[summary.effects.runs > 0])
    lines = []
    if len(costs):
        span = manifest.metric.show_costs(costs.min(), costs.max())
        lines.append(
            f"Labels for the whole pool lower the baseline's {manifest.metric.words} by {span}."
            if manifest.metric.is_error
            else f"Against labels for the whole pool, a bias costs the baseline {span}."
        )
    means = "geometric means" if manifest.metric.is_error else "means"
    lines.append(f"Scores are {means} over {_datasets(len(datasets))} of the median over runs.")
    if not summary.overall.complete[summary.overall.datasets > 0].all():
        lines.append(BRACKETS)
    if overall.p.isna().all():
        return lines
    compared = [compared_on(arm) for arm in overall.dropna(subset="p").itertuples()]
    if max(compared) >= LEAST_DATASETS:
        lines.append("A verdict is Wilcoxon's test across datasets, at 5% with Holm's correction.")
    if min(compared) < LEAST_DATASETS:
        lines.append(
            f"Under {LEAST_DATASETS} datasets are too few for a test or an interval across them, "
            "so there a verdict counts each dataset's own test, after Holm."
        )
        if datasets - manifest.resplit:
            lines.append(CAVEAT)
    return lines


def cautions(summary: Summary) -> list[str]:
    """What could make the verdict mislead: methods that it lacks, and unequal class weights."""
    manifest, metric = summary.manifest, summary.manifest.metric
    texts = _unequal_weights(summary) if manifest.has_classes else []
    succeeded = set(_names(summary.overall))
    if failed := [name for name in _names(summary.failures) if name not in succeeded]:
        texts.append(f"No cell succeeded for {', '.join(failed)}.")
    lacking = summary.medians[summary.medians[metric.column].isna()]
    if len(lacking):
        need = {"probabilities": "`predict_proba`", "group": "the dataset's key `group`"}
        texts.append(
            f"The verdict leaves out {len(lacking):,} runs with no {metric.words}: those of "
            f"{', '.join(_names(lacking))} on {', '.join(lacking.dataset.unique())}."
            + (f" That score needs {need[metric.needs]}." if metric.needs else "")
        )
    return texts


def _unequal_weights(summary: Summary) -> list[str]:
    manifest = summary.manifest
    scored = summary.overall[["method", "model"]].drop_duplicates().itertuples(index=False)
    weights = {(method, model): manifest.weights_of(method, model) for method, model in scored}
    kinds = {name: definition.get("kind", "") for name, definition in manifest.methods.items()}
    mismatches = find_mismatches(weights, kinds, manifest.baseline)
    return describe_mismatches(mismatches, manifest.baseline)


def _names(table: pd.DataFrame) -> list[str]:
    return [arm_name(arm) for arm in table[["model", "method"]].drop_duplicates().itertuples()]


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
