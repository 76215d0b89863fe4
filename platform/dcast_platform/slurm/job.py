"""`dcast run` as the batch step of a SLURM job."""

import contextlib
import io
import os
import signal
import sys
from types import FrameType
from typing import Any

import typer

from dcast.errors import InputError, RunError
from dcast_platform.cli.console import say
from dcast_platform.cli.main import app, main
from dcast_platform.naming import file_name
from dcast_platform.slurm.allocation import scontrol
from dcast_platform.slurm.cluster import make_private, ray_on_allocation


def run_job(arguments: list[str]) -> int:
    """Takes the arguments of `dcast run`, and returns its exit status."""
    given = _parse(arguments)
    if given["address"] is not None:
        say("dcast: --address does not apply: the job starts its own Ray on the nodes that it got.")
        return 2
    if given["dry_run"] or "--help" in arguments:
        return _dcast_run(arguments)
    make_private()
    warning = _TimeWarning()
    with contextlib.redirect_stdout(io.StringIO()):  # A bad study need not wait for Ray.
        status = _dcast_run(["--dry-run", *arguments])
    if status:
        return status
    try:
        done_before = _cells_done(given)
        with ray_on_allocation() as address:
            status = _dcast_run(["--address", address, *arguments])
        if status and warning.came:
            _requeue(_cells_done(given) - done_before)
    except KeyboardInterrupt:
        say("dcast: Interrupted.")
        return 1
    except RunError as error:
        say(f"dcast: {error}")
        return 1
    return status


class _TimeWarning:
    """`sbatch --signal B:USR1@SECONDS` warns of the time limit. The study then stops."""

    def __init__(self) -> None:
        self.came = False
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        signal.signal(signal.SIGUSR1, self._stop)

    def _stop(self, number: int, frame: FrameType | None) -> None:
        self.came = True
        signal.raise_signal(signal.SIGTERM)


def _parse(arguments: list[str]) -> dict[str, Any]:
    """Never fails: it is for `dcast run` to say what is wrong."""
    command = typer.main.get_group(app).commands["run"]
    return dict(command.make_context("run", list(arguments), resilient_parsing=True).params)


def _dcast_run(arguments: list[str]) -> int:
    try:
        main(["run", *arguments])
    except SystemExit as ending:
        return int(ending.code or 0)
    finally:
        sys.stdout.flush()


def _cells_done(given: dict[str, Any]) -> int:
    from dcast_platform.store.folder import Folder
    from dcast_platform.store.parts import CELLS
    from dcast_platform.study.loading import load_study

    try:
        out = given["out"] or f"results/{file_name(load_study(given['study'])[0].name)}"
        return int((CELLS.read(Folder(out), ["status"]).status != "failed").sum())
    except (InputError, RunError):  # `dcast run` says what is wrong with the folder.
        return 0


def _requeue(new_cells: int) -> None:
    if new_cells <= 0:  # Or the job would come back for ever.
        raise RunError("No cell was finished in the time, so the job is not queued again.")
    say("The time limit is near, so the job is queued again.")
    scontrol("requeue", os.environ["SLURM_JOB_ID"])
