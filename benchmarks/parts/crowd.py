"""Let two cores show the driver what a large cluster would."""

import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any
from unittest import mock

import ray

from dcast_platform.execution import pace, workers
from dcast_platform.execution.problem import SelectionPools
from dcast_platform.study.grid import Cell

THREADS_PER_HOST = 500


def pace_as_for(cores: int, real: int) -> None:
    """A few real workers then send their results as seldom as each of `cores` would."""
    mock.patch.object(
        pace, "MOST_MESSAGES_A_SECOND", pace.MOST_MESSAGES_A_SECOND * real / cores
    ).start()


class _Host:
    """Each thread stands for a worker. Its cells sleep, and return copies of one real result."""

    def __init__(self, plan: Any, dataset: Any, selection: Any, cell: Cell) -> None:
        self._result = workers._run_here("task", plan, SelectionPools(dataset, selection), cell)

    def run_cells(self, *arguments: Any) -> Iterator[Any]:
        def sleep(cell: Cell) -> Any:
            time.sleep(self._result.seconds)
            return replace(self._result, cell=cell)

        *_, cells, turn = arguments
        yield from workers._stream(cells, sleep, turn)


def simulate(cores: int) -> None:
    """The driver then has that many streams open through Ray, though to only a few processes."""
    host_class: Any = ray.remote(_Host)
    create = host_class.options(num_cpus=0, max_concurrency=THREADS_PER_HOST).remote
    hosts: list[Any] = []
    turns = itertools.count()

    def launch(plan: Any, dataset: Any, selection: Any, cells: Sequence[Cell], turn: Any) -> Any:
        while len(hosts) < cores // THREADS_PER_HOST:
            hosts.append(create(plan, dataset, selection, cells[0]))
        host = hosts[next(turns) % len(hosts)]
        return host.run_cells.remote(plan, dataset, selection, cells, turn)

    mock.patch.object(workers, "run_cells", SimpleNamespace(remote=launch)).start()
    mock.patch.object(ray, "cluster_resources", return_value={"CPU": cores}).start()
