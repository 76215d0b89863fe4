"""Histograms of within-class distances: the paper's figures 2a, S1 and S2."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dcast.reporting import style
from dcast.reporting.style import Picture
from dcast_platform.naming import file_name

MOST_CLASSES = 20


def distance_figures(selections: pd.DataFrame) -> Iterator[Picture]:
    """`selections` holds the biased selections of one run."""
    for dataset, rows in selections.groupby("dataset", sort=False):
        labels = rows.label.unique()
        rows = rows[rows.label.isin(labels[:MOST_CLASSES])]
        titles = [f"{row.bias}: {row.label}\n{_shift(row.statistic)}" for row in rows.itertuples()]
        columns = 4 if len(labels) in (2, 4) else min(len(labels), 5)
        figure, axes = style.panels(titles, 1.55, columns)
        for panel, row in zip(axes, rows.itertuples(), strict=True):
            panel.stairs(_shares(row.pool_counts), row.edges, fill=True, color=style.GREY)
            panel.stairs(_shares(row.selected_counts), row.edges, color=style.BLUE, linewidth=1.3)
            panel.xaxis.set_major_locator(MaxNLocator(3))
            panel.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        key = [Patch(color=style.GREY), Patch(edgecolor=style.BLUE, fill=False, linewidth=1.3)]
        figure.legend(key, ["labeled pool", "selection"], loc="outside upper right", ncols=2)
        figure.supxlabel("Mean distance to the other rows of the class", fontsize=9)
        figure.supylabel("Rows (%)", fontsize=9)
        part = f", first {MOST_CLASSES} classes" if len(labels) > MOST_CLASSES else ""
        caption = f"{dataset}, run {rows.run.iloc[0]}{part}."
        yield style.render(figure, file_name("distances", dataset), caption)


def _shift(statistic: float) -> str:
    return "under 2 rows selected" if np.isnan(statistic) else f"KS {statistic:.2f}"


def _shares(counts: np.ndarray) -> np.ndarray:
    return np.asarray(100 * counts / max(1, counts.sum()))
