"""Box plots of accuracy over the runs, with significance marks."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dcast.registry import METHODS, NO_BIAS
from dcast.reporting import style
from dcast.reporting.style import Picture
from dcast_platform.analysis.effects import SERIES
from dcast_platform.analysis.significance import level
from dcast_platform.analysis.summary import Summary
from dcast_platform.naming import file_name

_COLUMNS = 4


@dataclass(frozen=True)
class _Box:
    label: str
    colour: str
    bias: str
    method: str


def bias_figures(summary: Summary) -> Iterator[Picture]:
    """The baseline under each bias: the paper's figure 2e."""
    baseline = summary.manifest.baseline.method
    effects = summary.effects[summary.effects.method == baseline]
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
            _draw(summary.medians[summary.medians.model == model], boxes, marks),
            file_name("bias", model),
            f"{baseline} with {model} under each bias. ▼ marks less accuracy than with no bias.",
        )


def method_figures(summary: Summary) -> Iterator[Picture]:
    """The methods under one bias: the paper's figures 4, 5 and S7 to S9."""
    tests, medians, baseline = summary.wilcoxon, summary.medians, summary.manifest.baseline
    marks = {tuple(t[1:5]): _mark(t.p_better, t.p_worse, t.alpha) for t in tests.itertuples()}
    tried = pd.concat([medians[SERIES], summary.failures[SERIES]])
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
        yield style.render(
            _draw(of_model, boxes, marks),
            file_name("accuracy", bias, model),
            f"Bias {bias}, model {model}. ▲ is better than {baseline} and ▼ is worse.",
        )


def _unbiased(method: str) -> _Box:
    return _Box("no bias", "white", NO_BIAS, method)


def _colour(kind: str | None) -> str:
    if kind not in METHODS:
        return style.GREEN
    if METHODS[kind].cls is None:
        return style.GREY
    if METHODS[kind].unlabeled == "pool":
        return style.SKY
    return style.PINK if kind.startswith("libtlda") else style.ORANGE


def _mark(p_better: float, p_worse: float, alpha: float) -> str:
    for symbol, p in (("▲", p_better), ("▼", p_worse)):
        if stars := sum(p < alpha / stricter for stricter in (1, 5, 50)):
            return symbol + "*" * stars
    return ""


def _draw(medians: pd.DataFrame, boxes: list[_Box], marks: dict[tuple[str, ...], str]) -> Figure:
    datasets = list(medians.dataset.unique())
    labels = [style.shorten(box.label) for box in boxes]
    margin = 0.3 + 0.07 * max(map(len, labels))
    figure, axes = style.panels(datasets, 0.65 + 0.19 * len(boxes), _COLUMNS, margin)
    scores = dict(iter(medians.groupby(SERIES).accuracy))
    model = medians.model.iloc[0]
    for index, (panel, dataset) in enumerate(zip(axes, datasets, strict=True)):
        for position, box in enumerate(boxes):
            key = dataset, box.bias, model, box.method
            if key in scores:
                _draw_box(panel, position, 100 * scores[key], box.colour)
                _write(panel, 1.01, position, marks.get(key, ""), "black")
            else:
                _write(panel, 0.02, position, "no result", "0.4")
        panel.set_yticks(range(len(boxes)), labels)
        panel.tick_params(axis="y", labelleft=index % _COLUMNS == 0, length=0)
        panel.set_ylim(len(boxes) - 0.4, -0.6)
        panel.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        panel.grid(color="0.92")
        panel.set_axisbelow(True)
    figure.supxlabel("Test accuracy (%)", fontsize=9)
    return figure


def _draw_box(panel: Axes, position: int, scores: pd.Series, colour: str) -> None:
    panel.boxplot(
        scores.to_numpy(),
        positions=[position],
        orientation="horizontal",
        widths=0.66,
        patch_artist=True,
        manage_ticks=False,
        showcaps=False,
        boxprops={"facecolor": colour, "linewidth": 0.6},
        whiskerprops={"linewidth": 0.6},
        medianprops={"color": "black", "linewidth": 1.2},
        flierprops={"markersize": 2, "markeredgewidth": 0.5},
    )


def _write(panel: Axes, x: float, position: int, text: str, colour: str) -> None:
    transform = panel.get_yaxis_transform()
    panel.text(x, position, text, transform=transform, va="center", fontsize=8, color=colour)
