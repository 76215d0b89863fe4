"""Let two cores show the driver what a large cluster would."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any
from unittest import mock

import ray

from dcast_platform.execution import pace, workers
from dcast_platform.execution.problem import SelectionPools
from dcast_platform.execution.records import CellResult
from dcast_platform.study.grid import Cell


def pace_as_for(cores: int, real: int) -> None:
    """A few real workers then send their results as seldom as each of `cores` would."""
    mock.patch.object(
        pace, "MOST_MESSAGES_A_SECOND", pace.MOST_MESSAGES_A_SECOND * real / cores
    ).start()


class _Host:
    """Each call stands for a worker. It sends copies of one real result, when a worker would."""

    def __init__(self, plan: Any, dataset: Any, selection: Any, cell: Cell) -> None:
        self._result = workers._run_here("task", plan, SelectionPools(dataset, selection), cell)
        self._now = 0.0
        mock.patch.object(workers, "time", SimpleNamespace(monotonic=lambda: self._now)).start()

    def _pretend(self, cell: Cell) -> CellResult:
        self._now += self._result.seconds
        return replace(self._result, cell=cell)

    async def run_cells(self, *arguments: Any) -> AsyncIterator[Any]:
        *_, cells, turn = arguments
        self._now = time.monotonic()
        timed = [(message, self._now) for message in workers._stream(cells, self._pretend, turn)]
        for message, due in timed:
            await asyncio.sleep(due - time.monotonic())
            yield message


def simulate(cores: int) -> None:
    """The driver then has that many streams running through Ray, though all to one actor."""
    host_class: Any = ray.remote(_Host)
    host = None

    def launch(plan: Any, dataset: Any, selection: Any, cells: Sequence[Cell], turn: Any) -> Any:
        nonlocal host
        if host is None:
            sized = host_class.options(num_cpus=0, max_concurrency=cores)
            host = sized.remote(plan, dataset, selection, cells[0])
        return host.run_cells.remote(plan, dataset, selection, cells, turn)

    mock.patch.object(workers, "run_cells", SimpleNamespace(remote=launch)).start()
    mock.patch.object(ray, "cluster_resources", return_value={"CPU": cores}).start()
