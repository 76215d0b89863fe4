"""Keep a lane full of batches, and run again what a dead process took with it."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import ray

from dcast.errors import RunError, describe
from dcast_platform.execution.guard import timeout_message
from dcast_platform.execution.lanes import Lane, Stream
from dcast_platform.execution.records import Status

MAX_CRASHES = 3
# Deaths before an item began are seldom its fault, but they too must come to an end.
MAX_ATTEMPTS = 10
POLL_SECONDS = 0.1
STREAMS_PER_ANSWER = 4


@dataclass
class _Batch:
    items: Sequence[Any]
    crashes: int = 0
    attempts: int = 0
    n_finished: int = 0
    last_heard: float | None = None


class Scheduler:
    """Every item ends exactly once: in `finish` with its result, or in `give_up`.

    When a process dies, the unfinished items of its batch run again one to a batch. So an
    item that kills its process takes no other with it.
    """

    def __init__(
        self,
        lane: Lane,
        batches: Iterator[Sequence[Any]],
        finish: Callable[[Any], None],
        give_up: Callable[[Any, Status, str], None],
        time_limit: Callable[[Any], float],
    ) -> None:
        self._lane, self._fresh = lane, batches
        self._finish, self._give_up, self._time_limit = finish, give_up, time_limit
        self._queue: deque[_Batch] = deque()
        self._running: dict[Stream, _Batch] = {}
        self._near_the_end = False

    def run(self, tick: Callable[[], None]) -> None:
        """`tick` is called several times a second, and may raise to stop the work."""
        while self._has_next() or self._running:
            while self._has_next() and self._lane.has_room():
                batch = self._queue.popleft()
                self._running[self._lane.submit(batch.items)] = batch
            for stream in self._ready():
                self._receive(stream)
            tick()

    def _has_next(self) -> bool:
        if not self._queue and not self._near_the_end:
            items = next(self._fresh, None)
            if items is None:
                self._near_the_end = True
            else:
                self._queue.append(_Batch(items))
        return bool(self._queue)

    def _ready(self) -> list[Stream]:
        streams = list(self._running)
        if not streams:
            time.sleep(POLL_SECONDS)
            return []
        # A wait costs time for every stream, so with many of them it gathers several answers.
        enough = max(1, len(streams) // STREAMS_PER_ANSWER)
        return list(ray.wait(streams, num_returns=enough, timeout=POLL_SECONDS)[0])

    def _receive(self, stream: Stream) -> None:
        batch = self._running[stream]
        try:
            results = ray.get(next(stream))
        except StopIteration:
            self._requeue(self._retire(stream, died=False))
        except ray.exceptions.RayTaskError as error:
            # Cells catch their own errors, so this is a fault of the set-up that all would share.
            raise RunError(f"A worker cannot run the study: {describe(error.cause)}") from error
        except ray.exceptions.RuntimeEnvSetupError as error:
            raise RunError(f"Ray cannot set up its workers: {describe(error)}") from error
        except ray.exceptions.RayError as error:
            self._recover(batch, self._retire(stream, died=True), error)
        else:
            batch.last_heard = time.monotonic()
            batch.n_finished += len(results)
            for result in results:
                self._finish(result)

    def _retire(self, stream: Stream, died: bool) -> Sequence[Any]:
        self._lane.release(stream, died)
        batch = self._running.pop(stream)
        return batch.items[batch.n_finished :]

    def _requeue(self, rest: Sequence[Any]) -> None:
        # With no fresh work left, halves keep more workers busy.
        middle = len(rest) // 2 if self._near_the_end else 0
        self._queue.extendleft(_Batch(part) for part in (rest[middle:], rest[:middle]) if part)

    def _recover(self, batch: _Batch, rest: Sequence[Any], error: Exception) -> None:
        if len(batch.items) > 1 or not rest:
            self._queue.extendleft(_Batch([item]) for item in reversed(rest))
            return
        (item,) = rest
        limit = self._time_limit(item)
        crashes, attempts = batch.crashes + (batch.last_heard is not None), batch.attempts + 1
        if batch.last_heard is not None and time.monotonic() - batch.last_heard >= limit:
            self._give_up(item, "timeout", timeout_message(limit))
        elif crashes >= MAX_CRASHES or attempts >= MAX_ATTEMPTS:
            cause = type(error).__name__
            self._give_up(item, "failed", f"Its process died each time it ran ({cause}).")
        else:
            self._queue.appendleft(_Batch(rest, crashes, attempts))
