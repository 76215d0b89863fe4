"""Run a study in a child process, and pass on what it reports.

Ray allows one connection to a process, and Ray and MLflow take their settings from its
environment. A study therefore cannot share a process with a caller that may use either.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import IO, Any

from dcast.errors import InputError, RunError, describe
from dcast_platform.execution.shipping import pickle_with_own_code
from dcast_platform.study.plan import Plan
from dcast_platform.workflows.run import RunOptions
from dcast_platform.workflows.watcher import Watcher

STOP_SECONDS = 30
_LOG_BYTES = 2000


def run_in_child(plan: Plan, out: str, options: RunOptions, watcher: Watcher) -> None:
    try:
        request = pickle_with_own_code((plan, out, options))
    except Exception as error:
        cause = describe(error)
        raise InputError(f"The study's estimators cannot be sent to workers: {cause}") from error
    with tempfile.TemporaryFile() as log, _child(log) as (requests, reports):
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
        log.seek(0)
        raise RunError(
            "The study's process died. Finished cells are saved; run it again to go on.\n"
            + log.read()[-_LOG_BYTES:].decode(errors="replace")
        )


def _events(reports: IO[bytes]) -> Iterator[tuple[str, tuple[Any, ...]]]:
    if hasattr(signal, "siginterrupt"):
        # Importing Polars makes a read go on after Ctrl-C, which would wait for the next event.
        signal.siginterrupt(signal.SIGINT, True)
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(reports)


@contextlib.contextmanager
def _child(log: IO[bytes]) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
    """However the block ends, the child has saved its work and ended after it."""
    path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)  # noqa: PTH100
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", "from dcast_platform.api.child import main; main()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        env=os.environ | {"PYTHONPATH": path},
        # Ctrl-C may be meant for another thread, so the child hears of it only from here.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    assert child.stdin
    assert child.stdout
    try:
        yield child.stdin, child.stdout
    finally:
        try:
            # A fork of this process may hold the pipe open, so closing it would not be enough.
            with contextlib.suppress(OSError), child.stdin:
                child.stdin.write(b"stop")
            child.stdout.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(STOP_SECONDS)
        finally:
            child.kill()
            child.wait()
