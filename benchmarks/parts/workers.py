"""How busy a study keeps its workers, and what a second CPU brings."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

from parts.figures import Figure, seconds

STUDY = ["quick", "--datasets", "adult,spam,mnist", "--runs", "12"]


def measure() -> list[Figure]:
    (wall, busy), (alone, _) = _run(cpus=2), _run(cpus=1)
    return [
        Figure("The whole command on 2 CPUs, minutes", wall / 60),
        Figure("Share of cores × wall time spent inside cells, %", 100 * busy / (2 * wall), 85),
        Figure("2 CPUs against 1, times faster", alone / wall, least=1.7),
    ]


def _run(cpus: int) -> tuple[float, float]:
    """Wall seconds from the command's start to its end, and seconds inside cells."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "dcast_platform", "run", *STUDY]
        command += ["--cpus", str(cpus), "--out", folder]
        wall = seconds(partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL))
        return wall, pd.read_parquet(Path(folder, "cells")).seconds.sum()
