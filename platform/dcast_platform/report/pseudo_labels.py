"""How the accuracy of new pseudo-labels moves over the iterations."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.ticker import MaxNLocator

from dcast.reporting import style
from dcast.reporting.style import Picture
from dcast_platform.naming import file_name
from dcast_platform.report.multiples import Look, Numbers, Panel, small_multiples

_PANEL_POINTS = 92
_DASHES = ["-", "--", "-.", ":"]


def pseudo_label_figures(curves: pd.DataFrame) -> Iterator[Picture]:
    looks = {
        method: Look(style.COLOURS[index % len(style.COLOURS)], 1.2, _DASHES[index % len(_DASHES)])
        for index, method in enumerate(curves.method.unique())
    }
    for (bias, model), rows in curves.groupby(["bias", "model"], sort=False):
        if rows.iteration.max() == 1:  # There is no curve, only each cell's `pseudo_accuracy`.
            continue
        methods = set(rows.method)
        figure = small_multiples(
            [_curves(name, some, looks) for name, some in rows.groupby("dataset", sort=False)],
            Numbers("Iteration", MaxNLocator(5, integer=True, min_n_ticks=1)),
            Numbers("Correct (%)", MaxNLocator(4, steps=[1, 2, 5, 10])),
            _PANEL_POINTS,
            key=[(style.shorten(name, 20), looks[name]) for name in looks if name in methods],
        )
        name = file_name("pseudo-labels", bias, model)
        yield style.render(figure, name, f"Bias {bias}, model {model}.")


def _curves(dataset: str, rows: pd.DataFrame, looks: dict[str, Look]) -> Panel:
    panel = Panel(dataset)
    iterations, correct = rows.iteration.to_numpy(), 100 * rows.accuracy.to_numpy()
    for method, curve in rows.groupby("method", sort=False).indices.items():
        look = looks[method]
        look = look._replace(dot=6, fill=look.colour) if len(curve) == 1 else look
        panel.add(iterations[curve], correct[curve], look)
    low = min(90, panel.limits(1)[0])
    panel.y_limits = low, 100 + (100 - low) / 20
    return panel
