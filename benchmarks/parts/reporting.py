"""`dcast report` and `dcast sync` on the grid of studies/default.yaml, beside the release.

Their cost depends on the study's shape and hardly on its numbers, so the scores and the selections
are random. The tables are read for their classes, groups and sizes, so DCAST_TABLES and
DCAST_DATA_DIR must be set as the study file says.
"""

import resource
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from dcast_platform.datasets.dataset import Dataset
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.execution.records import CellResult, ClassSelection, SelectionResult
from dcast_platform.execution.selection import BINS
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.resume import open_results
from dcast_platform.store.writer import ResultWriter
from dcast_platform.study.grid import Cell
from dcast_platform.study.loading import load_study
from dcast_platform.study.plan import make_plan
from dcast_platform.study.preparing import prepare
from parts.figures import Figure, seconds
from parts.release import CHECKOUT, RELEASE, environment_of, released_tree

STUDY = CHECKOUT / "benchmarks" / "studies" / "default.yaml"
COMMANDS = ("report", "sync")
# The fewest and the most iterations of a self-training cell.
ITERATIONS = 2, 30


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as scratch, released_tree() as release:
        filled = Path(scratch, "filled")
        fill(Folder(filled))
        before = _times(release, shutil.copytree(filled, Path(scratch, "before")))
        after = _times(CHECKOUT, shutil.copytree(filled, Path(scratch, "after")))
    figures = [
        Figure(f"dcast {command}, {tree}, s", wall)
        for tree, times in ((RELEASE, before), ("today", after))
        for command, (wall, _) in zip(COMMANDS, times, strict=True)
    ]
    wall, cpu = before.sum(axis=0) / after.sum(axis=0)
    return [
        *figures,
        Figure(f"Report and mirror, times faster than {RELEASE}", wall, least=5),
        Figure(f"Report and mirror, times less CPU time than {RELEASE}", cpu),
    ]


def _times(tree: Path, folder: Path) -> np.ndarray:
    """For each command, the seconds on the clock and those of all its processes."""
    environment = environment_of(tree)
    environment.pop("MLFLOW_TRACKING_URI", None)
    # Without bytecode, a fresh tree would be compiled on the clock.
    run = partial(
        subprocess.run, check=True, cwd=folder, env=environment, stdout=subprocess.DEVNULL
    )
    run([sys.executable, "-m", "compileall", tree / "dcast", tree / "platform"])
    times = []
    for command in COMMANDS:
        began = _cpu_seconds()
        wall = seconds(partial(run, [sys.executable, "-m", "dcast_platform", command, folder]))
        times.append((wall, _cpu_seconds() - began))
    return np.array(times)


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def fill(folder: Folder) -> None:
    plan, datasets = prepare(make_plan(*load_study(str(STUDY))), DataFolder.choose(), print)
    open_results(folder, plan, Manifest.of(plan, datasets))
    writer, rng = ResultWriter(folder), np.random.default_rng(0)
    for key in plan.grid.selections():
        dataset, level = datasets[key.dataset], rng.uniform(0.55, 0.9)
        classes = [_selected(label, rng) for label in dataset.classes]
        writer.add_selection(SelectionResult(key, classes=classes))
        for cell in plan.grid.cells(key):
            result = _scored(cell, dataset, level, rng)
            if plan.methods[cell.method].self_trains:
                curve = rng.uniform(0.7, 1, rng.integers(*ITERATIONS))
                result.pseudo_accuracy_by_iteration = curve.tolist()
            writer.add_cell(result)
        writer.flush()


def _selected(label: str, rng: np.random.Generator) -> ClassSelection:
    edges = rng.uniform(0.5, 5) * np.linspace(1, 2, BINS + 1)
    pool, chosen = (np.bincount(rng.binomial(BINS - 1, 0.3, n), minlength=BINS) for n in (900, 60))
    counts = pool.tolist(), chosen.tolist()
    return ClassSelection(label, 900, 60, rng.random(), rng.random(), [], edges.tolist(), *counts)


def _scored(cell: Cell, dataset: Dataset, level: float, rng: np.random.Generator) -> CellResult:
    result = CellResult(cell, log_loss=rng.uniform(0.1, 1))
    for score in ("accuracy", "balanced_accuracy", "roc_auc", "confidence"):
        setattr(result, score, rng.normal(level, 0.02))
    if dataset.groups is not None:
        groups = {group: rng.normal(level, 0.02) for group in dataset.groups.names}
        result.group_accuracy, result.worst_group_accuracy = groups, min(groups.values())
        result.tpr_gap, result.fpr_gap = rng.uniform(0, 0.2, 2)
    return result
