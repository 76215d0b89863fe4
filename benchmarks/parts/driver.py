"""What a cell costs the driver, and whether that grows with the study."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from dcast_platform.execution.cluster import RayOptions
from dcast_platform.store.folder import Folder
from dcast_platform.study.plan import make_plan
from dcast_platform.study.schema import Study
from dcast_platform.workflows.run import RunOptions, run_study
from dcast_platform.workflows.watcher import Watcher
from parts.figures import Figure, megabytes

FEW, MANY = 3_000, 30_000
CELLS_PER_RUN = 100
# Results travel in bundles when cells are short, so the cost is taken from cells of real length.
CELL_SECONDS, CELLS_PER_WORKER = 1.0, 150
FEW_WORKERS, MANY_WORKERS = 4, 16
# Meanwhile the workers load their modules and the driver loads MLflow.
WARM_UP = 1 / 3


@dataclass
class Meter(Watcher):
    """Takes the driver's readings from the end of the warm-up to the last cell."""

    cells: int = 0
    wall: float = 0
    cpu: float = 0
    peak: float = 0
    counting: bool = False

    @property
    def cells_a_second(self) -> float:
        return self.cells / self.wall

    @property
    def load(self) -> float:
        return self.cpu / self.wall

    def begin(self, what: str, total: int, done: int = 0) -> None:
        self.counting = what == "cells"
        self.cells = -round(WARM_UP * total)

    def advance(self, failed: bool = False) -> None:
        if failed:
            raise RuntimeError("A cell of the benchmark failed.")
        if not self.counting:
            return
        if self.cells == 0:
            self.wall, self.cpu = -time.perf_counter(), -time.process_time()
        if self.cells % CELLS_PER_RUN == CELLS_PER_RUN - 1:
            self.peak = max(self.peak, megabytes())
        self.cells += 1

    def end(self) -> None:
        self.wall += time.perf_counter()
        self.cpu += time.process_time()


def measure() -> list[Figure]:
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as process:
        few = process.submit(_run, FEW, 0, 2).result()
        many = process.submit(_run, MANY, 0, 2).result()
        light, heavy = (
            process.submit(_run, workers * CELLS_PER_WORKER, CELL_SECONDS, workers).result()
            for workers in (FEW_WORKERS, MANY_WORKERS)
        )
    slowdown = few.cells_a_second / many.cells_a_second
    # Part of the driver's work goes by the clock. Two loads tell it from what each cell adds.
    cost = (heavy.load - light.load) / (heavy.cells_a_second - light.cells_a_second)
    standing = light.load - cost * light.cells_a_second
    cores = (1 - standing) * CELL_SECONDS / cost
    return [
        Figure(f"The driver's memory with {FEW:,} cells, MB", few.peak),
        Figure("Memory with ten times the cells, as a ratio", many.peak / few.peak, most=1.1),
        Figure("Time a cell with ten times the cells, as a ratio", slowdown, most=1.1),
        Figure(f"The driver's load with {MANY_WORKERS} workers, % of a core", 100 * heavy.load),
        Figure("Its load that goes by the clock, % of a core", 100 * standing),
        Figure("Its CPU time for each further cell, ms", 1000 * cost),
        Figure(f"Cores it can feed with cells of {CELL_SECONDS:g} s", cores, 500),
    ]


def _run(cells: int, cell_seconds: float, cpus: int) -> Meter:
    model = {"name": "idle", "class": "idle.IdleClassifier", "params": {"seconds": cell_seconds}}
    study = {
        "name": "driver",
        "datasets": ["breast-cancer"],
        "biases": ["random"],
        "models": [model],
        "methods": ["supervised"],
        "runs": cells // CELLS_PER_RUN,
        "seeds": CELLS_PER_RUN,
    }
    plan, meter = make_plan(Study.model_validate(study), Path(__file__).parent), Meter()
    with tempfile.TemporaryDirectory() as folder:
        run_study(plan, Folder(folder), RunOptions(ray=RayOptions(cpus=cpus)), meter)
    return meter
