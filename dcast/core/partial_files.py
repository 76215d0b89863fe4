"""The hidden file that a write goes to first, and the removal of those that a killed write left."""

import contextlib
import functools
import os
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO

if sys.platform != "win32":
    import fcntl

_PATTERN = f".{'[0-9a-f]' * 32}.partial"
_LONGEST_WRITE_SECONDS = 24 * 3600


@contextlib.contextmanager
def partial_beside(path: Path) -> Iterator[IO[bytes]]:
    """A new file, locked while it is open. If `path` exists it may be private, so this one is."""
    for found in path.parent.glob(_PATTERN):
        with contextlib.suppress(OSError):
            _remove_if_abandoned(found)
    opener = functools.partial(os.open, mode=0o600 if path.exists() else 0o666)
    while True:
        partial = path.with_name(f".{uuid.uuid4().hex}.partial")
        try:
            with open(partial, "xb", opener=opener) as file:
                _lock(file, wait=True)
                if partial.exists():  # Until it was locked, another writer could remove it.
                    yield file
                    return
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()


def _remove_if_abandoned(partial: Path) -> None:
    """A lock ends with its process. Where there are no locks, the age must tell."""
    if not partial.is_file() or partial.is_symlink():
        return
    if time.time() - partial.stat().st_mtime > _LONGEST_WRITE_SECONDS:
        partial.unlink()
        return
    with partial.open("r+b") as file:
        if _lock(file, wait=False):
            partial.unlink()


def _lock(file: IO[bytes], wait: bool) -> bool:
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            return True
    return False
