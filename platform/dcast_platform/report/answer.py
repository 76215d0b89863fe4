"""Which method to use under which bias: what the printed result and the report open with."""

import textwrap
from math import isnan
from typing import Any

import pandas as pd

from dcast.core import NOTHING, percent, points
from dcast.registry import NO_BIAS
from dcast.reporting import Listing
from dcast_platform.analysis.effects import FAIRNESS, is_baseline
from dcast_platform.analysis.overall import ARM, LEAST_DATASETS, best_arms, is_complete
from dcast_platform.analysis.significance import CAVEAT
from dcast_platform.analysis.summary import Summary, in_study_order
from dcast_platform.analysis.verdicts import compared_on, overall_side, overall_verdict

WIDTH = 100


def under_bias(summary: Summary) -> pd.DataFrame:
    """The rows of `overall` that answer the study's question. With no bias, those are all."""
    biased = summary.overall[summary.overall.bias != NO_BIAS]
    return biased if len(biased) else summary.overall


def arm_name(arm: Any) -> str:
    return f"{arm.method} with {arm.model}"


def against(summary: Summary) -> str:
    baseline = summary.manifest.baseline
    return str(baseline) if baseline.model else f"{baseline} with the same model"


def interval(arm: Any) -> str:
    return NOTHING if isnan(arm.low) else f"{points(arm.low)} to {points(arm.high)}"


def best_methods(summary: Summary) -> Listing:
    rows = []
    for arm in best_arms(under_bias(summary)).itertuples():
        versus = [points(arm.gain), interval(arm), f"{arm.wins} of {compared_on(arm)}"]
        versus = [NOTHING] * 4 if isnan(arm.p) else [*versus, points(arm.worst)]
        rows.append([arm.bias, arm_name(arm), percent(arm.accuracy), *versus, overall_verdict(arm)])
    header = ["Bias", "Most accurate", "Accuracy", "Gain", "95% interval", "Wins", "Worst"]
    caption = f"Which method to use. Gains are in points over {against(summary)}."
    return Listing(caption, [*header, "Verdict"], rows, "<<>>>>><")


def gains(summary: Summary) -> Listing:
    """Every method under every bias, in one table."""
    overall = summary.overall
    complete = is_complete(overall)
    shown = {
        (arm.model, arm.method, arm.bias): _gain(arm, complete[arm.Index])
        for arm in overall.itertuples()
    }
    arms = in_study_order(overall[["model", "method"]].drop_duplicates(), summary.manifest)
    biases = list(overall.bias.unique())
    rows = [
        [model, method, *(shown.get((model, method, bias), "") for bias in biases)]
        for model, method in arms.itertuples(index=False)
    ]
    caption = (
        "The baseline's test accuracy, and each method's gain in points. * marks a clear verdict."
    )
    if not complete.all():
        caption += " A number in brackets covers fewer datasets."
    return Listing(caption, ["Model", "Method", *biases], rows, "<<" + ">" * len(biases))


def _gain(arm: Any, complete: bool) -> str:
    text = percent(arm.accuracy) if isnan(arm.p) else points(arm.gain)
    return (text if complete else f"({text})") + ("*" if overall_side(arm) else " ")


def fairness(summary: Summary) -> Listing:
    """The most accurate method beside its baseline. No rows if no dataset has groups."""
    overall, baseline = under_bias(summary), summary.manifest.baseline
    scores = overall.set_index(ARM)[FAIRNESS]
    rows = []
    for best in best_arms(overall).dropna(subset=FAIRNESS[0]).itertuples():
        its_baseline = best.bias, baseline.model or best.model, baseline.method
        both = scores.reindex([(best.bias, best.model, best.method), its_baseline])
        rows.append([best.bias, arm_name(best), *map(percent, both.to_numpy().T.ravel())])
    header = ["Bias", "Most accurate"]
    for name in ("Worst group", "TPR difference", "FPR difference"):
        header += [name, "Baseline's"]
    caption = f"Fairness, on {_datasets(summary.groups.dataset.nunique())} with groups."
    return Listing(caption, header, rows, "<<>>>>>>")


def _datasets(count: int) -> str:
    return "1 dataset" if count == 1 else f"{count} datasets"


def remarks(summary: Summary) -> list[str]:
    """What the bias cost, and how to read the verdicts."""
    overall, manifest = under_bias(summary), summary.manifest
    costs = overall.cost[
        is_baseline(overall, manifest.baseline) & (overall.bias != NO_BIAS)
    ].dropna()
    datasets = set(summary.effects.dataset)
    lines = []
    if len(costs):
        span = " to ".join(
            dict.fromkeys(f"{100 * cost:z.1f}" for cost in (costs.min(), costs.max()))
        )
        lines.append(f"Against labels for the whole pool, a bias costs the baseline {span} points.")
    lines.append(f"Scores are means over {_datasets(len(datasets))} of the median over runs.")
    if overall.p.isna().all():
        return lines
    compared = [compared_on(arm) for arm in overall.dropna(subset="p").itertuples()]
    if max(compared) >= LEAST_DATASETS:
        lines.append("A verdict is Wilcoxon's test across datasets, at 5% with Holm's correction.")
    if min(compared) < LEAST_DATASETS:
        lines.append(
            f"Under {LEAST_DATASETS} datasets are too few for a test across them, so there the "
            "interval is rough, and a verdict counts each dataset's own test, after Holm."
        )
        if datasets - manifest.resplit:
            lines.append(CAVEAT)
    return lines


def answer_text(summary: Summary) -> str:
    if summary.overall.empty:
        return "No cell has a score."
    listings = best_methods(summary), gains(summary), fairness(summary)
    blocks = [
        f"{_wrap(listing.caption)}\n{listing.as_text()}" for listing in listings if listing.rows
    ]
    return "\n\n".join([*blocks, _wrap(" ".join(remarks(summary)))])


def _wrap(text: str) -> str:
    return textwrap.fill(text, WIDTH)
