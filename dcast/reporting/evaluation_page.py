"""The page that `dcast evaluate --out` writes."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dcast.inference.evaluation import Evaluated
from dcast.reporting import evaluation_text as text
from dcast.reporting import style
from dcast.reporting.metric_text import HEADINGS
from dcast.reporting.threshold_text import rule_heading

MOST_BARS = 30


def evaluation_pictures(found: Evaluated) -> list[style.Picture]:
    pictures = []
    with style.house_style():
        if "accuracy" in found.metrics:
            pictures.append(style.for_page(_plots(found), "Each line is a 95% interval."))
        if found.thresholds is not None:
            caption = f"Flagging rows as {found.positive!r}. Each band is a 95% interval."
            figure = _threshold_plots(found.thresholds, rule_heading(found))
            pictures.append(style.for_page(figure, caption))
    return pictures


def evaluation_page(found: Evaluated) -> bytes:
    metrics = [] if found.gaps is None else found.gaps.figure.unique().tolist()
    differences = text.difference_listings(found, metrics, text.MOST_DIFFERENCES)
    by_group = [*text.group_listings(found), *differences]
    return text.summary(found, in_full=True).as_page(evaluation_pictures(found), by_group)


def _plots(found: Evaluated) -> Figure:
    bars = {"Recall of each class": (found.by_class, "recall")}
    if found.by_group is not None:
        bars["Accuracy in each group"] = found.by_group, "accuracy"
    lines = min(max(len(frame) for frame, _ in bars.values()), MOST_BARS)
    titles = [*["Calibration"] * bool(len(found.calibration)), *bars]
    figure, axes = style.panels(titles, max(2.6, 0.2 * lines))
    if len(found.calibration):
        _calibration(axes.pop(0), 100 * found.calibration)
    for panel, (frame, name) in zip(axes, bars.values(), strict=True):
        largest = frame[frame.rows.rank(method="first", ascending=False) <= MOST_BARS]
        names = [style.shorten(text.group_name(label), 20) for label in largest.index]
        style.intervals(panel, names, 100 * largest[[name, f"{name}_low", f"{name}_high"]])
        panel.set(xlabel=f"{name.capitalize()} (%)")
    return figure


def _calibration(panel: Axes, bins: pd.DataFrame) -> None:
    least = min(bins.confidence.min(), bins.accuracy_low.min())
    panel.plot([least, 100], [least, 100], color=style.GREY)
    panel.vlines(bins.confidence, bins.accuracy_low, bins.accuracy_high, style.BLUE)
    panel.plot(bins.confidence, bins.accuracy, "o", color=style.BLUE)
    panel.set(xlabel="Mean confidence (%)", ylabel="Accuracy (%)")


def _threshold_plots(table: pd.DataFrame, rule: str) -> Figure:
    titles = {"flagged": "Share flagged"} | {
        n: HEADINGS[n] for n in ("precision", "recall", "cost")
    }
    figure, axes = style.panels(list(titles.values()), 2.4)
    for panel, name in zip(axes, titles, strict=True):
        value, low, high = (
            table[name + end] * (1 if name == "cost" else 100) for end in ("", "_low", "_high")
        )
        panel.fill_between(table.threshold, low, high, color=style.BLUE, alpha=0.2, linewidth=0)
        panel.plot(table.threshold, value, ".-", color=style.BLUE)
        panel.set(xlabel=style.shorten(rule))
        if name != "cost":
            panel.set(ylabel="%", ylim=(-2, 102))
    return figure
