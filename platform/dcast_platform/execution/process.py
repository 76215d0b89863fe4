"""Start a Python process, and make a long-lived one faster in ways that change no result."""

import contextlib
import ctypes
import functools
import gc
import importlib
import os
import platform
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import IO

# glibc's numbers for the two settings of `mallopt`, and the largest value that the second takes.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _LARGEST_REUSED_BYTES = -1, -3, 32 << 20
STOP_SECONDS = 30
_LOG_BYTES = 2000

Pipes = tuple[IO[bytes], IO[bytes]]
"""What a parent writes to its child, and what the child writes back."""


@contextlib.contextmanager
def child(
    module: str, log: IO[bytes], arguments: Sequence[str] = (), env: Mapping[str, str] | None = None
) -> Iterator[Pipes]:
    """Run a module's `main`. However the block ends, it is asked to stop, and has ended after."""
    path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)  # noqa: PTH100
    started = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {module} import main; main()", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        env={**os.environ, **(env or {}), "PYTHONPATH": path},
        # Ctrl-C may be meant for another thread, so the child hears of it only from here.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    assert started.stdin
    assert started.stdout
    try:
        yield started.stdin, started.stdout
    finally:
        try:
            # A fork of this process may hold the pipe open, so closing it would not be enough.
            with contextlib.suppress(OSError), started.stdin:
                started.stdin.write(b"stop")
            started.stdout.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                started.wait(STOP_SECONDS)
        finally:
            started.kill()
            started.wait()


def take_pipes() -> Pipes:
    """In a child, keep the pipes from whatever prints, and from the processes that it starts."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return pipes


def last_words(log: IO[bytes]) -> str:
    log.seek(0)
    return log.read()[-_LOG_BYTES:].decode(errors="replace").strip()


@functools.cache
def load(module: str) -> None:
    """Import, and spare the garbage collector the million objects that this leaves, for good."""
    collects = gc.isenabled()
    gc.disable()
    try:
        importlib.import_module(module)
    finally:
        gc.freeze()
        if collects:
            gc.enable()


def reuse_memory() -> None:
    """glibc hands each large array back to the system, and self-training asks for it again."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED_BYTES)
        mallopt(_TRIM_THRESHOLD, 4 * _LARGEST_REUSED_BYTES)
