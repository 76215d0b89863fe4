"""`dcast run`: compute what is missing, give the verdict, then report and mirror."""

import contextlib
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from dcast.core import require_openmp
from dcast.errors import InputError, Parameter
from dcast_platform.analysis.summary import Summary
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.execution.cluster import RayOptions, RaySession, in_ray_job
from dcast_platform.redaction import redact
from dcast_platform.store.folder import Folder
from dcast_platform.store.lock import locked
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.mirror import Mirror
from dcast_platform.store.resume import check_usable, open_results
from dcast_platform.store.tracking import Store
from dcast_platform.study.plan import Plan
from dcast_platform.study.preparing import prepare
from dcast_platform.workflows.aggregate import aggregate
from dcast_platform.workflows.ledger import StudyLedger
from dcast_platform.workflows.sync import complete_mirror
from dcast_platform.workflows.watcher import Watcher

# The driver keeps the name of every cell in memory, and the summaries read all their scores.
MOST_CELLS = 10_000_000


@dataclass(frozen=True)
class RunOptions:
    data_dir: Path | None = None
    ray: RayOptions = field(default_factory=RayOptions)
    tracking_uri: str | None = None
    experiment: str | None = None


def run_study(
    plan: Plan, folder: Folder, options: RunOptions, watcher: Watcher, ray: RaySession | None = None
) -> Summary:
    """`ray` is a session for `options.ray` that the caller has begun to prepare."""
    _refuse_huge(plan)
    _refuse_unfit(folder)
    check_usable(folder)
    Store.named(plan.study.name, options.tracking_uri, options.experiment)
    if not folder.local and folder.filesystem.type_name not in ("s3", "gcs"):
        watcher.warn(
            f"An upload to {folder} that is cut off may leave a damaged file. "
            "Only a local disk, S3 and GCS are safe from that."
        )
    data = DataFolder.choose(options.data_dir)
    plan, datasets = prepare(plan, data, watcher.note)
    if not options.ray.cluster:  # On a cluster, it is the workers that need it.
        _check_openmp(plan)
    for caution in plan.cautions:
        watcher.warn(caution)

    if in_ray_job():
        # A node on the same machine unpacks the job's folder anew, and libraries fail when the
        # current folder is gone.
        os.chdir(tempfile.gettempdir())

    with locked(folder) as check_lock:
        saved = open_results(folder, plan, Manifest.of(plan, datasets))
        for note in saved.notes:
            watcher.warn(note)
        store = Store.choose(folder, saved.manifest, options.tracking_uri, options.experiment)
        mirror = Mirror(store, saved.manifest)
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(mirror.abandon)
            ledger = StudyLedger(plan, folder, saved, mirror, watcher, check_lock)
            watcher.note(
                f"Study {plan.study.name}: {len(plan.grid):,} cells, "
                f"{ledger.n_missing:,} to compute, in {folder}"
            )
            with ray or RaySession(options.ray) as session:
                if ledger.n_missing:
                    session.connect()
                    _compute(plan, datasets, ledger, options.ray, watcher)
                watcher.note("Aggregating")
                summary = aggregate(folder)
                watcher.conclude(summary)
            _report(plan, folder, summary, data, watcher)
            if failure := complete_mirror(mirror, folder, summary):
                watcher.warn(
                    f"MLflow at {redact(mirror.store.uri)} is not up to date ({failure}). "
                    "No result is lost: `dcast sync` on the results folder brings it up to date."
                )
    return summary


def _compute(
    plan: Plan,
    datasets: dict[str, Dataset],
    ledger: StudyLedger,
    options: RayOptions,
    watcher: Watcher,
) -> None:
    # Ray sets signal handlers of its own when it starts, so recording begins after it.
    with ledger.recording():
        from dcast_platform.execution.driver import Driver
        from dcast_platform.execution.lanes import Capacity

        capacity = Capacity(options.cpus, may_grow=bool(options.cluster))
        if options.cluster and not capacity.any_free():
            watcher.note(f"Waiting for a free CPU in the Ray cluster at {options.cluster}")
        Driver(plan, datasets, ledger, capacity).run()


def _report(
    plan: Plan, folder: Folder, summary: Summary, data: DataFolder, watcher: Watcher
) -> None:
    # Imported late, so that the verdict does not wait for matplotlib.
    from dcast_platform.workflows.report import MapOptions, write_report

    write_report(folder, summary, 0, MapOptions(data=data) if plan.study.umap else None, watcher)


def _refuse_huge(plan: Plan) -> None:
    if (count := plan.grid.cells_by_method().total()) > MOST_CELLS:
        raise InputError(
            f"The study has {count:,} cells; {MOST_CELLS:,} is the limit. Lower ",
            Parameter("runs"),
            " or ",
            Parameter("seeds"),
            ", or split the study.",
        )


def _check_openmp(plan: Plan) -> None:
    methods = [method.component for method in plan.methods.values()]
    if any("lightgbm" in component.imports for component in (*plan.models.values(), *methods)):
        require_openmp()


def _refuse_unfit(folder: Folder) -> None:
    if str(folder) == "-":
        raise InputError(
            Parameter("out"), " takes a folder: results cannot go to the standard output."
        )
    if in_ray_job() and folder.local and "runtime_resources" in folder.local.parts:
        raise InputError(
            Parameter("out", str(folder)),
            " lies in the job's temporary folder, which Ray deletes when the job ends. Use an "
            "absolute path on the head node, or a URI such as s3://bucket/study.",
        )
