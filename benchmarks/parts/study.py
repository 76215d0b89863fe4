"""How far the self-training cells of the `hierarchy` preset are from their bare fits."""

import os
from collections import defaultdict
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from dcast.models.network_training import SMALL_NETWORK_XLA_FLAGS
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.execution.cell import fit_cell
from dcast_platform.execution.cluster import ONE_THREAD
from dcast_platform.execution.problem import SelectionPools
from dcast_platform.execution.selection import run_selection
from dcast_platform.study.grid import SelectionKey
from dcast_platform.study.loading import load_study
from dcast_platform.study.plan import make_plan
from dcast_platform.study.sources import load_dataset
from parts.figures import Figure
from parts.fits import seconds_fitting


def measure() -> list[Figure]:
    """The first run and seed of each dataset, with a worker's settings."""
    os.environ.update(ONE_THREAD, XLA_FLAGS=SMALL_NETWORK_XLA_FLAGS)
    threadpool_limits(1)
    plan = make_plan(*load_study("hierarchy"))
    times = defaultdict(list)
    for spec in plan.study.datasets:
        dataset = load_dataset(spec, DataFolder.choose())
        key = SelectionKey(spec.name, 0, "hierarchy")
        split = plan.seeds.split(dataset, key.dataset, key.run)
        selection = run_selection(plan, dataset, split, key).selection
        assert selection is not None
        problem = SelectionPools(dataset, selection).problem("labeled")
        for cell in plan.grid.cells(key):
            work = partial(fit_cell, plan, problem, cell)
            if cell.seed == 0 and cell.method == "supervised":
                work()  # It comes first, and pays for loading and compiling.
            elif cell.seed == 0 and plan.methods[cell.method].self_trains:
                times[cell.model].append(seconds_fitting(plan.models[cell.model].cls, work))
    totals = {model: np.sum(pairs, axis=0) for model, pairs in times.items()}
    return [
        Figure(f"{model}: share of self-training spent in the model's fit, %", 100 * fits / whole)
        for model, (whole, fits) in totals.items()
    ]
