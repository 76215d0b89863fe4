"""Settings that make a long-lived Python process faster, and change no result."""

import contextlib
import ctypes
import functools
import gc
import importlib
import platform
from collections.abc import Iterator

# glibc's numbers for the two settings of `mallopt`, and the largest value that the second takes.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _LARGEST_REUSED_BYTES = -1, -3, 32 << 20


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """Spare the garbage collector the million objects that imports leave, now and later."""
    collects = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if collects:
            gc.enable()


@functools.cache
def load(module: str) -> None:
    with importing():
        importlib.import_module(module)


def reuse_memory() -> None:
    """glibc hands each large array back to the system, and self-training asks for it again."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED_BYTES)
        mallopt(_TRIM_THRESHOLD, 4 * _LARGEST_REUSED_BYTES)
