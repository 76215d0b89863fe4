"""Read a user's tables for a command, and pass on what was noticed."""

from pathlib import Path

import pyarrow as pa

from dcast.encoding.partly_labeled import PartlyLabeled, TableSpec, interpret, read_tables
from dcast.errors import Message
from dcast_platform.workflows.watcher import Watcher


def read_partly_labeled(spec: TableSpec, unlabeled: Path | None, watcher: Watcher) -> PartlyLabeled:
    data = interpret(spec, read_tables(spec, unlabeled))
    pa.default_memory_pool().release_unused()  # The cells as text outweigh the numbers.
    tell(watcher, data.notes)
    return data


def tell(watcher: Watcher, notes: list[str]) -> None:
    for note in notes:
        watcher.note(Message("Note: ", note))
