"""Box plots of accuracy over the runs, with significance marks."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dcast.display import style
from dcast.display.style import Picture
from dcast.registry import METHODS, NO_BIAS, SUPERVISED
from dcast_platform.analysis.summary import SERIES, Summary
from dcast_platform.naming import file_name

_COLUMNS = 4


@dataclass(frozen=True)
class _Box:
    label: str
    colour: str
    bias: str
    method: str


def bias_figures(summary: Summary) -> Iterator[Picture]:
    """The supervised model under each bias: the paper's figure 2e."""
    effects = summary.effects[summary.effects.method == SUPERVISED]
    marks = {
        tuple(row[1:5]): _mark(1, row.p_cost) for row in effects[[*SERIES, "p_cost"]].itertuples()
    }
    for model, rows in effects.groupby("model", sort=False):
        boxes = [
            _unbiased() if bias == NO_BIAS else _Box(bias, style.SKY, bias, SUPERVISED)
            for bias in summary.manifest.biases
            if (rows.bias == bias).any()
        ]
        yield style.render(
            _draw(summary.medians[summary.medians.model == model], boxes, marks),
            file_name("bias", model),
            f"Supervised {model} under each bias. ▼ marks an accuracy lower than with no bias.",
        )


def method_figures(summary: Summary) -> Iterator[Picture]:
    """The methods under one bias: the paper's figures 4, 5 and S7 to S9."""
    marks = {tuple(t[1:5]): _mark(t.p_better, t.p_worse) for t in summary.wilcoxon.itertuples()}
    medians = summary.medians
    tried = pd.concat([medians[SERIES], summary.failures[SERIES]])
    for (bias, model), _ in medians[medians.bias != NO_BIAS].groupby(["bias", "model"], sort=False):
        of_model = medians[medians.model == model]
        methods = set(tried.method[(tried.bias == bias) & (tried.model == model)])
        boxes = [_unbiased()] if (of_model.bias == NO_BIAS).any() else []
        boxes += [
            _Box(method, _colour(definition.get("kind")), bias, method)
            for method, definition in summary.manifest.methods.items()
            if method in methods
        ]
        yield style.render(
            _draw(of_model, boxes, marks),
            file_name("accuracy", bias, model),
            f"Bias {bias}, model {model}. ▲ is better than supervised and ▼ is worse.",
        )


def _unbiased() -> _Box:
    return _Box("no bias", "white", NO_BIAS, SUPERVISED)


def _colour(kind: str | None) -> str:
    if kind not in METHODS:
        return style.GREEN
    if kind == SUPERVISED:
        return style.GREY
    if METHODS[kind].unlabeled == "pool":
        return style.SKY
    return style.PINK if kind.startswith("libtlda") else style.ORANGE


def _mark(p_better: float, p_worse: float) -> str:
    for symbol, p in (("▲", p_better), ("▼", p_worse)):
        if stars := sum(p < level for level in (0.05, 0.01, 0.001)):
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
