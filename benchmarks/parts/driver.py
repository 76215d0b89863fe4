"""What a cell costs the driver, and whether that grows with the study."""

import contextlib
import json
import subprocess
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path

from dcast_platform.execution.cluster import RayOptions
from dcast_platform.store import mirror
from dcast_platform.store.folder import Folder
from dcast_platform.study.plan import make_plan
from dcast_platform.study.schema import Study
from dcast_platform.workflows.run import RunOptions, run_study
from dcast_platform.workflows.watcher import Watcher
from parts.figures import Figure, megabytes
from parts.release import RELEASE, both_trees, python_in, rest_of

FEW, MANY = 3_000, 30_000
CELLS_PER_RUN = 100
# Results travel in bundles when cells are short, so the cost is taken from cells of real length.
CELL_SECONDS, CELLS_PER_WORKER = 1.0, 150
FEW_WORKERS, MANY_WORKERS = 4, 16
CORES = 2_000
# Meanwhile the workers load their modules and the driver loads MLflow.
WARM_UP = 1 / 3


class _Measured(Exception):
    """Ends the study after its last cell."""


@dataclass
class Meter(Watcher):
    """Takes the driver's readings from the end of the warm-up to the last cell."""

    kind: str
    cpus: int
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
        if what == "selections" and self.kind != "real":
            # Not sooner: it imports Ray, which must first be told to keep to loopback.
            from parts import crowd

            crowd.pace_as_for(CORES, self.cpus)
            if self.kind == "simulated":
                crowd.simulate(self.cpus)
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
        raise _Measured


def measure() -> list[Figure]:
    with both_trees() as (released, today):
        few, many = (_reading(_start(today, cells, 0, 2)) for cells in (FEW, MANY))
        slowdown = few.cells_a_second / many.cells_a_second
        figures = [
            Figure(f"The driver's memory with {FEW:,} cells, MB", few.peak),
            Figure("Memory with ten times the cells, as a ratio", many.peak / few.peak, most=1.1),
            Figure("Time a cell with ten times the cells, as a ratio", slowdown, most=1.1),
            *_extrapolated(RELEASE, released),
            *_extrapolated(f"Today, at the pace of {CORES:,} cores", today, "paced", CORES),
        ]
        crowd = _reading(_start(today, CORES * CELLS_PER_WORKER, CELL_SECONDS, CORES, "simulated"))
    name, cost = f"Today, with {CORES:,} simulated workers", 1000 * crowd.cpu / crowd.cells
    return [
        *figures,
        Figure(f"{name}: cells a second", crowd.cells_a_second),
        Figure(f"{name}: CPU time a cell, ms", cost, most=1000 * CELL_SECONDS / CORES),
    ]


def _extrapolated(
    name: str, tree: Path, kind: str = "real", target: int | None = None
) -> list[Figure]:
    """Part of the driver's work goes by the clock. Two loads tell it from what each cell adds."""
    # Their cells sleep, so the two studies can run side by side.
    studies = [
        _start(tree, workers * CELLS_PER_WORKER, CELL_SECONDS, workers, kind)
        for workers in (FEW_WORKERS, MANY_WORKERS)
    ]
    light, heavy = map(_reading, studies)
    cost = (heavy.load - light.load) / (heavy.cells_a_second - light.cells_a_second)
    standing = light.load - cost * light.cells_a_second
    cores = (1 - standing) * CELL_SECONDS / cost
    return [
        Figure(f"{name}: load by the clock, % of a core", 100 * standing),
        Figure(f"{name}: CPU time for each further cell, ms", 1000 * cost),
        Figure(f"{name}: cores fed with cells of {CELL_SECONDS:g} s", cores, target),
    ]


def _start(tree: Path, *arguments: object) -> subprocess.Popen[str]:
    return python_in(tree, "-c", f"from parts.driver import drive; drive(*{arguments!r})")


def _reading(study: subprocess.Popen[str]) -> Meter:
    return Meter(**json.loads(rest_of(study).splitlines()[-1]))


def drive(cells: int, cell_seconds: float, cpus: int, kind: str = "real") -> None:
    """Run one study with the dcast that this process imports, and print the meter."""
    mirror.FIRST_PAUSE_SECONDS = 0  # Or only the longer studies would have MLflow in memory.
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
    plan, meter = make_plan(Study.model_validate(study), Path(__file__).parent), Meter(kind, cpus)
    options = RunOptions(ray=RayOptions(cpus=None if kind == "simulated" else cpus))
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        contextlib.suppress(_Measured),
    ):
        run_study(plan, Folder(folder), options, meter)
    print(json.dumps(asdict(meter)))
