"""How busy a study keeps its workers, and what a second CPU brings."""

import math
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

from parts.figures import Figure, seconds

STUDY = ["quick", "--datasets", "adult,spam,mnist"]
FEWEST_REPEATS, SHORTEST_MINUTES = 6, 5
# Start-up does not grow with the runs, so scaling them by the time alone would fall short.
MARGIN = 1.5


def measure(seeds: int) -> list[Figure]:
    """The seeds of a run share its selection, so more of them leave less time outside cells."""
    runs = math.ceil(FEWEST_REPEATS / seeds)
    wall, busy = _run(runs, seeds, cpus=2)
    while wall < 60 * SHORTEST_MINUTES:
        runs = math.ceil(runs * MARGIN * 60 * SHORTEST_MINUTES / wall)
        wall, busy = _run(runs, seeds, cpus=2)
    alone, _ = _run(runs, seeds, cpus=1)
    return [
        Figure(f"The whole command with {runs} runs on 2 CPUs, minutes", wall / 60),
        Figure("Share of cores × wall time spent inside cells, %", 100 * busy / (2 * wall), 85),
        Figure("2 CPUs against 1, times faster", alone / wall, least=1.7),
    ]


def _run(runs: int, seeds: int, cpus: int) -> tuple[float, float]:
    """Wall seconds from the command's start to its end, and seconds inside cells."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "dcast_platform", "run", *STUDY, "--out", folder]
        command += ["--runs", str(runs), "--seeds", str(seeds), "--cpus", str(cpus)]
        wall = seconds(partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL))
        return wall, pd.read_parquet(Path(folder, "cells")).seconds.sum()
