"""The page that `dcast compare --out` writes."""

from matplotlib.figure import Figure

from dcast.inference.comparison import Compared
from dcast.inference.metrics import AMOUNTS
from dcast.reporting import comparison_text as text
from dcast.reporting import style
from dcast.reporting.metric_text import HEADINGS

_CAPTION = "The second model less the first. A 95% interval that crosses 0 may be chance."


def comparison_page(found: Compared) -> bytes:
    pictures = []
    if len(text.shown_differences(found)):
        with style.house_style():
            pictures.append(style.for_page(_plots(found), _CAPTION))
    return text.summary(found).as_page(pictures)


def _plots(found: Compared) -> Figure:
    by_metric = dict(list(text.shown_differences(found).groupby("metric", sort=False)))
    titles = [
        f"{HEADINGS[m]}: {'lower' if m in AMOUNTS else 'higher'} is better" for m in by_metric
    ]
    height = 0.9 + 0.3 * max(map(len, by_metric.values()))
    figure, axes = style.panels(titles, height, most_columns=3)
    for panel, (metric, rows) in zip(axes, by_metric.items(), strict=True):
        names = [
            f"{style.shorten(second, 14)} less\n{style.shorten(first, 14)}"
            for first, second in zip(rows["first"], rows["second"], strict=True)
        ]
        panel.axvline(0, color=style.GREY)
        style.intervals(
            panel, names, rows[["value", "low", "high"]] * (1 if metric in AMOUNTS else 100)
        )
        panel.set(xlabel="Difference" + " in points" * (metric not in AMOUNTS))
    return figure
