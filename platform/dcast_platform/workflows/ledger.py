"""Pass each result from the driver to Parquet, MLflow and the progress display."""

import contextlib
import signal
from collections.abc import Callable, Iterator
from types import FrameType

from dcast._arrays import Integers
from dcast.errors import RunError
from dcast_platform.execution.records import CellResult, SelectionResult
from dcast_platform.store.folder import Folder
from dcast_platform.store.mirror import Mirror
from dcast_platform.store.resume import Saved
from dcast_platform.store.writer import ResultWriter
from dcast_platform.study.grid import Cell, SelectionKey
from dcast_platform.workflows.watcher import Watcher


class StudyLedger:
    def __init__(
        self,
        folder: Folder,
        saved: Saved,
        mirror: Mirror,
        watcher: Watcher,
        check_lock: Callable[[], None],
    ) -> None:
        self._folder, self._saved, self._mirror = folder, saved, mirror
        self._watcher, self._check_lock = watcher, check_lock
        self._writer = ResultWriter(folder)
        self._grid = saved.manifest.grid
        left = [count for key in self._grid.selections() if (count := len(self.missing(key)))]
        self.n_missing, self._selections_left = sum(left), len(left)
        self._failed_early = 0
        self._interrupted = self._on_actors = False

    def missing(self, key: SelectionKey) -> list[Cell]:
        return [cell for cell in self._grid.cells(key) if cell not in self._saved.cells]

    def selected_rows(self, key: SelectionKey) -> Integers | None:
        return self._saved.selections.get(key)

    @contextlib.contextmanager
    def recording(self) -> Iterator[None]:
        """However the block ends, finished cells are saved.

        Ctrl-C and SIGTERM only set a flag, so that neither can cut a write in two.
        """

        def interrupt(number: int, frame: FrameType | None) -> None:
            self._interrupted = True

        before = {n: signal.signal(n, interrupt) for n in (signal.SIGINT, signal.SIGTERM)}
        self._watcher.begin("selections", self._selections_left)
        try:
            yield
        finally:
            try:
                self._watcher.end()
                self._check_lock()
                self._writer.flush()
            finally:
                for number, handler in before.items():
                    signal.signal(number, handler)

    def add_selection(self, result: SelectionResult) -> None:
        if result.key not in self._saved.selections:
            self._writer.add_selection(result)
        self._watcher.advance(failed=result.status != "ok")
        self._selections_left -= 1
        if self._selections_left == 0:
            self._watcher.begin("cells", len(self._grid), len(self._grid) - self.n_missing)
            for _ in range(self._failed_early):
                self._watcher.advance(failed=True)

    def add_cell(self, result: CellResult) -> None:
        self._writer.add_cell(result)
        self._mirror.add_cell(result)
        if self._selections_left:
            self._failed_early += 1
        else:
            self._watcher.advance(failed=result.status != "ok")
        if result.executor == "actor" and not self._on_actors:
            self._on_actors = True
            self._watcher.forget_pace()

    def tick(self) -> None:
        self._check_lock()
        if self._interrupted:
            raise RunError(
                f"Interrupted. Finished cells are saved in {self._folder}; "
                "run the same command again to go on."
            )
        self._writer.flush_if_due()
