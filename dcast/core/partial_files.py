"""The hidden file that a write goes to first, and the removal of those that a killed write left."""

import contextlib
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

if sys.platform != "win32":
    import fcntl

_PATTERN = f".{'[0-9a-f]' * 32}.partial"
_LONGEST_WRITE_SECONDS = 24 * 3600


@contextlib.contextmanager
def partial_beside(path: Path) -> Iterator[Path]:
    """An empty file, locked for the block. If `path` exists it may be private, so this one is."""
    for found in path.parent.glob(_PATTERN):
        with contextlib.suppress(OSError):
            _remove_if_abandoned(found)
    while True:
        partial = path.with_name(f".{uuid.uuid4().hex}.partial")
        partial.touch(0o600 if path.exists() else 0o666, exist_ok=False)
        try:
            with _lock(partial, wait=True):
                if partial.exists():  # Until it was locked, another writer could remove it.
                    yield partial
                    return
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()


def _remove_if_abandoned(partial: Path) -> None:
    """A lock ends with its process. Where there are no locks, the age must tell."""
    if partial.is_file() and not partial.is_symlink():
        with _lock(partial, wait=False) as is_ours:
            if is_ours or time.time() - partial.stat().st_mtime > _LONGEST_WRITE_SECONDS:
                partial.unlink()


@contextlib.contextmanager
def _lock(path: Path, wait: bool) -> Iterator[bool]:
    """Gives whether the file could be locked."""
    with contextlib.ExitStack() as stack:
        is_locked = False
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                file = stack.enter_context(path.open("r+b"))
                fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
                is_locked = True
        yield is_locked
