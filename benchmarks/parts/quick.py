"""How long the `quick` preset takes from the command to the verdict."""

import tempfile
import time
from pathlib import Path

import numpy as np

from parts.figures import Figure
from parts.release import RELEASE, both_trees, python_in, rest_of

REPEATS, CPUS = 3, 2


def measure() -> list[Figure]:
    with both_trees() as trees:
        times = [[_seconds(tree) for tree in trees] for _ in range(REPEATS)]
    (verdict_then, end_then), (verdict, end) = np.median(times, axis=0)
    return [
        Figure(f"{RELEASE}: from the command to the verdict, s", verdict_then),
        Figure(f"{RELEASE}: to the command's end, s", end_then),
        Figure("Today: from the command to the verdict, s", verdict),
        Figure("Today: to the command's end, s", end),
        Figure("The verdict comes sooner, as a ratio", verdict_then / verdict, least=1.7),
    ]


def _seconds(tree: Path) -> tuple[float, float]:
    """The verdict is the first thing on the standard output."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = "-m", "dcast_platform", "run", "quick", "--out", folder, "--cpus", CPUS
        running = python_in(tree, *command)
        assert running.stdout
        running.stdout.readline()
        verdict = time.perf_counter() - start
        rest_of(running)
        return verdict, time.perf_counter() - start
