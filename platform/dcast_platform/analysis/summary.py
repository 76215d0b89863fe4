"""The summary tables of a results folder."""

from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from dcast.registry import NO_BIAS
from dcast_platform.analysis.effects import SERIES, compare_with_baseline, effects_of
from dcast_platform.analysis.overall import overall_of
from dcast_platform.analysis.versions import count_versions
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.parts import CELLS, SELECTIONS
from dcast_platform.study.metrics import TaskScores

TABLES = (
    "overall",
    "medians",
    "wilcoxon",
    "effects",
    "groups",
    "ks",
    "selection",
    "failures",
    "versions",
)
_CLASS = ["dataset", "bias", "run", "label"]


@dataclass(frozen=True)
class Summary:
    """See docs/results.md for the columns. `warnings` counts the cells that raised each."""

    manifest: Manifest
    overall: pd.DataFrame
    medians: pd.DataFrame
    wilcoxon: pd.DataFrame
    effects: pd.DataFrame
    groups: pd.DataFrame
    ks: pd.DataFrame
    selection: pd.DataFrame
    failures: pd.DataFrame
    versions: pd.DataFrame
    statuses: dict[str, int]
    warnings: dict[str, int]

    def write(self, folder: Folder) -> None:
        for name in TABLES:
            table = pa.Table.from_pandas(getattr(self, name), preserve_index=False)
            folder.write_table(f"summary/{name}.parquet", table)


def summarise(folder: Folder) -> Summary:
    manifest = Manifest.read(folder)
    baseline, metric, scoring = manifest.baseline, manifest.metric, manifest.metric.scoring
    recorded = ["status", "error", "warning", scoring.by_group, "versions", *scoring.columns]
    cells = CELLS.read(folder, [*SERIES, "run", *recorded])
    classes = SELECTIONS.read(
        folder, [*_CLASS, "n_pool", "n_selected", "statistic", "p_value", "warning"]
    )
    classes = in_study_order(classes, manifest)
    scored = cells[cells.status == "ok"]
    runs = scored.groupby([*SERIES, "run"])
    medians = runs[scoring.columns].median().assign(n_seeds=runs.size()).reset_index()
    medians = in_study_order(medians, manifest)
    tests = compare_with_baseline(medians, baseline, manifest.resplit, metric)
    effects = effects_of(medians, tests, baseline, manifest.resplit, metric)
    runs_tried = cells.groupby(["dataset", "bias"]).run.nunique()
    unfinished = cells[cells.status != "ok"].groupby([*SERIES, "status", "error"])
    warned = pd.concat([cells.warning, classes.drop_duplicates(_CLASS[:3]).warning])
    return Summary(
        manifest=manifest,
        overall=in_study_order(overall_of(effects, runs_tried, baseline, metric), manifest),
        medians=medians,
        wilcoxon=tests,
        effects=effects,
        groups=in_study_order(_groups(scored, scoring), manifest),
        ks=classes.loc[classes.bias != NO_BIAS, [*_CLASS, "statistic", "p_value"]],
        selection=classes[[*_CLASS, "n_pool", "n_selected"]],
        failures=in_study_order(unfinished.size().rename("cells").reset_index(), manifest),
        versions=count_versions(scored.versions, manifest),
        statuses=cells.status.value_counts().to_dict(),
        warnings=warned.value_counts().to_dict(),
    )


def in_study_order(table: pd.DataFrame, manifest: Manifest) -> pd.DataFrame:
    """Sort by names as the study lists them, then by run."""
    listed = [*manifest.datasets], [*manifest.biases], [*manifest.models], [*manifest.methods]
    orders = {column: pd.Index(names) for column, names in zip(SERIES, listed, strict=True)}

    def position(column: pd.Series) -> pd.Series:
        return orders[column.name].get_indexer(column) if column.name in orders else column

    columns = [column for column in (*SERIES, "run") if column in table]
    return table.sort_values(columns, key=position, kind="stable", ignore_index=True)


def _groups(scored: pd.DataFrame, scoring: TaskScores) -> pd.DataFrame:
    """Each group's main score: the median over runs of the median over seeds."""
    by_group, score = scoring.by_group, scoring.main.column
    pairs = scored[[*SERIES, "run", by_group]].dropna().explode(by_group).dropna()
    values = pd.DataFrame(pairs[by_group].tolist(), pairs.index, ["group", score])
    rows = pairs.assign(group=values.group.astype(str), **{score: values[score].astype(float)})
    runs = rows.groupby([*SERIES, "group", "run"])[score].median()
    return runs.groupby([*SERIES, "group"]).median().reset_index()
