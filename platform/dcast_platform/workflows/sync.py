"""`dcast sync`: bring MLflow up to date with a results folder."""

import re
import tempfile
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from dcast.core import write_whole
from dcast.errors import RunError
from dcast_platform.analysis.summary import SERIES, Summary
from dcast_platform.redaction import redact
from dcast_platform.store.experiment import FAILED_CELLS, METRIC_NAMES, Experiment, Scores, Series
from dcast_platform.store.folder import Folder
from dcast_platform.store.lock import locked
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.mirror import Mirror
from dcast_platform.store.tracking import Store
from dcast_platform.workflows.aggregate import aggregate

# What every MLflow store takes as a metric's key, and as a tag's value.
_LONGEST_KEY, _LONGEST_TAG = 250, 5000


def sync(folder: Folder, tracking_uri: str | None, experiment: str | None = None) -> Store:
    manifest = Manifest.read(folder)
    store = Store.choose(folder, manifest, tracking_uri, experiment)
    with locked(folder):  # Two writers would each create the runs that they find missing.
        summary = aggregate(folder)
        if failure := complete_mirror(Mirror(store, manifest), folder, summary):
            raise RunError(f"Could not update MLflow at {redact(store.uri)}: {failure}")
    return store


def complete_mirror(mirror: Mirror, folder: Folder, summary: Summary) -> str | None:
    """Publish every series and the files. Returns why that failed, if it did."""
    files = ["study.json", "report.html", *folder.names("summary")]

    def publish(experiment: Experiment) -> None:
        experiment.publish(_scores(summary))
        with tempfile.TemporaryDirectory() as scratch:
            for name in filter(folder.exists, files):
                write_whole(Path(scratch, name), folder.read(name))
            experiment.attach(Path(scratch))

    mirror.finish(publish)
    return mirror.failure


def _scores(summary: Summary) -> Iterator[Scores]:
    metrics, medians = _metrics(summary), summary.medians
    failures = summary.failures.sort_values("cells", ascending=False, kind="stable")
    failed = failures.groupby(SERIES).cells.sum().astype(float).to_dict()
    main = summary.manifest.metric.scoring.main
    runs, scores = medians.run.to_numpy(), medians[main.column].to_numpy()
    for key, rows in medians.groupby(SERIES, sort=False).indices.items():
        by_run = dict(zip(runs[rows].tolist(), scores[rows].tolist(), strict=True))
        yield Scores(Series(*key), by_run, metrics[key] | {FAILED_CELLS: failed.get(key, 0.0)})
    for *names, error in failures.drop_duplicates(SERIES)[[*SERIES, "error"]].to_numpy():
        if (series := Series(*names)) not in metrics:
            yield Scores(series, {}, {FAILED_CELLS: failed[series]}, error[:_LONGEST_TAG])


def _metrics(summary: Summary) -> dict[tuple[str, ...], dict[str, float]]:
    # The share is wild where the cost is near zero, and MLflow would show it without the cost.
    effects = summary.effects.set_index(SERIES).drop(columns="share_won_back").astype(float)
    metrics: dict[tuple[str, ...], dict[str, float]]
    metrics = effects.rename(columns=METRIC_NAMES).to_dict("index")
    scoring = summary.manifest.metric.scoring
    for *key, group, score in summary.groups[[*SERIES, "group", scoring.main.column]].to_numpy():
        metrics[tuple(key)][_metric_of(scoring.by_group, group)] = score
    return metrics


def _metric_of(column: str, group: str) -> str:
    """MLflow takes few signs in a key. The rest are spelled out, so that <25 and >25 differ."""

    def spelled(sign: re.Match[str]) -> str:
        return f" {unicodedata.name(sign[0], hex(ord(sign[0]))).lower()} "

    return (f"{column}." + re.sub(r"[^\w .-]", spelled, group).strip())[:_LONGEST_KEY]
