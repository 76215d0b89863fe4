"""A study's progress and warnings, for a caller in Python."""

import sys
import warnings

from dcast_platform.cli.console import ConsoleWatcher
from dcast_platform.redaction import redact

# From `warn`, through `run_in_child` and `run_study`, to the user's line.
_CALLER = 4


class PythonWatcher(ConsoleWatcher):
    """In a notebook, each count overwrites the last."""

    def __init__(self, shown: bool) -> None:
        super().__init__()
        self._shown, self._open_width = shown, 0

    def note(self, message: str) -> None:
        self._write(redact(message), "\n")
        self._open_width = 0

    def warn(self, message: str) -> None:
        warnings.warn(redact(message), stacklevel=_CALLER)

    def _wants_bar(self) -> bool:
        return self._shown and super()._wants_bar()

    def _show_count(self, line: str) -> None:
        if "ipykernel" in sys.modules:
            self._write(line, "")
            self._open_width = len(line)
        else:
            self.note(line)

    def _write(self, text: str, end: str) -> None:
        if self._shown:
            start = "\r" if self._open_width else ""
            print(start + text.ljust(self._open_width), end=end, file=sys.stderr, flush=True)
