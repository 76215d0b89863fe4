"""The Ray tasks and the DCAST actor. Each takes a batch and streams back lists of results."""

import functools
import os
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import ray
from threadpoolctl import threadpool_limits

from dcast.core import require_openmp
from dcast.models import SMALL_NETWORK_XLA_FLAGS
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.execution import process
from dcast_platform.execution.cell import run_cell
from dcast_platform.execution.cluster import HOME_VARIABLE, ONE_THREAD, REAL_HOME
from dcast_platform.execution.pace import Turn
from dcast_platform.execution.problem import SelectionPools
from dcast_platform.execution.records import CellResult, Selection, SelectionResult
from dcast_platform.execution.selection import run_selection
from dcast_platform.study.grid import Cell, SelectionKey
from dcast_platform.study.plan import Plan

Item = TypeVar("Item")
Result = TypeVar("Result")
Messages = Iterator[str | tuple[list[Result], bool]]
"""The id of the worker's node, and then its results, each time with whether they are the last."""


# The driver retries, not Ray: it must find out which cell kills its process.
@ray.remote(num_cpus=1, max_retries=0)
def select(
    plan: Plan, dataset: Dataset, keys: Sequence[SelectionKey], turn: Turn
) -> Messages[SelectionResult]:
    """Split one run of a dataset and apply each bias to it."""
    split = plan.seeds.split(dataset, keys[0].dataset, keys[0].run)
    work = functools.partial(run_selection, plan, dataset, split, may_exit=True)
    yield from _stream(keys, work, turn)


@ray.remote(num_cpus=1, max_retries=0)
def run_cells(
    plan: Plan, dataset: Dataset, selection: Selection, cells: Sequence[Cell], turn: Turn
) -> Messages[CellResult]:
    pools = SelectionPools(dataset, selection)
    yield from _stream(cells, functools.partial(_run_here, "task", plan, pools), turn)


@ray.remote(num_cpus=1, max_restarts=0)
class DCASTActor:
    """Holds the pools of one selection at a time and self-trains on them.

    It lives for the whole study, so TensorFlow loads and compiles once.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._held: tuple[SelectionKey, SelectionPools] | None = None

    def ready(self) -> None:
        """Returns once the cluster has found this actor a CPU."""

    def self_train(
        self, dataset: Dataset, selection: Selection, cells: Sequence[Cell], turn: Turn
    ) -> Messages[CellResult]:
        if self._held is None or self._held[0] != cells[0].selection:
            self._held = cells[0].selection, SelectionPools(dataset, selection)
        work = functools.partial(_run_here, "actor", self._plan, self._held[1])
        yield from _stream(cells, work, turn)


def _stream(items: Sequence[Item], work: Callable[[Item], Result], turn: Turn) -> Messages[Result]:
    """Work through the first items."""
    _settle_in()
    yield ray.get_runtime_context().get_node_id()
    began = sent = time.monotonic()
    finished = []
    for number, item in enumerate(items, 1):
        finished.append(work(item))
        now = time.monotonic()
        if number == len(items) or now - began > turn.seconds:
            break
        if now - sent > turn.hold:
            yield finished, False
            finished, sent = [], now
    yield finished, True


def _run_here(executor: str, plan: Plan, pools: SelectionPools, cell: Cell) -> CellResult:
    try:
        result = run_cell(plan, pools, cell, may_exit=True)
    except OSError:  # A library did not load.
        require_openmp()
        raise
    result.executor, result.node, result.pid = executor, _node(), os.getpid()
    return result


@functools.cache
def _node() -> str:
    return f"{ray.util.get_node_ip_address()}/{ray.get_runtime_context().get_node_id()[:8]}"


@functools.cache
def _settle_in() -> None:
    """A worker has one CPU, and one thread also makes its sums repeatable."""
    os.environ.update(ONE_THREAD, TF_CPP_MIN_LOG_LEVEL="3")
    os.environ.setdefault("XLA_FLAGS", SMALL_NETWORK_XLA_FLAGS)
    threadpool_limits(1)
    process.reuse_memory()
    if REAL_HOME in os.environ:
        os.environ["HOME"] = os.environ[HOME_VARIABLE] = os.environ[REAL_HOME]
