"""Box plots of the study's metric over the runs, with significance marks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dcast.registry import METHODS, NO_BIAS, PLAIN, SUPERVISED
from dcast.reporting import style
from dcast.reporting.style import Picture
from dcast_platform.analysis.effects import SERIES
from dcast_platform.analysis.significance import level
from dcast_platform.analysis.summary import Summary
from dcast_platform.naming import file_name
from dcast_platform.report.multiples import Look, Numbers, Panel, Rows, small_multiples
from dcast_platform.study.metrics import Metric

_ROW_POINTS, _HALF_BOX = 14, 0.33
_WHISKER, _MEDIAN, _OUTLIER = Look(width=0.6), Look(width=1.2), Look(width=0.5, dot=2)


@dataclass(frozen=True)
class _Box:
    label: str
    colour: str
    bias: str
    method: str


def bias_figures(summary: Summary) -> Iterator[Picture]:
    """The baseline under each bias: the paper's figure 2e."""
    baseline, metric = summary.manifest.baseline.method, summary.manifest.metric
    effects = summary.effects[(summary.effects.method == baseline) & (summary.effects.runs > 0)]
    medians = summary.medians.dropna(subset=metric.column)
    marks = {
        tuple(row[1:5]): _mark(1, row.p_cost, level(row.dataset in summary.manifest.resplit))
        for row in effects[[*SERIES, "p_cost"]].itertuples()
    }
    for model, rows in effects.groupby("model", sort=False):
        boxes = [
            _unbiased(baseline) if bias == NO_BIAS else _Box(bias, style.SKY, bias, baseline)
            for bias in summary.manifest.biases
            if (rows.bias == bias).any()
        ]
        yield style.render(
            _draw(medians[medians.model == model], boxes, marks, metric),
            file_name("bias", model),
            f"{baseline} with {model} under each bias. ▼ marks a worse score than with no bias.",
        )


def method_figures(summary: Summary) -> Iterator[Picture]:
    """The methods under one bias: the paper's figures 4, 5 and S7 to S9."""
    tests, baseline, metric = summary.wilcoxon, summary.manifest.baseline, summary.manifest.metric
    medians = summary.medians.dropna(subset=metric.column)
    marks = {tuple(t[1:5]): _mark(t.p_better, t.p_worse, t.alpha) for t in tests.itertuples()}
    tried = pd.concat([summary.medians[SERIES], summary.failures[SERIES]])
    for (bias, model), _ in medians[medians.bias != NO_BIAS].groupby(["bias", "model"], sort=False):
        of_model = medians[medians.model == model]
        methods = set(tried.method[(tried.bias == bias) & (tried.model == model)])
        if methods == {baseline.method}:  # The figure of the biases has this box.
            continue
        boxes = [_unbiased(baseline.method)] if (of_model.bias == NO_BIAS).any() else []
        boxes += [
            _Box(method, _colour(definition.get("kind")), bias, method)
            for method, definition in summary.manifest.methods.items()
            if method in methods
        ]
        unfit = [pair.dataset for pair in summary.manifest.grid.unfit if pair.bias == bias]
        shown = of_model[~of_model.dataset.isin(unfit) | (of_model.bias == bias)]
        yield style.render(
            _draw(shown, boxes, marks, metric),
            file_name(metric.scoring.main.column, bias, model),
            f"Bias {bias}, model {model}. ▲ is better than {baseline} and ▼ is worse.",
        )


def _unbiased(method: str) -> _Box:
    return _Box("no bias", "white", NO_BIAS, method)


def _colour(kind: str | None) -> str:
    if kind not in METHODS:
        return style.GREEN
    if kind in (PLAIN, SUPERVISED):
        return style.GREY
    if METHODS[kind].unlabeled == "pool":
        return style.SKY
    return style.PINK if kind.startswith("libtlda") else style.ORANGE


def _mark(p_better: float, p_worse: float, alpha: float) -> str:
    for symbol, p in (("▲", p_better), ("▼", p_worse)):
        if stars := sum(p < alpha / stricter for stricter in (1, 5, 50)):
            return symbol + "*" * stars
    return ""


def _draw(
    medians: pd.DataFrame, boxes: list[_Box], marks: dict[tuple[str, ...], str], metric: Metric
) -> Figure:
    scores, runs = metric.scale * medians[metric.column].to_numpy(), medians.groupby(SERIES).indices
    model = medians.model.iloc[0]
    panels = [Panel(dataset) for dataset in medians.dataset.unique()]
    for panel in panels:
        for row, box in enumerate(boxes):
            key = panel.title, box.bias, model, box.method
            if key in runs:
                _draw_box(panel, row, scores[runs[key]], box.colour)
                panel.notes[row] = marks.get(key, "")
            else:
                panel.absent[row] = "no result"
    x = Numbers(f"Test {metric.label}", MaxNLocator(4, steps=[1, 2, 5, 10]))
    y = Rows([style.shorten(box.label) for box in boxes])
    return small_multiples(panels, x, y, _ROW_POINTS * (len(boxes) + 0.2))


def _draw_box(panel: Panel, row: int, scores: np.ndarray, colour: str) -> None:
    (box,) = boxplot_stats(scores)
    low, high, ends = box["q1"], box["q3"], [row - _HALF_BOX, row + _HALF_BOX]
    panel.add([low, low, high, high], ends + ends[::-1], Look(width=0.6, fill=colour, layer=1))
    panel.add([box["whislo"], low], [row, row], _WHISKER)
    panel.add([high, box["whishi"]], [row, row], _WHISKER)
    panel.add([box["med"]] * 2, ends, _MEDIAN)
    panel.add(box["fliers"], [row] * len(box["fliers"]), _OUTLIER)
