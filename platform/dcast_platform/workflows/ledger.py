"""Pass each result from the driver to Parquet, MLflow and the progress display."""

import contextlib
import signal
import time
from collections.abc import Callable, Iterator
from types import FrameType

from dcast.core import Integers
from dcast.errors import RunError
from dcast_platform.execution.records import CellResult, SelectionResult, Status
from dcast_platform.store.folder import Folder
from dcast_platform.store.mirror import Mirror
from dcast_platform.store.resume import Saved
from dcast_platform.store.writer import ResultWriter
from dcast_platform.study.grid import Cell, SelectionKey
from dcast_platform.study.plan import Plan
from dcast_platform.workflows.forecast import Forecast
from dcast_platform.workflows.watcher import Watcher


class StudyLedger:
    def __init__(
        self,
        plan: Plan,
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
        self._for_actors = plan.for_actors()
        keys = list(filter(self.missing, self._grid.selections()))
        self._selections = Forecast((key.dataset, key.bias) for key in keys)
        self._plain, self._self_training = (self._forecast(keys, kind) for kind in (False, True))
        self.n_missing = len(self._plain) + len(self._self_training)
        self._failed_early = 0
        self._interrupted = False

    def _forecast(self, keys: list[SelectionKey], self_training: bool) -> Forecast:
        cells = (cell for key in keys for cell in self.missing(key))
        return Forecast(_kind(c) for c in cells if self._on_actor(c) == self_training)

    def _on_actor(self, cell: Cell) -> bool:
        return (cell.method, cell.model) in self._for_actors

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
        self._watcher.begin("selections", len(self._selections))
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
        self._selections.add((result.key.dataset, result.key.bias), result.seconds)
        self._advance(self._selections, result.status)
        if not self._selections:
            self._watcher.begin("cells", len(self._grid), len(self._grid) - self.n_missing)
            self._watcher.expect(None)
            for _ in range(self._failed_early):
                self._watcher.advance(failed=True)

    def add_cell(self, result: CellResult) -> None:
        self._writer.add_cell(result)
        self._mirror.add_cell(result)
        stage = self._self_training if self._on_actor(result.cell) else self._plain
        stage.add(_kind(result.cell), result.seconds)
        if self._selections:
            self._failed_early += 1
        else:
            self._advance(self._plain or self._self_training, result.status)

    def _advance(self, stage: Forecast, status: Status) -> None:
        # Self-training comes last, and nothing before it tells how long it will take.
        later = "self-training" if stage is self._plain and self._self_training else None
        self._watcher.expect(stage.seconds_left(time.monotonic()), later)
        self._watcher.advance(failed=status != "ok")

    def tick(self) -> None:
        self._check_lock()
        if self._interrupted:
            raise RunError(
                f"Interrupted. Finished cells are saved in {self._folder}; "
                "run the same command again to go on."
            )
        self._writer.flush_if_due()


def _kind(cell: Cell) -> tuple[str, str, str]:
    return cell.dataset, cell.model, cell.method
