"""How busy a study with one seed keeps its workers."""

import tempfile
import time
from pathlib import Path

import pandas as pd

from parts.figures import Figure
from parts.release import RELEASE, both_trees, output_of

STUDY = Path(__file__).parent.parent / "studies" / "small-cells.yaml"
DATASETS = ["adult", "spam", "mnist"]
# Enough runs that start-up does not rule, and few enough for some minutes.
RUNS, CPUS = 20, 2
# The command, but for noting the time of each selection, which results do not record. The ledger
# is altered as it is imported, so that the command starts up in its own order.
COMMAND = """
from dcast_platform.cli.main import main
from dcast_platform.execution import process

def load_and_listen(module, load=process.load):
    process.load = load
    load(module)
    from dcast_platform.workflows.ledger import StudyLedger

    def add_selection(self, result, add=StudyLedger.add_selection):
        print("selection", result.seconds)
        add(self, result)

    StudyLedger.add_selection = add_selection

process.load = load_and_listen
main()
"""


def measure() -> list[Figure]:
    with both_trees() as (released, today):
        return [*_figures(RELEASE, released), *_figures("Today", today, target=92)]


def _figures(name: str, tree: Path, target: float | None = None) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        flags = "--out", folder, "--datasets", ",".join(DATASETS), "--runs", RUNS, "--cpus", CPUS
        start = time.perf_counter()
        lines = output_of(tree, "-c", COMMAND, "run", STUDY, *flags).splitlines()
        wall = time.perf_counter() - start
        in_cells = pd.read_parquet(Path(folder, "cells")).seconds.sum()
    selecting = sum(float(line.split()[1]) for line in lines if line.startswith("selection "))
    share = 100 / (CPUS * wall)
    return [
        Figure(f"{name}: the whole command with {RUNS} runs on {CPUS} CPUs, minutes", wall / 60),
        Figure(f"{name}: share of cores × wall time inside cells, %", share * in_cells),
        Figure(f"{name}: inside selections, %", share * selecting),
        Figure(f"{name}: inside either, %", share * (in_cells + selecting), target),
    ]
