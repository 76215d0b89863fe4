"""The tables of the report, as text."""

import inspect
from collections.abc import Iterator, Mapping
from math import isnan
from typing import Any

import pandas as pd

from dcast.display.listing import Listing
from dcast.display.wording import NOTHING, p_value, percent, points
from dcast.registry import BIASES, METHODS, MODELS, SUPERVISED, Kind
from dcast_platform.analysis.claims import check_claims
from dcast_platform.analysis.overview import over_datasets, selection_statistics
from dcast_platform.analysis.summary import Summary
from dcast_platform.analysis.verdicts import side_of, verdict
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.store.manifest import Manifest


def answers(summary: Summary) -> Iterator[Listing]:
    """For each bias and model, the methods from best to worst."""
    header = ["Method", "Accuracy", "Balanced accuracy", "Won back (points)", "Share of the cost"]
    header += ["Better on", "Worse on", "Datasets"]
    for (bias, model), rows in over_datasets(summary).groupby(["bias", "model"], sort=False):
        caption = f"Bias {bias}, model {model}"
        for baseline in rows[(rows.method == SUPERVISED) & rows.cost.notna()].itertuples():
            caption += (
                f": the bias costs {100 * baseline.cost:z.1f} points, from "
                f"{percent(baseline.unbiased)} to {percent(baseline.accuracy)}"
            )
        ranked = rows.sort_values(["gain", "accuracy"], ascending=False, kind="stable")
        yield Listing(caption, header, [_answer(row) for row in ranked.itertuples()], "<>>>>>>>")


def _answer(row: Any) -> list[Any]:
    versus = [
        points(row.gain),
        percent(row.share_won_back, digits=0),
        f"{row.better} ({row.better_holm})",
        f"{row.worse} ({row.worse_holm})",
    ]
    if row.method == SUPERVISED or isnan(row.gain):
        versus = [NOTHING] * len(versus)
    scores = percent(row.accuracy), percent(row.balanced_accuracy)
    return [row.method, *scores, *versus, row.datasets]


def claims(summary: Summary) -> Iterator[Listing]:
    """One table for each of the paper's claims that the study bears on."""
    parts = check_claims(summary)
    for (number, claim, outcome), rows in parts.groupby(["number", "claim", "verdict"]):
        shown = [
            [row.part, row.paper, row.ours, "yes" if row.holds else "no"]
            for row in rows.itertuples()
        ]
        caption = f"{number}. {claim} Verdict: {outcome}."
        yield Listing(caption, ["Part", "Paper", "Here", "Holds"], shown, "<>><")


def tests(summary: Summary) -> Listing:
    header = ["Dataset", "Bias", "Model", "Method", "Runs", "Median difference", "p", "Holm p"]
    rows = [
        [
            *test[1:5],
            test.n,
            points(test.median_difference),
            p_value(getattr(test, f"p_{side_of(test)}")),
            p_value(getattr(test, f"p_{side_of(test)}_holm")),
            verdict(test),
        ]
        for test in summary.wilcoxon.itertuples()
    ]
    return Listing("Every test against supervised", [*header, "Verdict"], rows, "<<<<>>>><")


def selections(summary: Summary) -> Listing:
    def spread(mean: float, deviation: float) -> str:
        return f"{mean:.3f}" if isnan(deviation) else f"{mean:.3f} ± {deviation:.3f}"

    rows = [
        [
            *row[1:4],
            f"{row.pool_share:.3f}",
            spread(row.share, row.share_sd),
            spread(row.ratio, row.ratio_sd),
            NOTHING if isnan(row.ks) else f"{row.ks:.2f}",
        ]
        for row in selection_statistics(summary).itertuples()
    ]
    header = ["Dataset", "Bias", "Class", "Share of pool", "Share of selection", "Selection ratio"]
    caption = "Class balance and selection ratios, mean ± SD over runs (Table S1)"
    return Listing(caption, [*header, "KS"], rows, "<<<>>>>")


def datasets(manifest: Manifest) -> Listing:
    rows = []
    for name, facts in manifest.datasets.items():
        entry = None if "path" in facts.source else CATALOGUE.get(name)
        features = str(facts.n_features)
        if entry and entry.n_features != facts.n_features:
            features = f"{entry.n_features} ({features})"
        balance = [
            f"{label}: {size / facts.n_rows:.0%}" for label, size in facts.class_sizes.items()
        ]
        credit = entry.credit if entry else ""
        rows.append([name, f"{facts.n_rows:,}", features, ", ".join(balance), credit])
    header = ["Dataset", "Rows", "Features (one-hot)", "Classes", "Credit"]
    return Listing("Datasets (Table S2)", header, rows, "<>><<")


def settings(manifest: Manifest) -> Listing:
    sections: list[tuple[str, Mapping[str, Any], Mapping[str, Kind]]] = [
        ("bias", manifest.biases, BIASES),
        ("model", manifest.models, MODELS),
        ("method", manifest.methods, METHODS),
    ]
    rows = []
    for role, definitions, kinds in sections:
        for name, definition in definitions.items():
            cls = kinds.get(definition.get("kind"), Kind(None)).cls
            listed = inspect.signature(cls).parameters if cls else {}
            values = {key: parameter.default for key, parameter in listed.items()} | definition
            shown = [
                f"{key}={value}"
                for key, value in values.items()
                if key not in ("kind", "estimator", "random_state")
            ]
            rows.append([role, name, ", ".join(shown)])
    return Listing("Parameters (Table S3)", ["Role", "Name", "Values"], rows, "<<<")


def failures(summary: Summary) -> Listing:
    def listed(names: pd.Series) -> str:
        return ", ".join(names.unique())

    reasons = summary.failures.groupby(["method", "status", "error"], as_index=False).agg(
        cells=("cells", "sum"), datasets=("dataset", listed), biases=("bias", listed)
    )
    header = ["Method", "Status", "Reason", "Cells", "Datasets", "Biases"]
    return Listing("Cells with no score", header, reasons.to_numpy().tolist(), "<<<><<")
