"""One figure of every method's gain under every bias."""

from collections.abc import Iterator
from math import isnan
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dcast.reporting import style
from dcast.reporting.style import Picture
from dcast_platform.analysis.overall import best_arms
from dcast_platform.analysis.summary import Summary, in_study_order
from dcast_platform.analysis.verdicts import overall_side
from dcast_platform.report.arms import BRACKETS, against, arm_name, arms_under_bias, score
from dcast_platform.study.metrics import Metric

_COLOURS = {"better": style.BLUE, "worse": style.VERMILION, None: "0.45"}


def overall_figure(summary: Summary) -> Iterator[Picture]:
    overall, metric = arms_under_bias(summary), summary.manifest.metric
    if overall.gain.isna().all():
        return
    arms = in_study_order(overall[["model", "method"]].drop_duplicates(), summary.manifest)
    position = {(arm.model, arm.method): arm.Index for arm in arms.itertuples()}
    labels = [style.shorten(arm_name(arm), 40) for arm in arms.itertuples()]
    biases, best = list(overall.bias.unique()), best_arms(overall, metric).index
    columns = 3 if len(biases) in (5, 6, 9) else 4
    margin = 0.3 + 0.07 * max(map(len, labels))
    figure, axes = style.panels(biases, 0.6 + 0.19 * len(labels), columns, margin)
    for index, (panel, bias) in enumerate(zip(axes, biases, strict=True)):
        if index:
            panel.sharex(axes[0])
        panel.axvline(0, color="black", linewidth=0.6)
        for arm in overall[overall.bias == bias].itertuples():
            _draw(panel, position[arm.model, arm.method], arm, arm.Index in best, metric)
        panel.set_yticks(range(len(labels)), labels)
        panel.tick_params(axis="y", labelleft=index % columns == 0, length=0)
        panel.set_ylim(len(labels) - 0.4, -0.6)
        panel.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        panel.spines.left.set_visible(False)
        panel.grid(axis="x", color="0.92")
        panel.set_axisbelow(True)
    figure.supxlabel(f"Gain over {against(summary)} ({metric.gain_unit})", fontsize=9)
    caption = (
        f"Mean gain{' and its 95% interval' * bool(overall.low.notna().any())}, with the "
        f"{metric.words} on the right. ▲ is better than the baseline, ▼ worse, and ○ not clearly "
        "either. The best is shaded."
    )
    if not overall.complete[overall.datasets > 0].all():
        caption += f" {BRACKETS}"
    yield style.render(figure, "overall", caption)


def _draw(panel: Axes, y: int, arm: Any, is_best: bool, metric: Metric) -> None:
    side = None if arm.absent else overall_side(arm)
    colour = _COLOURS[side]
    if is_best:
        panel.axhspan(y - 0.5, y + 0.5, color=style.SKY, alpha=0.2, linewidth=0)
    if not isnan(arm.p):
        panel.plot(
            [metric.gain_scale * arm.low, metric.gain_scale * arm.high],
            [y, y],
            color=colour,
            linewidth=1.2,
        )
        marker, face = {"better": "^", "worse": "v", None: "o"}[side], colour if side else "white"
        panel.plot(
            metric.gain_scale * arm.gain,
            y,
            marker,
            color=colour,
            markerfacecolor=face,
            markersize=5,
        )
    elif not isnan(arm.gain):
        panel.plot(0, y, "s", color="black", markersize=3.5)
    look: dict[str, Any] = {"va": "center", "fontsize": 8, "weight": "bold" if is_best else None}
    panel.text(1.02, y, score(arm, metric), transform=panel.get_yaxis_transform(), **look)
