"""Where batches run: as tasks, or on a pool of actors that follows the cluster's size."""

import time
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import ray

from dcast.errors import RunError, describe

Stream = Any
"""The `ObjectRefGenerator` of one running batch."""

# Work asked for beyond what fits, which is what makes an autoscaler add nodes.
MIN_EXCESS_DEMAND = 8
MAX_FAILED_STARTS = 10


class Capacity:
    """How many CPUs the study may use just now, and how its tasks and actors share them."""

    def __init__(self, limit: int | None, may_grow: bool) -> None:
        self._limit, self._may_grow = limit, may_grow
        self._cpus, self._checked = 0, -float("inf")
        self.tasks = self.actors = 0

    def any_free(self) -> bool:
        return bool(ray.available_resources().get("CPU", 0) >= 1)

    def cpus(self) -> int:
        if time.monotonic() - self._checked > 1:
            self._cpus = int(ray.cluster_resources().get("CPU", 0))
            self._checked = time.monotonic()
        return min(self._cpus, self._limit or self._cpus)

    def workers(self, queued_per_cpu: int = 1) -> int:
        cpus = self.cpus()
        if not self._may_grow:
            return cpus * queued_per_cpu
        wanted = cpus + max(cpus, MIN_EXCESS_DEMAND)
        return min(wanted, self._limit or wanted)

    def has_room_for_a_task(self) -> bool:
        return self.tasks + self.actors < self.workers(queued_per_cpu=2)

    def room_for_actors(self, tasks_end_soon: bool) -> int:
        """An actor keeps its CPU, so while there are tasks it gets only one that they leave free.

        On a private Ray, the first does not wait for that: a short study may need no second.
        """
        if not self.tasks:
            return self.workers()
        early = tasks_end_soon and not self._may_grow and self.cpus() > 1
        return max(self.cpus() - self.tasks, early)


def dead_nodes() -> set[str]:
    """The ids of the nodes that Ray has declared dead."""
    return {node["NodeID"] for node in ray.nodes() if not node["Alive"]}


class Lane(Protocol):
    def has_room(self) -> bool: ...
    def submit(self, items: Sequence[Any]) -> Stream: ...
    def release(self, stream: Stream, died: bool) -> None: ...
    def close(self) -> None: ...


class TaskLane:
    def __init__(self, capacity: Capacity, launch: Callable[[Any], Stream]) -> None:
        self._capacity, self._launch = capacity, launch

    def has_room(self) -> bool:
        return self._capacity.has_room_for_a_task()

    def submit(self, items: Sequence[Any]) -> Stream:
        self._capacity.tasks += 1
        return self._launch(items)

    def release(self, stream: Stream, died: bool) -> None:
        self._capacity.tasks -= 1
        if died:  # It may only have gone silent.
            ray.cancel(stream, force=True)

    def close(self) -> None:
        """A task that has ended holds nothing."""


class ActorLane:
    """Only actors that have started get work, so none waits on an actor that has no CPU."""

    def __init__(
        self,
        capacity: Capacity,
        most: int,
        create: Callable[[], Any],
        launch: Callable[[Any, Any], Stream],
        tasks_end_soon: Callable[[], bool],
    ) -> None:
        self._capacity, self._most = capacity, most
        self._create, self._launch, self._tasks_end_soon = create, launch, tasks_end_soon
        self._starting: dict[Any, Any] = {}
        self._idle: list[Any] = []
        self._busy: dict[Stream, Any] = {}
        self._failed_starts = 0

    def has_room(self) -> bool:
        if not self._idle:
            wanted = min(self._most, self._capacity.room_for_actors(self._tasks_end_soon()))
            for _ in range(wanted - self._capacity.actors):
                actor = self._create()
                self._starting[actor.ready.remote()] = actor
                self._capacity.actors += 1
            self._welcome()
        return bool(self._idle)

    def _welcome(self) -> None:
        waiting = list(self._starting)
        for ready in ray.wait(waiting, num_returns=len(waiting), timeout=0)[0] if waiting else ():
            actor = self._starting.pop(ready)
            try:
                ray.get(ready)
            except ray.exceptions.RayError as error:
                self._capacity.actors -= 1
                self._failed_starts += 1
                if self._failed_starts >= MAX_FAILED_STARTS + self._capacity.workers():
                    raise RunError(f"DCAST actors cannot start: {describe(error)}") from error
            else:
                self._failed_starts = 0
                self._idle.append(actor)

    def submit(self, items: Sequence[Any]) -> Stream:
        actor = self._idle.pop()
        stream = self._launch(actor, items)
        self._busy[stream] = actor
        return stream

    def release(self, stream: Stream, died: bool) -> None:
        actor = self._busy.pop(stream)
        if died:
            ray.kill(actor)
            self._capacity.actors -= 1
        else:
            self._idle.append(actor)

    def close(self) -> None:
        for actor in (*self._starting.values(), *self._idle, *self._busy.values()):
            ray.kill(actor)
        self._starting, self._idle, self._busy = {}, [], {}
        self._capacity.actors = 0
