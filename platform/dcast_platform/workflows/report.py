"""`dcast report`: one self-contained page, and each of its plots as files."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from dcast.core import ALPHA
from dcast.errors import InputError
from dcast.registry import NO_BIAS
from dcast.reporting import render_page
from dcast.reporting.style import house_style
from dcast_platform.analysis.overview import pseudo_label_curves
from dcast_platform.analysis.significance import CAVEAT
from dcast_platform.analysis.summary import Summary, in_study_order
from dcast_platform.analysis.versions import describe_mix
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.naming import file_name
from dcast_platform.report import answer, listings, remarks, scores
from dcast_platform.report.accuracy import bias_figures, method_figures
from dcast_platform.report.histograms import distance_figures
from dcast_platform.report.maps import map_figures, project
from dcast_platform.report.overall import overall_figure
from dcast_platform.report.pseudo_labels import pseudo_label_figures
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.parts import SELECTIONS
from dcast_platform.study.schema import DatasetSpec
from dcast_platform.study.seeds import Seeds
from dcast_platform.study.sources import load_dataset
from dcast_platform.study.table_source import NO_PATH
from dcast_platform.workflows.aggregate import aggregate
from dcast_platform.workflows.watcher import Watcher

NEIGHBORS = 15


@dataclass(frozen=True)
class MapOptions:
    data: DataFolder
    neighbors: int = NEIGHBORS


def report(
    folder: Folder,
    run: int,
    umap: bool | None,
    neighbors: int | None,
    data_dir: Path | None,
    watcher: Watcher,
) -> None:
    summary = aggregate(folder)
    runs = summary.selection.run
    if len(runs) and run not in runs.to_numpy():
        raise InputError(f"{folder} has no run {run}; its runs are {runs.min()} to {runs.max()}.")
    if umap is None:
        umap = neighbors is not None or summary.manifest.study["umap"]
    maps = MapOptions(DataFolder.choose(data_dir), neighbors or NEIGHBORS) if umap else None
    write_report(folder, summary, run, maps, watcher)


def write_report(
    folder: Folder, summary: Summary, run: int, maps: MapOptions | None, watcher: Watcher
) -> None:
    manifest = summary.manifest
    selections = SELECTIONS.read(folder)
    selections = selections[(selections.run == run) & (selections.bias != NO_BIAS)]
    selections = in_study_order(selections, manifest)
    projections = {}
    if maps:
        for name in selections.dataset.unique():
            try:
                projections[name] = _projection(folder, manifest, name, run, maps, watcher)
            except InputError as error:
                watcher.warn(f"{name} gets no map: {error}")

    watcher.note("Drawing the report")
    mapped = selections[selections.dataset.isin(projections)]
    curves = in_study_order(pseudo_label_curves(folder), manifest)
    with house_style():
        pictures = {
            "overall": list(overall_figure(summary)),
            "methods": list(method_figures(summary)),
            "biases": list(bias_figures(summary)),
            "distances": list(distance_figures(selections, manifest.has_classes)),
            "maps": list(map_figures(mapped, projections, maps.neighbors)) if maps else [],
            "pseudo_labels": list(pseudo_label_figures(curves)),
        }
    for picture in (picture for section in pictures.values() for picture in section):
        folder.write(f"figures/{picture.name}.pdf", picture.pdf)
        folder.write(f"figures/{picture.name}.svg", picture.svg)
    page = render_page(
        "study.html",
        "dcast_platform.report",
        manifest=manifest,
        runs=summary.selection.run.nunique(),
        statuses=summary.statuses,
        alpha=ALPHA,
        caveat=CAVEAT,
        mix=describe_mix(summary.versions),
        best=answer.best_methods(summary),
        remarks=remarks.remarks(summary),
        cautions=remarks.cautions(summary),
        least_cost=scores.LEAST_COST,
        fairness=answer.fairness(summary),
        scores=list(scores.by_bias(summary)),
        tests_resplit=bool(manifest.resplit),
        tests_shared=bool(manifest.datasets.keys() - manifest.resplit),
        claims=list(listings.claims(summary)),
        pictures=pictures,
        tables=[
            listings.selections(summary),
            listings.datasets(manifest),
            listings.settings(manifest),
            listings.tests(summary),
            listings.groups(summary),
            listings.versions(summary),
        ],
        failures=listings.failures(summary),
    )
    folder.write("report.html", page)


def _projection(
    folder: Folder, manifest: Manifest, name: str, run: int, maps: MapOptions, watcher: Watcher
) -> pd.DataFrame:
    """Results hold no features, so a map needs the dataset once. It is then kept."""
    facts = manifest.datasets[name]
    split = f"{manifest.random_seed}{'-resplit' * facts.resplit}-{run}"
    key = file_name(name, facts.sha256[:8], f"{split}-{maps.neighbors}")
    if folder.exists(kept := f"maps/{key}.parquet"):
        return pd.read_parquet(io.BytesIO(folder.read(kept)))
    if NO_PATH in facts.source.values():
        raise InputError("it was given as a frame, and a map needs a file to read again.")
    dataset = load_dataset(DatasetSpec.model_validate(facts.source), maps.data)
    if dataset.digest() != facts.sha256:
        raise InputError("its data has changed since the study ran.")
    watcher.note(f"Mapping {name} with UMAP")
    pool = Seeds(manifest.random_seed, manifest.resplit).split(dataset, name, run).pool
    if dataset.selected is not None:
        pool = np.union1d(pool, np.flatnonzero(dataset.selected))
    points = project(dataset, pool, maps.neighbors)
    folder.write_table(kept, pa.Table.from_pandas(points))
    return points
