"""`dcast aggregate` on the grid of the `paper` preset, filled with random scores."""

import subprocess
import sys
import tempfile
from functools import partial
from itertools import islice

import numpy as np

from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.execution.records import CellResult, ClassSelection, SelectionResult
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.resume import open_results
from dcast_platform.store.writer import ResultWriter
from dcast_platform.study.loading import load_study
from dcast_platform.study.plan import make_plan
from dcast_platform.study.sources import load_dataset
from parts.figures import Figure, seconds

CELLS = 150_000
# About what ten cores finish between two writes.
CELLS_PER_FILE = 20


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        _fill(Folder(folder))
        command = [sys.executable, "-m", "dcast_platform", "aggregate", folder]
        taken = seconds(partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL))
    return [Figure(f"{CELLS:,} cells in {CELLS // CELLS_PER_FILE:,} files, s", taken, most=30)]


def _fill(folder: Folder) -> None:
    plan, data = make_plan(*load_study("paper")), DataFolder.choose()
    datasets = {spec.name: load_dataset(spec, data) for spec in plan.study.datasets}
    open_results(folder, plan, Manifest.of(plan, datasets))
    writer, rng = ResultWriter(folder), np.random.default_rng(0)
    for key in plan.grid.selections():
        labels = datasets[key.dataset].classes
        classes = [ClassSelection(label, 100, 30, rng.random(), rng.random()) for label in labels]
        writer.add_selection(SelectionResult(key, classes=classes))
    if len(plan.grid) < CELLS:
        raise RuntimeError(f"The preset has only {len(plan.grid):,} cells.")
    for count, cell in enumerate(islice(plan.grid, CELLS), start=1):
        writer.add_cell(CellResult(cell, accuracy=rng.random(), balanced_accuracy=rng.random()))
        if count % CELLS_PER_FILE == 0:
            writer.flush()
