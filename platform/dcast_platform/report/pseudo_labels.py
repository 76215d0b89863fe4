"""How the accuracy of new pseudo-labels moves over the iterations."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from dcast.reporting import style
from dcast.reporting.style import Picture
from dcast_platform.naming import file_name

_DASHES = ["-", "--", "-.", ":"]


def pseudo_label_figures(curves: pd.DataFrame) -> Iterator[Picture]:
    looks: dict[str, dict[str, Any]] = {
        method: {
            "color": style.COLOURS[index % len(style.COLOURS)],
            "linestyle": _DASHES[index % len(_DASHES)],
            "linewidth": 1.2,
        }
        for index, method in enumerate(curves.method.unique())
    }
    for (bias, model), rows in curves.groupby(["bias", "model"], sort=False):
        if rows.iteration.max() == 1:  # There is no curve, only each cell's `pseudo_accuracy`.
            continue
        datasets = list(rows.dataset.unique())
        figure, axes = style.panels(datasets, 1.8)
        for panel, dataset in zip(axes, datasets, strict=True):
            for method, curve in rows[rows.dataset == dataset].groupby("method", sort=False):
                dot = "o" if len(curve) == 1 else ""
                panel.plot(curve.iteration, 100 * curve.accuracy, marker=dot, **looks[method])
            low = min(90, panel.get_ylim()[0])
            panel.set_ylim(low, 100 + (100 - low) / 20)
            panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        methods = [method for method in looks if (rows.method == method).any()]
        key = [Line2D([], [], **looks[method]) for method in methods]
        names = [style.shorten(method, 20) for method in methods]
        figure.legend(key, names, loc="outside upper right", ncols=3 if len(datasets) < 3 else 6)
        figure.supxlabel("Iteration", fontsize=9)
        figure.supylabel("Correct (%)", fontsize=9)
        name = file_name("pseudo-labels", bias, model)
        yield style.render(figure, name, f"Bias {bias}, model {model}.")
