"""The summary tables of a results folder."""

from dataclasses import asdict, dataclass

import pandas as pd
import pyarrow as pa

from dcast._statistics import holm
from dcast.registry import NO_BIAS, SUPERVISED
from dcast_platform.analysis.significance import paired_test
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.parts import CELLS, SELECTIONS

SERIES = ["dataset", "bias", "model", "method"]
TABLES = ("medians", "wilcoxon", "effects", "ks", "selection", "failures")
_TEST = {"n": int, "median_difference": float, "p_better": float, "p_worse": float}
_CLASS = ["dataset", "bias", "run", "label"]


@dataclass(frozen=True)
class Summary:
    """See docs/results.md for the columns. `warnings` counts the cells that raised each."""

    manifest: Manifest
    medians: pd.DataFrame
    wilcoxon: pd.DataFrame
    effects: pd.DataFrame
    ks: pd.DataFrame
    selection: pd.DataFrame
    failures: pd.DataFrame
    statuses: dict[str, int]
    warnings: dict[str, int]

    def write(self, folder: Folder) -> None:
        for name in TABLES:
            table = pa.Table.from_pandas(getattr(self, name), preserve_index=False)
            folder.write_table(f"summary/{name}.parquet", table)


def summarise(folder: Folder) -> Summary:
    manifest = Manifest.read(folder)
    scores = ["accuracy", "balanced_accuracy"]
    cells = CELLS.read(folder, [*SERIES, "run", "status", "error", "warning", *scores])
    classes = SELECTIONS.read(
        folder, [*_CLASS, "n_pool", "n_selected", "statistic", "p_value", "warning"]
    )
    classes = in_study_order(classes, manifest)
    scored = cells[cells.status == "ok"].groupby([*SERIES, "run"])
    medians = scored[scores].median().assign(n_seeds=scored.size()).reset_index()
    medians = in_study_order(medians, manifest)
    wilcoxon = compare_with_supervised(medians)
    unfinished = cells[cells.status != "ok"].groupby([*SERIES, "status", "error"])
    warned = pd.concat([cells.warning, classes.drop_duplicates(_CLASS[:3]).warning])
    return Summary(
        manifest,
        medians,
        wilcoxon,
        _effects(medians, wilcoxon),
        classes.loc[classes.bias != NO_BIAS, [*_CLASS, "statistic", "p_value"]],
        classes[[*_CLASS, "n_pool", "n_selected"]],
        in_study_order(unfinished.size().rename("cells").reset_index(), manifest),
        cells.status.value_counts().to_dict(),
        warned.value_counts().to_dict(),
    )


def in_study_order(table: pd.DataFrame, manifest: Manifest) -> pd.DataFrame:
    """Sort by names as the study lists them, then by run."""
    listed = [*manifest.datasets], [*manifest.biases], [*manifest.models], [*manifest.methods]
    orders = {column: pd.Index(names) for column, names in zip(SERIES, listed, strict=True)}

    def position(column: pd.Series) -> pd.Series:
        return orders[column.name].get_indexer(column) if column.name in orders else column

    columns = [column for column in (*SERIES, "run") if column in table]
    return table.sort_values(columns, key=position, kind="stable", ignore_index=True)


def _by_series(medians: pd.DataFrame) -> dict[tuple[str, ...], pd.Series]:
    return dict(iter(medians.set_index("run").groupby(SERIES, sort=False).accuracy))


def compare_with_supervised(medians: pd.DataFrame) -> pd.DataFrame:
    """Holm's family is the methods that share one baseline: a dataset, bias and model."""
    scores = _by_series(medians)
    absent = pd.Series(dtype=float)
    rows = [
        dict(zip(SERIES, key, strict=True))
        | asdict(paired_test(accuracies, scores.get((*key[:3], SUPERVISED), absent)))
        for key, accuracies in scores.items()
        if key[3] != SUPERVISED
    ]
    tests = pd.DataFrame(rows, columns=[*SERIES, *_TEST]).astype(dict.fromkeys(SERIES, str) | _TEST)
    for side in ("p_better", "p_worse"):
        tests[f"{side}_holm"] = tests.groupby(SERIES[:3])[side].transform(holm)
    return tests


def _effects(medians: pd.DataFrame, wilcoxon: pd.DataFrame) -> pd.DataFrame:
    """For each series: what the bias cost the supervised model, and what the method won back."""
    runs = medians.groupby(SERIES, sort=False)
    effects = (
        runs[["accuracy", "balanced_accuracy"]].median().assign(runs=runs.size()).reset_index()
    )
    baseline = effects[effects.method == SUPERVISED]
    unbiased = baseline.loc[baseline.bias == NO_BIAS, ["dataset", "model", "accuracy"]]
    biased = baseline[[*SERIES[:3], "accuracy"]].rename(columns={"accuracy": "supervised"})
    scores = _by_series(medians)
    absent = pd.Series(dtype=float)
    p_cost = [
        paired_test(
            scores[dataset, bias, model, SUPERVISED],
            scores.get((dataset, NO_BIAS, model, SUPERVISED), absent),
        ).p_worse
        for dataset, bias, model, _ in biased.itertuples(index=False)
    ]
    effects = effects.merge(unbiased.rename(columns={"accuracy": "unbiased"}), how="left")
    effects = effects.merge(biased.assign(p_cost=pd.array(p_cost, "float64")), how="left")
    effects["cost"] = effects.unbiased - effects.supervised
    effects["gain"] = effects.accuracy - effects.supervised
    effects["share_won_back"] = effects.gain / effects.cost.where(effects.cost > 0)
    return effects.merge(wilcoxon, on=SERIES, how="left")
