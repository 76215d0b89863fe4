"""Histograms of within-class distances: the paper's figures 2a, S1 and S2."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from dcast.reporting import style
from dcast.reporting.style import Picture
from dcast_platform.naming import file_name
from dcast_platform.report.multiples import Look, Numbers, Panel, small_multiples

MOST_CLASSES = 20
_PANEL_POINTS = 62
_POOL, _SELECTION = Look(width=0, fill=style.GREY, layer=1), Look(style.BLUE, 1.3)


def distance_figures(selections: pd.DataFrame, has_classes: bool = True) -> Iterator[Picture]:
    """`selections` holds the biased selections of one run."""
    for dataset, rows in selections.groupby("dataset", sort=False):
        labels = rows.label.unique()
        rows = rows[rows.label.isin(labels[:MOST_CLASSES])]
        figure = small_multiples(
            [_histograms(row, has_classes) for row in rows.itertuples()],
            Numbers(
                "Mean distance to the other rows" + " of the class" * has_classes, MaxNLocator(3)
            ),
            Numbers("Rows (%)", MaxNLocator(3, integer=True)),
            _PANEL_POINTS,
            most_columns=4 if len(labels) in (1, 2, 4) else min(len(labels), 5),
            key=[("labeled pool", _POOL), ("selection", _SELECTION)],
        )
        part = f", first {MOST_CLASSES} classes" if len(labels) > MOST_CLASSES else ""
        caption = f"{dataset}, run {rows.run.iloc[0]}{part}."
        yield style.render(figure, file_name("distances", dataset), caption)


def _histograms(row: Any, has_classes: bool) -> Panel:
    title = f"{row.bias}: {row.label}" if has_classes else row.bias
    panel = Panel(f"{title}\n{_shift(row.statistic)}")
    for counts, look in ((row.pool_counts, _POOL), (row.selected_counts, _SELECTION)):
        panel.add(np.repeat(row.edges, 2), [0, *np.repeat(_shares(counts), 2), 0], look)
    panel.y_limits = 0, panel.limits(1)[1]
    return panel


def _shift(statistic: float) -> str:
    return "under 2 rows selected" if np.isnan(statistic) else f"KS {statistic:.2f}"


def _shares(counts: np.ndarray) -> np.ndarray:
    return np.asarray(100 * counts / max(1, counts.sum()))
