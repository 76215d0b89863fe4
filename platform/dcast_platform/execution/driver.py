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


class Ledger(Protocol):
    """Knows what is left to do and takes each result as it arrives."""

    def missing(self, key: SelectionKey) -> list[Cell]: ...
    def selected_rows(self, key: SelectionKey) -> Integers | None: ...
    def add_selection(self, result: SelectionResult) -> None: ...
    def add_cell(self, result: CellResult) -> None: ...
    def tick(self) -> None: ...


class Driver:
    """The stages run one after another, because actors that hold every CPU starve tasks."""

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
        self._pace = Pace(0)

    def run(self) -> None:
        self._select()
        self._run_cells(TaskLane(self._capacity, self._launch_task), on_actors=False)
        most = self._count(on_actors=True)
        actors = ActorLane(self._capacity, most, self._create_actor, self._launch_on_actor)
        with contextlib.closing(actors):
            self._run_cells(actors, on_actors=True)

    def _select(self) -> None:
        needed = []
        for key in filter(self._ledger.missing, self._plan.grid.selections()):
            if (rows := self._ledger.selected_rows(key)) is None:
                needed.append(key)
            else:
                self._restore_selection(key, rows)
        self._pace = Pace(len(needed))
        Scheduler(
            TaskLane(self._capacity, self._launch_selection),
            (list(keys) for _, keys in groupby(needed, lambda key: (key.dataset, key.run))),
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
        self._pace.add(result.seconds)
        self._ledger.add_selection(result)
        if result.status == "ok":
            self._selections[result.key] = ray.put(result.selection)
            return
        error = result.error if result.classes else f"The bias failed: {result.error}"
        for cell in self._ledger.missing(result.key):
            self._ledger.add_cell(CellResult(cell, "failed", error))

    def _run_cells(self, lane: Lane, on_actors: bool) -> None:
        batches = self._batches(on_actors)
        self._pace = Pace(self._count(on_actors))
        scheduler = Scheduler(lane, batches, self._finish_cell, self._give_up, self._time_limit)
        scheduler.run(self._ledger.tick)

    def _finish_cell(self, result: CellResult) -> None:
        self._pace.add(result.seconds)
        self._ledger.add_cell(result)

    def _count(self, on_actors: bool) -> int:
        return sum(map(len, self._batches(on_actors)))

    def _batches(self, on_actors: bool) -> Iterator[list[Cell]]:
        of_actors = self._plan.for_actors()
        size = SELF_TRAINING_CELLS_PER_BATCH if on_actors else PLAIN_CELLS_PER_BATCH
        for key in filter(self._selections.__contains__, self._plan.grid.selections()):
            missing = self._ledger.missing(key)
            cells = [c for c in missing if ((c.method, c.model) in of_actors) == on_actors]
            for start in range(0, len(cells), size):
                yield cells[start : start + size]

    def _time_limit(self, cell: Cell) -> float:
        return self._plan.methods[cell.method].time_limit

    def _give_up(self, cell: Cell, status: Status, error: str) -> None:
        self._finish_cell(CellResult(cell, status, error, time_limit=self._time_limit(cell)))

    def _launch_selection(self, keys: Sequence[SelectionKey]) -> Any:
        dataset = self._datasets[keys[0].dataset]
        return workers.select.remote(self._shared_plan, dataset, keys, self._turn())

    def _launch_task(self, cells: Sequence[Cell]) -> Any:
        return workers.run_cells.remote(
            self._shared_plan, *self._inputs(cells), cells, self._turn()
        )

    def _create_actor(self) -> Any:
        return workers.DCASTActor.remote(self._shared_plan)  # type: ignore[attr-defined]

    def _launch_on_actor(self, actor: Any, cells: Sequence[Cell]) -> Any:
        return actor.self_train.remote(*self._inputs(cells), cells, self._turn())

    def _turn(self) -> Turn:
        return self._pace.turn(self._capacity.cpus())

    def _inputs(self, cells: Sequence[Cell]) -> tuple[Any, Any]:
        return self._datasets[cells[0].dataset], self._selections[cells[0].selection]
