"""How busy a study with one seed keeps its workers."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.execution.selection import run_selection
from dcast_platform.study.loading import Overrides, load_study
from dcast_platform.study.plan import make_plan
from dcast_platform.study.sources import load_dataset
from parts.figures import Figure, seconds

STUDY = str(Path(__file__).parent.parent / "studies" / "small-cells.yaml")
DATASETS = ["adult", "spam", "mnist"]
# Enough runs that start-up does not rule, and few enough for some minutes.
RUNS, CPUS = 20, 2


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "dcast_platform", "run", STUDY, "--out", folder]
        command += ["--datasets", ",".join(DATASETS), "--runs", str(RUNS), "--cpus", str(CPUS)]
        wall = seconds(partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL))
        in_cells = 100 * pd.read_parquet(Path(folder, "cells")).seconds.sum() / (CPUS * wall)
    selecting = 100 * RUNS * _seconds_selecting() / (CPUS * wall)
    return [
        Figure(f"The whole command with {RUNS} runs on {CPUS} CPUs, minutes", wall / 60),
        Figure("Share of cores × wall time spent inside cells, %", in_cells, least=85),
        Figure("Share spent applying the bias, by the time that one run takes, %", selecting),
    ]


def _seconds_selecting() -> float:
    """Results do not record it, so the first run's selections are made again."""
    threadpool_limits(1)
    plan = make_plan(*load_study(STUDY, Overrides(datasets=DATASETS, runs=1)))
    datasets = {spec.name: load_dataset(spec, DataFolder.choose()) for spec in plan.study.datasets}
    total = 0.0
    for key in plan.grid.selections():
        split = plan.seeds.split(datasets[key.dataset], key.dataset, key.run)
        total += seconds(partial(run_selection, plan, datasets[key.dataset], split, key))
    return total
