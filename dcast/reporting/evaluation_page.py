"""The page that `dcast evaluate --out` writes."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dcast.inference.evaluation import Evaluated
from dcast.reporting import evaluation_text as text
from dcast.reporting import style
from dcast.reporting.metric_text import HEADINGS, is_share
from dcast.reporting.threshold_text import rule_heading

MOST_BARS = 30


def evaluation_pictures(found: Evaluated) -> list[style.Picture]:
    pictures = []
    with style.house_style():
        if "accuracy" in found.metrics or found._of_quantity:
            pictures.append(style.for_page(_plots(found), "Each line is a 95% interval."))
        if found.thresholds is not None:
            caption = f"Flagging rows as {found.positive!r}. Each band is a 95% interval."
            figure = _threshold_plots(found.thresholds, rule_heading(found))
            pictures.append(style.for_page(figure, caption))
    return pictures


def evaluation_page(found: Evaluated) -> bytes:
    metrics = [] if found.gaps is None else found.gaps.figure.unique().tolist()
    if found._of_quantity:  # A gap in the groups' own spread says nothing of the model.
        metrics = [name for name in metrics if name != "baseline"]
    differences = text.difference_listings(found, metrics, text.MOST_DIFFERENCES)
    by_group = [*text.group_listings(found), *differences]
    return text.summary(found, in_full=True).as_page(evaluation_pictures(found), by_group)


def _plots(found: Evaluated) -> Figure:
    bars = {} if found._of_quantity else {"Recall of each class": (found.by_class, "recall")}
    if found.by_group is not None:
        for name in ("rmse", "mean_error") if found._of_quantity else ("accuracy",):
            bars[f"{HEADINGS[name]} in each group"] = found.by_group, name
    lines = min(max((len(frame) for frame, _ in bars.values()), default=0), MOST_BARS)
    titles = [*["Calibration"] * bool(len(found.calibration)), *bars]
    figure, axes = style.panels(titles, max(2.6, 0.2 * lines))
    if found._of_quantity:
        _calibration(axes.pop(0), found.calibration, "Mean prediction", "Mean outcome")
    elif len(found.calibration):
        bins = 100 * found.calibration
        _calibration(axes.pop(0), bins, "Mean confidence (%)", "Accuracy (%)", 100)
    for panel, (frame, name) in zip(axes, bars.values(), strict=True):
        largest = frame[frame.rows.rank(method="first", ascending=False) <= MOST_BARS]
        names = [style.shorten(text.group_name(label), 20) for label in largest.index]
        numbers = largest[[name, f"{name}_low", f"{name}_high"]]
        if name == "mean_error":
            panel.axvline(0, color=style.GREY)
        style.intervals(panel, names, numbers * (100 if is_share(name) else 1))
        panel.set(xlabel=HEADINGS[name] + " (%)" * is_share(name))
        if found._of_quantity:
            style.few_ticks(panel.xaxis)
    return figure


def _calibration(
    panel: Axes, bins: pd.DataFrame, xlabel: str, ylabel: str, most: float | None = None
) -> None:
    """A model that is calibrated has its bins on the diagonal, which ends at `most`."""
    _, expected, value, low, high = (column for _, column in bins.items())
    every = pd.concat([expected, low, high])
    ends = [every.min(), most or every.max()]
    panel.plot(ends, ends, color=style.GREY)
    panel.vlines(expected, low, high, style.BLUE)
    panel.plot(expected, value, "o", color=style.BLUE)
    panel.set(xlabel=xlabel, ylabel=ylabel)
    if most is None:
        style.few_ticks(panel.xaxis, panel.yaxis)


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
