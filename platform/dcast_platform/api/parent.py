"""Run a study in a child process, and pass on what it reports.

Ray allows one connection to a process, and Ray and MLflow take their settings from its
environment. A study therefore cannot share a process with a caller that may use either.
"""

import contextlib
import pickle
import signal
import tempfile
from collections.abc import Iterator
from typing import IO, Any

from dcast.errors import InputError, RunError, describe
from dcast_platform.execution import process
from dcast_platform.execution.shipping import pickle_with_own_code
from dcast_platform.study.plan import Plan
from dcast_platform.workflows.run import RunOptions
from dcast_platform.workflows.watcher import Watcher


def run_in_child(plan: Plan, out: str, options: RunOptions, watcher: Watcher) -> None:
    try:
        request = pickle_with_own_code((plan, out, options))
    except Exception as error:
        cause = describe(error)
        raise InputError(f"The study's estimators cannot be sent to workers: {cause}") from error
    with (
        tempfile.TemporaryFile() as log,
        process.child("dcast_platform.api.child", log) as (requests, reports),
    ):
        with contextlib.suppress(BrokenPipeError):  # Its log will say why it died.
            requests.write(request)
            requests.flush()
        try:
            for event, arguments in _events(reports):
                if event == "finished":
                    return
                if event == "raised":
                    raise arguments[0]
                getattr(watcher, event)(*arguments)
        finally:
            watcher.end()
        raise RunError(
            "The study's process died. Finished cells are saved; run it again to go on.\n"
            + process.last_words(log)
        )


def _events(reports: IO[bytes]) -> Iterator[tuple[str, tuple[Any, ...]]]:
    if hasattr(signal, "siginterrupt"):
        # Importing Polars makes a read go on after Ctrl-C, which would wait for the next event.
        signal.siginterrupt(signal.SIGINT, True)
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(reports)
