"""`dcast run`: compute what is missing, then aggregate, report and mirror."""

import contextlib
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from dcast.errors import InputError
from dcast_platform.analysis.summary import Summary
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.execution.cluster import in_ray_job, ray_session, resolve_address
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
from dcast_platform.workflows.report import MapOptions, write_report
from dcast_platform.workflows.sync import complete_mirror
from dcast_platform.workflows.watcher import Watcher


@dataclass(frozen=True)
class RunOptions:
    data_dir: Path | None = None
    address: str | None = None
    cpus: int | None = None
    tracking_uri: str | None = None


def run_study(plan: Plan, folder: Folder, options: RunOptions, watcher: Watcher) -> Summary:
    _refuse_temporary(folder)
    check_usable(folder)
    data = DataFolder.choose(options.data_dir)
    plan, datasets = prepare(plan, data, watcher.note)

    if in_ray_job():
        # A node on the same machine unpacks the job's folder anew, and libraries fail when the
        # current folder is gone.
        os.chdir(tempfile.gettempdir())

    with locked(folder) as check_lock:
        saved = open_results(folder, plan, Manifest.of(plan, datasets))
        for note in saved.notes:
            watcher.warn(note)
        mirror = Mirror(Store.choose(folder, saved.manifest, options.tracking_uri), saved.manifest)
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(mirror.abandon)
            ledger = StudyLedger(folder, saved, mirror, watcher, check_lock)
            watcher.note(
                f"Study {plan.study.name}: {len(plan.grid):,} cells, "
                f"{ledger.n_missing:,} to compute, in {folder}"
            )
            if ledger.n_missing:
                _compute(plan, datasets, ledger, options)
            watcher.note("Aggregating")
            summary = aggregate(folder)
            maps = MapOptions(data=data) if plan.study.umap else None
            write_report(folder, summary, 0, maps, watcher)
            if failure := complete_mirror(mirror, folder, summary):
                watcher.warn(
                    f"MLflow at {redact(mirror.store.uri)} is not up to date ({failure}). "
                    "No result is lost: `dcast sync` on the results folder brings it up to date."
                )
    return summary


def _compute(
    plan: Plan, datasets: dict[str, Dataset], ledger: StudyLedger, options: RunOptions
) -> None:
    address = resolve_address(options.address)
    # Ray sets signal handlers of its own when it starts, so recording begins after it.
    with ray_session(address, options.cpus), ledger.recording():
        from dcast_platform.execution.driver import Driver
        from dcast_platform.execution.lanes import Capacity

        Driver(plan, datasets, ledger, Capacity(options.cpus, may_grow=bool(address))).run()


def _refuse_temporary(folder: Folder) -> None:
    """Ray deletes a job's working folder when the job ends."""
    if in_ray_job() and folder.local and "runtime_resources" in folder.local.parts:
        raise InputError(
            f"--out {folder} lies in the job's temporary folder, which Ray deletes when the job "
            "ends. Use an absolute path on the head node, or a URI such as s3://bucket/study."
        )
