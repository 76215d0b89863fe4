"""The page that `dcast evaluate --out` writes."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dcast.inference.evaluation import Evaluated
from dcast.reporting import evaluation_text as text
from dcast.reporting import style
from dcast.reporting.page import render_page

MOST_BARS = 30


def evaluation_page(found: Evaluated) -> bytes:
    with style.house_style():
        picture = style.render(_plots(found), "evaluation", "Each line is a 95% interval.")
    metrics = [] if found.gaps is None else found.gaps.figure.unique().tolist()
    return render_page(
        "evaluation.html",
        title=text.title(found),
        lines=text.sentences(found),
        warnings=found.warnings,
        pictures=[picture],
        listings=[*text.brief_listings(found), text.calibration_listing(found)],
        details=[
            *text.group_listings(found),
            *text.difference_listings(found, metrics, text.MOST_DIFFERENCES),
        ],
        notes=found.notes,
    )


def _plots(found: Evaluated) -> Figure:
    bars = {"Recall of each class": (found.by_class, "recall")}
    if found.by_group is not None:
        bars["Accuracy in each group"] = found.by_group, "accuracy"
    lines = min(max(len(frame) for frame, _ in bars.values()), MOST_BARS)
    figure, (calibration, *axes) = style.panels(["Calibration", *bars], max(2.6, 0.2 * lines))
    bins = 100 * found.calibration
    least = min(bins.confidence.min(), bins.accuracy_low.min())
    calibration.plot([least, 100], [least, 100], color=style.GREY)
    calibration.vlines(bins.confidence, bins.accuracy_low, bins.accuracy_high, style.BLUE)
    calibration.plot(bins.confidence, bins.accuracy, "o", color=style.BLUE)
    calibration.set(xlabel="Mean confidence (%)", ylabel="Accuracy (%)")
    for panel, (frame, name) in zip(axes, bars.values(), strict=True):
        _bars(panel, frame[frame.rows.rank(method="first", ascending=False) <= MOST_BARS], name)
    return figure


def _bars(panel: Axes, frame: pd.DataFrame, name: str) -> None:
    places = list(range(len(frame)))
    panel.hlines(places, 100 * frame[f"{name}_low"], 100 * frame[f"{name}_high"], style.BLUE)
    panel.plot(100 * frame[name], places, "o", color=style.BLUE)
    panel.set_yticks(places, [style.shorten(text.group_name(label), 20) for label in frame.index])
    panel.set(ylim=(len(frame) - 0.5, -0.5), xlabel=f"{name.capitalize()} (%)")
