"""Results condensed over datasets and runs."""

import numpy as np
import pandas as pd

from dcast.registry import NO_BIAS
from dcast_platform.analysis.effects import SERIES
from dcast_platform.analysis.summary import Summary
from dcast_platform.store.folder import Folder
from dcast_platform.store.parts import CELLS

# A mean over the few cells that ran longest says more about them than about the iteration.
LEAST_SHARE_RUNNING = 0.25


def over_datasets(summary: Summary) -> pd.DataFrame:
    """For each bias, model and method: means of the medians, and counts of datasets.

    A method's gain and cost cover just the datasets on which it has results.
    """
    effects = summary.effects[summary.effects.bias != NO_BIAS]
    tests = ["better", "worse", "better_holm", "worse_holm"]
    effects = effects.assign(**{name: effects[f"p_{name}"] < effects.alpha for name in tests})
    groups = effects.groupby(SERIES[1:], sort=False)
    means = groups[["accuracy", "balanced_accuracy", "unbiased", "cost", "gain"]].mean()
    table = means.join(groups[tests].sum()).assign(datasets=groups.size())
    return table.assign(share_won_back=table.gain / table.cost.where(table.cost > 0)).reset_index()


def selection_statistics(summary: Summary) -> pd.DataFrame:
    """For each dataset, bias and class, over runs: the paper's Table S1, and the KS shift."""
    rows = summary.selection.merge(summary.ks)
    of_run = rows.groupby(["dataset", "bias", "run"])
    rows["pool_share"] = rows.n_pool / of_run.n_pool.transform("sum")
    rows["share"] = rows.n_selected / of_run.n_selected.transform("sum")
    rows["ratio"] = rows.n_selected / rows.n_pool
    return rows.groupby(["dataset", "bias", "label"], sort=False, as_index=False).agg(
        pool_share=("pool_share", "mean"),
        share=("share", "mean"),
        share_sd=("share", "std"),
        ratio=("ratio", "mean"),
        ratio_sd=("ratio", "std"),
        ks=("statistic", "mean"),
    )


def pseudo_label_curves(folder: Folder) -> pd.DataFrame:
    """For each series and iteration, the mean accuracy of the pseudo-labels that it added."""
    cells = CELLS.read(folder, [*SERIES, "status", "pseudo_accuracy_by_iteration"])
    rows = []
    for key, curves in cells[cells.status == "ok"].groupby(SERIES).pseudo_accuracy_by_iteration:
        iteration = np.concatenate([np.arange(len(curve)) for curve in curves])
        running = np.bincount(iteration)
        totals = np.bincount(iteration, weights=np.concatenate(curves.tolist()))
        for index in np.flatnonzero(running >= LEAST_SHARE_RUNNING * len(curves)):
            rows.append((*key, index + 1, totals[index] / running[index]))
    return pd.DataFrame(rows, columns=[*SERIES, "iteration", "accuracy"])
