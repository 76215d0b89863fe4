"""The temporary folder of a private Ray, and the end of its processes."""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil

# A socket's path may have 107 bytes, and Ray's lie this far below the temporary root.
SOCKET_BYTES, SOCKET_BYTES_BELOW_ROOT = 107, 82
EXIT_SECONDS = 0.2


@contextlib.contextmanager
def private_folder() -> Iterator[Path]:
    root = os.fsencode(tempfile.gettempdir())
    fits = len(root) + SOCKET_BYTES_BELOW_ROOT <= SOCKET_BYTES or sys.platform == "win32"
    with tempfile.TemporaryDirectory(
        prefix="dcast", dir=None if fits else "/tmp", ignore_cleanup_errors=True
    ) as folder:
        yield Path(folder)


def ray_folder(private: Path) -> Path:
    """Ray opens its folder to all users, so it gets one inside the private one."""
    return private / "r"


def kill_descendants() -> None:
    """Nothing in Ray needs saving, and its orderly shutdown takes seconds."""
    family = psutil.Process().children(recursive=True)
    for member in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            member.kill()
    for member in family:  # Until they are gone they may write to the folder.
        # An orphan stays a zombie until init collects it, which is no concern.
        with contextlib.suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
            if member.status() != psutil.STATUS_ZOMBIE:
                member.wait(EXIT_SECONDS)
