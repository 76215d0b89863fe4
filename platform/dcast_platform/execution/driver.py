"""Run the missing cells of a study on Ray: selections, then plain cells, then self-training."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, Protocol

import numpy as np
import ray

from dcast.core import Integers
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.execution import workers
from dcast_platform.execution.lanes import ActorLane, Capacity, Lane, TaskLane
from dcast_platform.execution.pace import Pace, Turn
from dcast_platform.execution.records import CellResult, Selection, SelectionResult, Status
from dcast_platform.execution.scheduler import Scheduler
from dcast_platform.execution.shipping import ship_own_modules
from dcast_platform.study.grid import Cell, SelectionKey
from dcast_platform.study.plan import Plan

PLAIN_CELLS_PER_BATCH = 64
SELF_TRAINING_CELLS_PER_BATCH = 16
# What an actor takes to load its modules, on an idle core.
ACTOR_START_SECONDS = 3.0


class Ledger(Protocol):
    """Knows what is left to do and takes each result as it arrives."""

    def missing(self, key: SelectionKey) -> list[Cell]: ...
    def selected_rows(self, key: SelectionKey) -> Integers | None: ...
    def add_selection(self, result: SelectionResult) -> None: ...
    def add_cell(self, result: CellResult) -> None: ...
    def tick(self) -> None: ...


class Driver:
    """Actors take over the CPUs only as the tasks end, because they never give one back."""

    def __init__(
        self, plan: Plan, datasets: Mapping[str, Dataset], ledger: Ledger, capacity: Capacity
    ) -> None:
        ship_own_modules(plan)
        self._plan, self._ledger, self._capacity = plan, ledger, capacity
        # The driver owns all shared objects, so the death of another node loses none.
        self._shared_plan = ray.put(plan)
        self._datasets = {name: ray.put(dataset) for name, dataset in datasets.items()}
        self._local_datasets = datasets
        self._selections: dict[SelectionKey, Any] = {}
        self._of_actors = plan.for_actors()
        self._selecting = self._on_tasks = self._on_actors = Pace(0)

    def run(self) -> None:
        self._select()
        plain, self_training = (sum(map(len, self._batches(kind))) for kind in (False, True))
        self._on_tasks, self._on_actors = Pace(plain), Pace(self_training)
        tasks = TaskLane(self._capacity, self._launch_task)
        actors = ActorLane(
            self._capacity,
            self_training,
            self._create_actor,
            self._launch_on_actor,
            self._tasks_end_soon,
        )
        batches: dict[Lane, Iterator[list[Cell]]] = {
            tasks: self._batches(on_actors=False),
            actors: self._batches(on_actors=True),
        }
        with contextlib.closing(actors):
            Scheduler(batches, self._finish_cell, self._give_up, self._time_limit).run(
                self._ledger.tick
            )

    def _select(self) -> None:
        needed = []
        for key in filter(self._ledger.missing, self._plan.grid.selections()):
            if (rows := self._ledger.selected_rows(key)) is None:
                needed.append(key)
            else:
                self._restore_selection(key, rows)
        self._selecting = Pace(len(needed))
        by_run = (list(keys) for _, keys in groupby(needed, lambda key: (key.dataset, key.run)))
        Scheduler(
            {TaskLane(self._capacity, self._launch_selection): by_run},
            self._finish_selection,
            lambda key, status, error: self._finish_selection(SelectionResult(key, status, error)),
            lambda _: self._plan.study.time_limit,
        ).run(self._ledger.tick)

    def _restore_selection(self, key: SelectionKey, rows: Integers) -> None:
        """New cells get the rows that the saved ones had, even from a bias that has no seed."""
        split = self._plan.seeds.split(self._local_datasets[key.dataset], key.dataset, key.run)
        selection = Selection(split, np.sort(rows))
        self._finish_selection(SelectionResult(key, selection=selection))
        self._ledger.tick()

    def _finish_selection(self, result: SelectionResult) -> None:
        self._selecting.add(result.seconds)
        self._ledger.add_selection(result)
        if result.status == "ok":
            self._selections[result.key] = ray.put(result.selection)
            return
        error = result.error if result.classes else f"The bias failed: {result.error}"
        for cell in self._ledger.missing(result.key):
            self._ledger.add_cell(CellResult(cell, "failed", error))

    def _finish_cell(self, result: CellResult) -> None:
        (self._on_actors if self._for_actors(result.cell) else self._on_tasks).add(result.seconds)
        self._ledger.add_cell(result)

    def _for_actors(self, cell: Cell) -> bool:
        return (cell.method, cell.model) in self._of_actors

    def _tasks_end_soon(self) -> bool:
        left = self._on_tasks.seconds_left(self._capacity.cpus())
        return left is not None and left < ACTOR_START_SECONDS

    def _batches(self, on_actors: bool) -> Iterator[list[Cell]]:
        size = SELF_TRAINING_CELLS_PER_BATCH if on_actors else PLAIN_CELLS_PER_BATCH
        for key in filter(self._selections.__contains__, self._plan.grid.selections()):
            missing = self._ledger.missing(key)
            cells = [cell for cell in missing if self._for_actors(cell) == on_actors]
            for start in range(0, len(cells), size):
                yield cells[start : start + size]

    def _time_limit(self, cell: Cell) -> float:
        return self._plan.methods[cell.method].time_limit

    def _give_up(self, cell: Cell, status: Status, error: str) -> None:
        self._finish_cell(CellResult(cell, status, error, time_limit=self._time_limit(cell)))

    def _launch_selection(self, keys: Sequence[SelectionKey]) -> Any:
        dataset = self._datasets[keys[0].dataset]
        return workers.select.remote(self._shared_plan, dataset, keys, self._turn(self._selecting))

    def _launch_task(self, cells: Sequence[Cell]) -> Any:
        return workers.run_cells.remote(
            self._shared_plan, *self._inputs(cells), cells, self._turn(self._on_tasks)
        )

    def _create_actor(self) -> Any:
        return workers.DCASTActor.remote(self._shared_plan)  # type: ignore[attr-defined]

    def _launch_on_actor(self, actor: Any, cells: Sequence[Cell]) -> Any:
        return actor.self_train.remote(*self._inputs(cells), cells, self._turn(self._on_actors))

    def _turn(self, pace: Pace) -> Turn:
        return pace.turn(self._capacity.cpus())

    def _inputs(self, cells: Sequence[Cell]) -> tuple[Any, Any]:
        return self._datasets[cells[0].dataset], self._selections[cells[0].selection]
