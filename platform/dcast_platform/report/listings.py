"""The tables of the report, as text."""

from collections.abc import Iterator, Mapping
from math import isnan
from typing import Any

import pandas as pd

from dcast.core import NOTHING, p_value, significant
from dcast.registry import BIASES, METHODS, MODELS, Kind
from dcast.reporting import Listing
from dcast_platform.analysis.claims import check_claims
from dcast_platform.analysis.overview import selection_statistics
from dcast_platform.analysis.summary import Summary
from dcast_platform.analysis.verdicts import side_of, verdict
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.migration import recipe_of_format_1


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
    metric = summary.manifest.metric
    header = ["Dataset", "Bias", "Model", "Method", "Runs", "Median gain", "p", "Holm p"]
    rows = [
        [
            *test[1:5],
            test.n,
            metric.show_gain(test.median_difference),
            p_value(getattr(test, f"p_{side_of(test)}")),
            p_value(getattr(test, f"p_{side_of(test)}_holm")),
            verdict(test),
        ]
        for test in summary.wilcoxon.itertuples()
    ]
    return Listing(
        f"Each dataset's test against {summary.manifest.baseline}, in {metric.gain_unit}",
        [*header, "Verdict"],
        rows,
        "<<<<>>>><",
    )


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
    if not summary.manifest.has_classes:
        kept = [[*row[:2], *row[-2:]] for row in rows]
        caption = "The share of the labeled pool that is selected, mean ± SD over runs"
        return Listing(caption, [*header[:2], header[-1], "KS"], kept, "<<>>")
    caption = "Class balance and selection ratios, mean ± SD over runs (Table S1)"
    return Listing(caption, [*header, "KS"], rows, "<<<>>>>")


def datasets(manifest: Manifest) -> Listing:
    rows, between = [], ", " if manifest.has_classes else " / "
    for name, facts in manifest.datasets.items():
        entry = CATALOGUE.get(name) if facts.in_catalogue else None
        features = str(facts.n_features)
        if entry and entry.n_features != facts.n_features:
            features = f"{entry.n_features} ({features})"
        balance = [
            f"{label}: {size / facts.n_rows:.0%}" for label, size in facts.class_sizes.items()
        ]
        balance += map(significant, facts.quartiles or ())
        credit = entry.credit if entry else ""
        rows.append([name, f"{facts.n_rows:,}", features, between.join(balance), credit])
    if not manifest.has_classes:
        header = ["Dataset", "Rows", "Features (one-hot)", "Quartiles of the target"]
        return Listing("Datasets", header, [row[:-1] for row in rows], "<>>>")
    header = ["Dataset", "Rows", "Features (one-hot)", "Classes", "Credit"]
    return Listing("Datasets (Table S2)", header, rows, "<>><<")


def settings(manifest: Manifest) -> Listing:
    sections: list[tuple[str, Mapping[str, Any], Mapping[str, Kind]]] = [
        ("bias", manifest.biases, BIASES),
        ("model", manifest.models, MODELS),
        ("method", manifest.methods, METHODS),
    ]
    hidden = {"kind", "estimator", "random_state", "memory"}
    hidden |= set() if manifest.has_classes else {"balanced", "class_weight"}
    rows = []
    for role, definitions, kinds in sections:
        for name, definition in definitions.items():
            kind = kinds.get(definition.get("kind"), Kind(None))
            cls = kind.cls if role == "bias" else kind.for_task(manifest.metric.task).cls
            recipe = manifest.recipes.get(role, {}).get(name) or recipe_of_format_1(cls)
            values = (recipe.defaults if cls else {}) | definition
            shown = [f"{key}={value}" for key, value in values.items() if key not in hidden]
            rows.append([role, name, ", ".join(shown)])
    caption = "Parameters" + " (Table S3)" * manifest.has_classes
    return Listing(caption, ["Role", "Name", "Values"], rows, "<<<")


def groups(summary: Summary) -> Listing:
    main = summary.manifest.metric.scoring.main
    rows = [[*row[1:6], main.show(row[6])] for row in summary.groups.itertuples()]
    header = ["Dataset", "Bias", "Model", "Method", "Group", main.heading]
    return Listing(f"Each group's {main.words}", header, rows, "<<<<<>")


def versions(summary: Summary) -> Listing:
    rows = [[row.package, row.version, f"{row.cells:,}"] for row in summary.versions.itertuples()]
    return Listing("What computed the cells", ["Package", "Version", "Cells"], rows, "<<>")


def failures(summary: Summary) -> Listing:
    def listed(names: pd.Series) -> str:
        return ", ".join(names.unique())

    reasons = summary.failures.groupby(["method", "status", "error"], as_index=False).agg(
        cells=("cells", "sum"), datasets=("dataset", listed), biases=("bias", listed)
    )
    header = ["Method", "Status", "Reason", "Cells", "Datasets", "Biases"]
    return Listing("Cells with no score", header, reasons.to_numpy().tolist(), "<<<><<")
