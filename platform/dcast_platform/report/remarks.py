"""The sentences under a verdict: how to read it, and what could make it mislead."""

import pandas as pd

from dcast.registry import NO_BIAS
from dcast_platform.analysis.effects import is_baseline
from dcast_platform.analysis.overall import LEAST_DATASETS
from dcast_platform.analysis.significance import CAVEAT
from dcast_platform.analysis.summary import Summary
from dcast_platform.analysis.verdicts import compared_on
from dcast_platform.report.arms import BRACKETS, arm_name, count_datasets, under_bias
from dcast_platform.study.class_weights import describe_mismatches, find_mismatches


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
    lines.append(
        f"Scores are {means} over {count_datasets(len(datasets))} of the median over runs."
    )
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
