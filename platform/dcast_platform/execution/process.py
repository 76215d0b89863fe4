"""Settings that make a long-lived Python process faster, and change no result."""

import ctypes
import functools
import gc
import importlib
import platform

# glibc's numbers for the two settings of `mallopt`, and the largest value that the second takes.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _LARGEST_REUSED_BYTES = -1, -3, 32 << 20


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
