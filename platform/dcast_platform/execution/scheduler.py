"""Keep lanes full of batches, and run again what a dead process or node took with it."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import ray

from dcast.errors import RunError, describe
from dcast_platform.execution.guard import timeout_message
from dcast_platform.execution.lanes import Lane, Stream, dead_nodes
from dcast_platform.execution.records import Status

MAX_CRASHES = 3
# Deaths before an item began are seldom its fault, but they too must come to an end.
MAX_ATTEMPTS = 10
POLL_SECONDS = 0.1
STREAMS_PER_ANSWER = 4
# Keeps the cost of waiting the same for any number of workers.
STREAMS_POLLED_A_SECOND = 8000
NODE_CHECK_SECONDS = 2.0
# A worker ends an item at its time limit, or else ends itself. One that stays silent for this
# much longer, which allows for slow imports, is not running at all.
SILENCE_SECONDS = 120.0


@dataclass
class _Batch:
    backlog: "_Backlog"
    items: Sequence[Any]
    crashes: int = 0
    attempts: int = 0
    n_finished: int = 0
    node: str | None = None
    last_heard: float | None = None


class _Backlog:
    """The batches that wait for one lane."""

    def __init__(self, lane: Lane, fresh: Iterator[Sequence[Any]]) -> None:
        self.lane, self._fresh = lane, fresh
        self.queue: deque[_Batch] = deque()
        self.n_running = 0
        self._near_the_end = False

    def has_next(self) -> bool:
        if not self.queue and not self._near_the_end:
            items = next(self._fresh, None)
            if items is None:
                self._near_the_end = True
            else:
                self.queue.append(_Batch(self, items))
        return bool(self.queue)

    def take_back(self, rest: Sequence[Any]) -> None:
        # With no fresh work left, halves keep more workers busy.
        middle = len(rest) // 2 if self._near_the_end else 0
        self.queue.extendleft(_Batch(self, part) for part in (rest[middle:], rest[:middle]) if part)


class Scheduler:
    """Every item ends exactly once: in `finish` with its result, or in `give_up`.

    When a process dies, the unfinished items of its batch run again one to a batch. So an
    item that kills its process takes no other with it.
    """

    def __init__(
        self,
        batches: Mapping[Lane, Iterator[Sequence[Any]]],
        finish: Callable[[Any], None],
        give_up: Callable[[Any, Status, str], None],
        time_limit: Callable[[Any], float],
    ) -> None:
        self._backlogs = [_Backlog(lane, fresh) for lane, fresh in batches.items()]
        self._finish, self._give_up, self._time_limit = finish, give_up, time_limit
        self._running: dict[Stream, _Batch] = {}
        self._dead, self._checked = dead_nodes(), time.monotonic()

    def run(self, tick: Callable[[], None]) -> None:
        """`tick` is called several times a second, and may raise to stop the work."""
        while self._fill_lanes():
            for stream in self._ready():
                self._receive(stream)
            if time.monotonic() - self._checked > NODE_CHECK_SECONDS:
                self._abandon_the_silent()
            tick()

    def _fill_lanes(self) -> bool:
        """Returns whether any work is left. A lane that has none is closed, to free its CPUs."""
        for backlog in list(self._backlogs):
            while backlog.has_next() and backlog.lane.has_room():
                batch = backlog.queue.popleft()
                self._running[backlog.lane.submit(batch.items)] = batch
                backlog.n_running += 1
            if not backlog.queue and not backlog.n_running:
                backlog.lane.close()
                self._backlogs.remove(backlog)
        return bool(self._backlogs)

    def _ready(self) -> list[Stream]:
        streams = list(self._running)
        if not streams:
            time.sleep(POLL_SECONDS)
            return []
        # A wait costs time for every stream, so with many of them it gathers several answers.
        enough = max(1, len(streams) // STREAMS_PER_ANSWER)
        patience = max(POLL_SECONDS, len(streams) / STREAMS_POLLED_A_SECOND)
        return list(ray.wait(streams, num_returns=enough, timeout=patience)[0])

    def _receive(self, stream: Stream) -> None:
        batch = self._running[stream]
        try:
            message = ray.get(next(stream))
        except ray.exceptions.RayTaskError as error:
            # Cells catch their own errors, so this is a fault of the set-up that all would share.
            raise RunError(f"A worker cannot run the study: {describe(error.cause)}") from error
        except ray.exceptions.RuntimeEnvSetupError as error:
            raise RunError(f"Ray cannot set up its workers: {describe(error)}") from error
        except ray.exceptions.RayError as error:
            self._recover(stream, type(error).__name__)
        else:
            batch.last_heard = time.monotonic()
            if isinstance(message, str):
                batch.node = message
                return
            results, last = message
            batch.n_finished += len(results)
            for result in results:
                self._finish(result)
            if last:
                batch.backlog.take_back(self._retire(stream, died=False))

    def _abandon_the_silent(self) -> None:
        """Ray takes minutes longer to fail a silent node's tasks than to declare the node dead."""
        dead, self._checked = dead_nodes(), time.monotonic()
        another_died, self._dead = bool(dead - self._dead), dead
        for stream, batch in list(self._running.items()):
            if batch.node is None and another_died:  # It may have been on its way to that node.
                batch.backlog.take_back(self._retire(stream, died=True))
            elif batch.node in dead:
                self._recover(stream, "its node died")
            elif self._overdue(batch) > SILENCE_SECONDS:
                self._recover(stream, "it went silent")

    def _overdue(self, batch: _Batch) -> float:
        """For how long past its time limit the batch has been silent."""
        if batch.last_heard is None:
            return -math.inf
        return time.monotonic() - batch.last_heard - max(map(self._time_limit, batch.items))

    def _retire(self, stream: Stream, died: bool) -> Sequence[Any]:
        batch = self._running.pop(stream)
        batch.backlog.lane.release(stream, died)
        batch.backlog.n_running -= 1
        return batch.items[batch.n_finished :]

    def _recover(self, stream: Stream, cause: str) -> None:
        batch, rest = self._running[stream], self._retire(stream, died=True)
        backlog = batch.backlog
        if len(batch.items) > 1 or not rest:
            backlog.queue.extendleft(_Batch(backlog, [item]) for item in reversed(rest))
            return
        (item,) = rest
        # An item is not blamed for the death of a whole node, or spot instances would fail it.
        blamed = batch.node is not None and batch.node not in dead_nodes()
        crashes, attempts = batch.crashes + blamed, batch.attempts + 1
        if blamed and 0 <= self._overdue(batch) <= SILENCE_SECONDS:
            self._give_up(item, "timeout", timeout_message(self._time_limit(item)))
        elif crashes >= MAX_CRASHES or attempts >= MAX_ATTEMPTS:
            self._give_up(item, "failed", f"Its process died each time it ran ({cause}).")
        else:
            backlog.queue.appendleft(_Batch(backlog, rest, crashes, attempts))
