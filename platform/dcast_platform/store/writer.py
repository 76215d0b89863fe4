"""Stream results to Parquet."""

import time
from typing import Any

from dcast_platform.execution.records import CellResult, SelectionResult
from dcast_platform.redaction import redact
from dcast_platform.store.folder import Folder
from dcast_platform.store.parts import CELLS, SELECTIONS

# With the workers' own delay, this bounds the finished work that a killed driver loses.
FLUSH_SECONDS = 2.0


class ResultWriter:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._cells: list[dict[str, Any]] = []
        self._selections: list[dict[str, Any]] = []
        self._flushed = time.monotonic()

    def add_cell(self, result: CellResult) -> None:
        error = result.error and redact(result.error)
        self._cells.append(vars(result) | result.cell._asdict() | {"error": error})

    def add_selection(self, result: SelectionResult) -> None:
        shared = result.key._asdict() | {"warning": result.warning}
        self._selections += [vars(record) | shared for record in result.classes]

    def flush_if_due(self) -> None:
        if time.monotonic() - self._flushed >= FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        # Emptied first: a write that fails late may have landed, and must not be repeated.
        selections, cells, self._selections, self._cells = self._selections, self._cells, [], []
        SELECTIONS.append(self._folder, selections)  # No cell is saved before its selection.
        CELLS.append(self._folder, cells)
        self._flushed = time.monotonic()
