"""`dcast sync`: bring MLflow up to date with a results folder."""

import tempfile
from pathlib import Path

from dcast._files import write_whole
from dcast.errors import RunError
from dcast_platform.analysis.summary import SERIES, Summary
from dcast_platform.redaction import redact
from dcast_platform.store.folder import Folder
from dcast_platform.store.lock import locked
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.mirror import Mirror
from dcast_platform.store.tracking import Experiment, Series, Store
from dcast_platform.workflows.aggregate import aggregate

_METRIC_NAMES = {"accuracy": "median_accuracy", "balanced_accuracy": "median_balanced_accuracy"}


def sync(folder: Folder, tracking_uri: str | None) -> Store:
    manifest = Manifest.read(folder)
    store = Store.choose(folder, manifest, tracking_uri)
    with locked(folder):  # Two writers would each create the runs that they find missing.
        summary = aggregate(folder)
        if failure := complete_mirror(Mirror(store, manifest), folder, summary):
            raise RunError(f"Could not update MLflow at {redact(store.uri)}: {failure}")
    return store


def complete_mirror(mirror: Mirror, folder: Folder, summary: Summary) -> str | None:
    """Publish every series and the files. Returns why that failed, if it did."""
    effects = summary.effects.set_index(SERIES).rename(columns=_METRIC_NAMES)
    files = ["study.json", "report.html", *folder.names("summary")]

    def publish(experiment: Experiment) -> None:
        metrics = {key: row.dropna().to_dict() for key, row in effects.astype(float).iterrows()}
        for key, runs in summary.medians.groupby(SERIES, sort=False):
            accuracies = dict(zip(runs.run.tolist(), runs.accuracy.tolist(), strict=True))
            experiment.publish(Series(*key), accuracies, metrics[key])
        with tempfile.TemporaryDirectory() as scratch:
            for name in filter(folder.exists, files):
                write_whole(Path(scratch, name), folder.read(name))
            experiment.attach(Path(scratch))

    mirror.finish(publish)
    return mirror.failure
