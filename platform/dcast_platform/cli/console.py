"""Progress and messages, on stderr."""

import sys
import time
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn

from dcast.errors import Message, Parameter
from dcast_platform.redaction import redact
from dcast_platform.workflows.watcher import Watcher

LINE_SECONDS = 10


def say(message: str) -> None:
    print(redact(Message(message).spelled(Parameter.as_flag)), file=sys.stderr, flush=True)


class ConsoleWatcher(Watcher):
    """A bar on a terminal; elsewhere, such as in job logs, a plain line every few seconds."""

    def __init__(self) -> None:
        self._bar: tuple[Progress, TaskID] | None = None
        self._what: str | None = None

    def note(self, message: str) -> None:
        say(message)

    def warn(self, message: str) -> None:
        say(Message("Warning: ", message))

    def begin(self, what: str, total: int, done: int = 0) -> None:
        self.end()
        self._what, self._total, self._failed = what, total, 0
        self._done = self._done_at_start = done
        self._began = self._printed = time.monotonic()
        self.forget_pace()
        if sys.stderr.isatty():
            text = TextColumn("{task.description}", markup=False)
            progress = Progress(BarColumn(), text, console=Console(stderr=True), transient=True)
            self._bar = progress, progress.add_task(self._line(), total=total, completed=done)
            progress.start()

    def advance(self, failed: bool = False) -> None:
        self._done += 1
        self._failed += failed
        if self._done == self._done_at_start + 1:
            self.forget_pace()  # The first result also waited for the workers to start.
        if self._bar:
            progress, task = self._bar
            progress.update(task, completed=self._done, description=self._line())
        elif time.monotonic() - self._printed >= LINE_SECONDS:
            self._printed = time.monotonic()
            say(self._line())

    def forget_pace(self) -> None:
        self._done_before, self._paced_since = self._done, time.monotonic()

    def end(self) -> None:
        if self._bar:
            self._bar[0].stop()
        if self._what:
            say(f"{self._count()} in {_clock(time.monotonic() - self._began)}")
        self._bar = self._what = None

    def _count(self) -> str:
        failed = f", {self._failed:,} failed" if self._failed else ""
        return f"{self._done:,} of {self._total:,} {self._what}{failed}"

    def _line(self) -> str:
        if self._done == self._done_before:
            return self._count()
        each = (time.monotonic() - self._paced_since) / (self._done - self._done_before)
        return f"{self._count()}, about {_clock(each * (self._total - self._done))} left"


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
