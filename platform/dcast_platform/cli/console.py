"""Progress and messages on stderr, and a study's verdict on stdout."""

import contextlib
import sys
import time
from datetime import timedelta
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn

from dcast.errors import Message, Parameter
from dcast_platform.redaction import redact
from dcast_platform.workflows.watcher import Watcher

if TYPE_CHECKING:
    from dcast_platform.analysis.summary import Summary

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
        self._began = self._printed = self._first_at = time.monotonic()
        self._expected: tuple[float | None, str | None] | None = None
        if self._wants_bar():
            text = TextColumn("{task.description}", markup=False)
            progress = Progress(BarColumn(), text, console=Console(stderr=True), transient=True)
            self._bar = progress, progress.add_task(self._line(), total=total, completed=done)
            progress.start()

    def advance(self, failed: bool = False) -> None:
        self._done += 1
        self._failed += failed
        if self._done == self._done_at_start + 1:
            self._first_at = time.monotonic()  # The first item also waited for the start.
        if self._bar:
            progress, task = self._bar
            progress.update(task, completed=self._done, description=self._line())
        elif time.monotonic() - self._printed >= LINE_SECONDS:
            self._printed = time.monotonic()
            self._show_count(self._line())

    def expect(self, seconds: float | None, before: str | None = None) -> None:
        self._expected = seconds, before

    def end(self) -> None:
        if self._bar:
            self._bar[0].stop()
        if self._what:
            self.note(f"{self._count()} in {_clock(time.monotonic() - self._began)}")
        self._bar = self._what = None

    def conclude(self, summary: "Summary") -> None:
        from dcast_platform.cli.study_output import print_summary

        with contextlib.suppress(BrokenPipeError):  # With nobody reading, the report is still due.
            print_summary(summary)
            sys.stdout.flush()

    def _wants_bar(self) -> bool:
        return sys.stderr.isatty()

    def _show_count(self, line: str) -> None:
        self.note(line)

    def _count(self) -> str:
        failed = f", {self._failed:,} failed" if self._failed else ""
        return f"{self._done:,} of {self._total:,} {self._what}{failed}"

    def _line(self) -> str:
        seconds, before = self._expected or (self._at_this_pace(), None)
        if seconds is None:
            return self._count()
        line = f"{self._count()}, {_roughly(seconds)} left"
        return f"{line} before {before}" if before else line

    def _at_this_pace(self) -> float | None:
        if (timed := self._done - self._done_at_start - 1) < 1:
            return None
        return (time.monotonic() - self._first_at) / timed * (self._total - self._done)


def _roughly(seconds: float) -> str:
    """No finer than an estimate deserves."""
    if seconds < 55:
        return f"about {10 * max(1, round(seconds / 10))} s"
    minutes = seconds / 60
    step = 1 if minutes < 20 else 5 if minutes < 120 else 30
    hours, rest = divmod(step * round(minutes / step), 60)
    return " ".join(["about", *(f"{n} {unit}" for n, unit in ((hours, "h"), (rest, "min")) if n)])


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
