"""Run one piece of work so that its errors, warnings and running time end up in its record."""

import contextlib
import faulthandler
import signal
import sys
import threading
import time
import warnings
from collections.abc import Collection, Iterator
from types import FrameType

from dcast.errors import describe
from dcast_platform.execution.location import locate
from dcast_platform.execution.records import CellResult, SelectionResult

GRACE_SECONDS = 3


class _OutOfTime(BaseException):
    """Not an Exception, so that `except Exception` in the work cannot swallow it."""


def timeout_message(limit: float) -> str:
    return f"Stopped at the time limit of {limit:g} s."


@contextlib.contextmanager
def guarded(
    record: CellResult | SelectionResult,
    limit: float,
    may_exit: bool,
    packages: Collection[str] = (),
) -> Iterator[None]:
    """Stop the block after `limit` seconds. `packages` count as the user's code in an error.

    A signal stops Python code. Native code does not heed signals, so with `may_exit` the whole
    process ends a little later, and the driver records the timeout.
    """
    start = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        for noise in (
            DeprecationWarning,
            PendingDeprecationWarning,
            FutureWarning,
            ResourceWarning,
        ):
            warnings.simplefilter("ignore", noise)
        try:
            with _watchdog(limit + GRACE_SECONDS, may_exit), _alarm(limit):
                yield
        except _OutOfTime:
            record.status, record.error = "timeout", timeout_message(limit)
        except (Exception, SystemExit) as error:
            record.status, record.error = "failed", describe(error)
            if where := locate(error, packages):
                record.error += f" ({where})"
    if caught:
        record.warning = " ".join(str(caught[0].message).split())[:200]
    record.seconds = time.perf_counter() - start


@contextlib.contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(number: int, frame: FrameType | None) -> None:
        raise _OutOfTime

    previous = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@contextlib.contextmanager
def _watchdog(seconds: float, armed: bool) -> Iterator[None]:
    if not armed:
        yield
        return
    # This timer runs in a C thread, so it fires even if the work never releases the GIL.
    faulthandler.dump_traceback_later(seconds, exit=True, file=2)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()
