"""Settings that a whole process has one of, held for as long as any thread needs them."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ContextDecorator, contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController, threadpool_limits


class Shared(ContextDecorator):
    """A generator as a context, which the first thread to come enters and the last to go leaves.

    If each thread restored what it had found, the last would restore another thread's setting.
    """

    _entered: AbstractContextManager[None]

    def __init__(self, setting: Callable[[], Iterator[None]]) -> None:
        self._setting, self._lock, self._users = contextmanager(setting), threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._entered = self._setting()
                self._entered.__enter__()
            self._users += 1

    def __exit__(self, *_: Any) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._entered.__exit__(None, None, None)


@Shared
def one_blas_thread() -> Iterator[None]:
    """Needed around k-means and neighbour searches too, which set and restore this limit."""
    process_wide = ThreadpoolController().select(threading_layer=["pthreads", "windows"])
    limits = process_wide.limit(limits=1)
    # threadpoolctl lets no other thread restore the limit until this one has left a block.
    with process_wide.limit(limits=1):
        pass
    yield
    with limits:  # Leaving restores them.
        pass


@contextmanager
def one_thread() -> Iterator[None]:
    """For BLAS and OpenMP, so that a result does not depend on the number of cores."""
    with one_blas_thread, threadpool_limits(1):
        yield
