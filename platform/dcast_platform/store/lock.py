"""One driver to a results folder. A dead driver's lock does not block the next."""

import contextlib
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

import filelock

from dcast.errors import InputError, Parameter, RunError
from dcast_platform.store.folder import Folder

FILE = ".claim"
RENEW_SECONDS = 2.0
EXPIRY_SECONDS = 12.0


@contextlib.contextmanager
def locked(folder: Folder) -> Iterator[Callable[[], None]]:
    """Hold the folder for the block. Yields a check that raises if the lock has been lost."""
    with _lock(folder, folder.local) if folder.local else _lease(folder) as check:
        yield check


def _taken(folder: Folder) -> InputError:
    return InputError(
        f"Another dcast process is writing to {folder}. Wait for it, stop it, or use another ",
        Parameter("out"),
        ".",
    )


@contextlib.contextmanager
def _lock(folder: Folder, path: Path) -> Iterator[Callable[[], None]]:
    """The operating system releases the lock when its process dies."""
    lock = filelock.FileLock(path / FILE, blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise _taken(folder) from None
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error
    try:
        yield lambda: None
    finally:
        lock.release()


@contextlib.contextmanager
def _lease(folder: Folder) -> Iterator[Callable[[], None]]:
    """An object store has no locks, so a live driver keeps changing a file.

    Watching for change, not reading a time from it, makes the machines' clocks irrelevant.
    """

    def current() -> bytes:
        return folder.read(FILE) if folder.exists(FILE) else b""

    if seen := current():
        deadline = time.monotonic() + EXPIRY_SECONDS
        while time.monotonic() < deadline and (now := current()):
            if now != seen:
                raise _taken(folder)
            time.sleep(0.5)
    owner = uuid.uuid4().hex.encode()
    folder.write(FILE, owner)
    time.sleep(1)  # Of two drivers that start together, the later write wins.
    if current() != owner:
        raise _taken(folder)

    finished, lost = threading.Event(), threading.Event()

    def renew() -> None:
        while not finished.wait(RENEW_SECONDS):
            with contextlib.suppress(RunError):
                if not current().startswith(owner):
                    lost.set()
                    return
                folder.write(FILE, owner + uuid.uuid4().hex.encode())

    def check() -> None:
        if lost.is_set():
            raise RunError(f"Another dcast process has taken over {folder}, so this one stopped.")

    renewer = threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        yield check
    finally:
        finished.set()
        renewer.join(RENEW_SECONDS)
        if not lost.is_set():
            with contextlib.suppress(RunError):
                folder.delete(FILE)
