"""Fill a results folder in this process, by the steps of `dcast run` but with no Ray."""

import numpy as np
import pandas as pd

from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.execution.cell import run_cell
from dcast_platform.execution.problem import SelectionPools
from dcast_platform.execution.selection import run_selection
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.resume import open_results
from dcast_platform.store.writer import ResultWriter
from dcast_platform.study.loading import load_study
from dcast_platform.study.plan import make_plan
from dcast_platform.study.preparing import prepare

SMALL = {
    "datasets": ["breast-cancer"],
    "biases": ["tilt"],
    "methods": ["plain"],
    "runs": 1,
    "seeds": 1,
}


def prepared(notes=None, **settings):
    plan = make_plan(*load_study(SMALL | settings))
    return prepare(plan, DataFolder.choose(), ([] if notes is None else notes).append)


def selected(plan, datasets, key):
    dataset = datasets[key.dataset]
    result = run_selection(plan, dataset, plan.seeds.split(dataset, key.dataset, key.run), key)
    assert result.status == "ok", result.error
    return result


def fill(results, **settings):
    """Compute the missing cells. Returns what the folder held before."""
    plan, datasets = prepared(**settings)
    folder = Folder(results)
    saved, writer = open_results(folder, plan, Manifest.of(plan, datasets)), ResultWriter(folder)
    for key in plan.grid.selections():
        if missing := [cell for cell in plan.grid.cells(key) if cell not in saved.cells]:
            result = selected(plan, datasets, key)
            if key not in saved.selections:
                writer.add_selection(result)
            pools = SelectionPools(datasets[key.dataset], result.selection)
            for cell in missing:
                writer.add_cell(run_cell(plan, pools, cell))
    writer.flush()
    return saved


def write_loans(path, rows=1000, **columns):
    """A table with two features, a group and a natural selection, as a study's dataset."""
    rng = np.random.default_rng(0)
    income, debt = rng.normal(size=(2, rows)).round(3)
    region = rng.choice(["north", "south", "west"], rows)
    noise = rng.normal(size=rows) * np.where(region == "west", 2, 0.5)
    table = {"income": income, "debt": debt, "region": region, "approved": (income > 0).astype(int)}
    table["outcome"] = np.where(debt - income / 2 + noise > 0.8, "unpaid", "paid")
    pd.DataFrame(table | columns).to_csv(path, index=False)
    return {"name": "loans", "path": path, "target": "outcome"}
