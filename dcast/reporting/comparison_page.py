"""The page that `dcast compare --out` writes."""

from matplotlib.figure import Figure

from dcast.inference.comparison import Compared
from dcast.inference.quantity_metrics import OF_BOUNDS
from dcast.reporting import comparison_text as text
from dcast.reporting import style
from dcast.reporting.metric_text import HEADINGS, LOWER_IS_BETTER, is_share

_CAPTION = "The second model less the first. A 95% interval that crosses 0 may be chance."


def comparison_page(found: Compared) -> bytes:
    pictures = []
    if len(text.shown_differences(found)):
        with style.house_style():
            pictures.append(style.for_page(_plots(found), _CAPTION))
    return text.summary(found).as_page(pictures)


def _plots(found: Compared) -> Figure:
    by_metric = dict(list(text.shown_differences(found).groupby("metric", sort=False)))
    titles = list(map(_title, by_metric))
    height = 0.9 + 0.3 * max(map(len, by_metric.values()))
    figure, axes = style.panels(titles, height, most_columns=3)
    for panel, (metric, rows) in zip(axes, by_metric.items(), strict=True):
        names = [
            f"{style.shorten(second, 14)} less\n{style.shorten(first, 14)}"
            for first, second in zip(rows["first"], rows["second"], strict=True)
        ]
        panel.axvline(0, color=style.GREY)
        style.intervals(
            panel, names, rows[["value", "low", "high"]] * (100 if is_share(metric) else 1)
        )
        panel.set(xlabel="Difference" + " in points" * is_share(metric))
        if found._of_quantity:
            style.few_ticks(panel.xaxis)
    return figure


def _title(metric: str) -> str:
    if metric in ("mean_error", *OF_BOUNDS):  # These should be near a mark, and not high or low.
        return HEADINGS[metric]
    return f"{HEADINGS[metric]}: {'lower' if metric in LOWER_IS_BETTER else 'higher'} is better"
