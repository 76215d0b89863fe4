"""The process that drives a study for `run_study`. It stops when its parent says so, or dies."""

import contextlib
import os
import pickle
import signal
import threading
import traceback
from typing import IO, Any

from dcast.errors import InputError, RunError, describe
from dcast_platform.analysis.summary import Summary
from dcast_platform.execution import process
from dcast_platform.redaction import redact
from dcast_platform.report.answer import answer_text
from dcast_platform.store.folder import Folder
from dcast_platform.workflows.run import run_study
from dcast_platform.workflows.watcher import Watcher


class _Reporter(Watcher):
    def __init__(self, reports: IO[bytes]) -> None:
        self._reports = reports

    def send(self, event: str, *arguments: Any) -> None:
        with contextlib.suppress(OSError):  # With nobody listening, cells must still be saved.
            self._reports.write(pickle.dumps((event, arguments)))
            self._reports.flush()

    def note(self, message: str) -> None:
        self.send("note", message)

    def warn(self, message: str) -> None:
        self.send("warn", message)

    def begin(self, what: str, total: int, done: int = 0) -> None:
        self.send("begin", what, total, done)

    def advance(self, failed: bool = False) -> None:
        self.send("advance", failed)

    def expect(self, seconds: float | None, before: str | None = None) -> None:
        self.send("expect", seconds, before)

    def end(self) -> None:
        self.send("end")

    def conclude(self, summary: Summary) -> None:
        self.note(answer_text(summary))


def main() -> None:
    requests, reports = process.take_pipes()
    reporter, finished = _Reporter(reports), threading.Event()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # The parent may ignore it.
    try:
        plan, out, options = pickle.load(requests)
        threading.Thread(target=_await_stop, args=(requests, finished), daemon=True).start()
        run_study(plan, Folder(out), options, reporter)
    except (InputError, RunError) as error:
        outcome: tuple[Any, ...] = "raised", error
    except Exception as error:
        failure = RunError(redact(describe(error)))
        failure.add_note(redact(traceback.format_exc()))
        outcome = "raised", failure
    else:
        outcome = ("finished",)
    finished.set()
    reporter.send(*outcome)


def _await_stop(requests: IO[bytes], finished: threading.Event) -> None:
    os.read(requests.fileno(), 1)
    if not finished.is_set():
        signal.raise_signal(signal.SIGINT)
