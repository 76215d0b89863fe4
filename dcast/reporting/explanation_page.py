"""The page that `dcast explain --out` writes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dcast.core.arrays import Floats, Integers
from dcast.inspection.effects import Effect, effect_of
from dcast.inspection.explained import Explained
from dcast.reporting import explanation_text as text
from dcast.reporting import style
from dcast.schema.features import Category, Quantity
from dcast.tables.values.dates import as_moments

_MOST_EFFECTS, _MOST_CURVES, _BINS = 6, 4, 40
_SIDES = style.ORANGE, style.GREY
_CURVES = style.BLUE, style.GREEN, style.PINK, style.BLACK
_OF_EFFECTS = (
    "Partial dependence: the mean prediction if every row had that value. Beneath it is where the "
    "rows lie. In the shaded parts the model extrapolates."
)
_BEYOND: dict[str, Any] = {"color": style.VERMILION, "alpha": 0.12, "linewidth": 0}


def explanation_page(found: Explained) -> bytes:
    return text.summary(found).as_page(explanation_pictures(found))


def explanation_pictures(found: Explained) -> list[style.Picture]:
    leading = (effect_of(found._setting, name) for name in found.importance.index[:_MOST_EFFECTS])
    effects = list(filter(None, leading))
    with style.house_style():
        caption = f"How far each column moves {text.what_is_explained(found)}, with 95% intervals."
        pictures = [style.for_page(_importances(found), caption)]
        for top in range(0, len(effects), 2):
            caption = _OF_EFFECTS if top == 0 else "Partial dependence, continued."
            figure = _effects(found, effects[top : top + 2], effects, with_legend=top == 0)
            pictures.append(style.for_page(figure, caption))
    return pictures


def _importances(found: Explained) -> Figure:
    shown = found.importance_interval.assign(value=found.importance)[: text.MOST_LISTED]
    figure, (panel,) = style.panels([""], 0.22 * len(shown) + 0.2, margin=1.5)
    panel.barh(range(len(shown)), shown.value, 0.7, color=style.SKY)
    style.intervals(panel, list(map(style.shorten, shown.index)), shown[["value", "low", "high"]])
    panel.set(xlabel="Mean size of the contributions", xlim=(0, None))
    if found.task == "regression":
        style.few_ticks(panel.xaxis)
    return figure


def _effects(
    found: Explained, effects: list[Effect], every: list[Effect], with_legend: bool
) -> Figure:
    """A quantity's panels have the scale of `every` effect, so that a small one looks small."""
    setting, outputs = found._setting, _shown_outputs(found)
    figure = Figure((7, 2.9 + 0.5 * with_legend), layout="constrained")
    grid = figure.add_gridspec(2, 2, height_ratios=[4, 1])
    for place, effect in enumerate(effects):
        top = figure.add_subplot(grid[0, place])
        bottom = figure.add_subplot(grid[1, place], sharex=top)
        top.set_title(style.shorten(effect.feature.name), loc="left")
        top.set_ylabel(f"Mean {setting.mixer.measure}")
        top.tick_params(labelbottom=False)
        bottom.set_yticks([])
        bottom.spines["left"].set_visible(False)
        is_named = effect.feature.kind in ("category", "flag")
        (_of_levels if is_named else _of_amount)(top, bottom, effect, outputs)
        if setting.mixer.measure == "probability":
            top.set_ylim(0, 1 if len(setting.labels) == 2 else None)
        elif found.task == "regression":
            scores = np.concatenate([each.scores for each in every])
            top.update_datalim([(0, scores.min()), (0, scores.max())], updatex=False)
            top.autoscale_view(scalex=False)
            style.few_ticks(top.yaxis)
    if with_legend:
        curves = setting.labels or [setting.target or setting.mixer.measure]
        names = [style.shorten(str(curves[code]), 20) for code in outputs]
        handles = [
            *(Line2D([], [], color=colour) for colour in _CURVES[: len(names)]),
            *(Patch(color=colour) for colour in _SIDES),
            Patch(**_BEYOND),
        ]
        labels = [*names, "labeled rows", setting.pool_name, "extrapolating"]
        figure.legend(handles, labels, loc="outside upper left", ncols=4)
    return figure


def _shown_outputs(found: Explained) -> Integers:
    setting = found._setting
    if setting.output is not None:
        return np.array([setting.output])
    counts = np.bincount(found._background_outputs)
    return np.argsort(-counts, kind="stable")[: min(_MOST_CURVES, np.count_nonzero(counts))]


def _of_amount(top: Axes, bottom: Axes, effect: Effect, outputs: Integers) -> None:
    is_date = effect.feature.kind == "date"

    def drawn(values: Floats) -> Floats:
        return np.asarray(date2num(as_moments(values))) if is_date else values

    values, ends = drawn(effect.values), effect.values[[0, -1]]
    for code, colour in zip(outputs, _CURVES, strict=False):
        top.plot(values, effect.scores[:, code], color=colour, marker="." * (len(values) < 12))
    edges = np.linspace(values[0], values[-1] + (values[0] == values[-1]), _BINS + 1)
    for side, colour, sign in zip((effect.labeled, effect.pool), _SIDES, (1, -1), strict=True):
        counts = np.histogram(drawn(side), edges)[0]
        bottom.stairs(sign * counts / max(counts.max(), 1), edges, fill=True, color=colour)
    if effect.limits:
        low, high = drawn(np.clip(effect.limits, *ends))
        for panel in top, bottom:
            panel.axvspan(values[0], low, **_BEYOND)
            panel.axvspan(high, values[-1], **_BEYOND)
    if is_date:
        bottom.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=5))
        bottom.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    elif isinstance(effect.feature, Quantity):
        bottom.xaxis.set_major_locator(MaxNLocator(4))
        bottom.set_xlabel("share" if (unit := effect.feature.notation.unit) == "%" else unit or "")


def _of_levels(top: Axes, bottom: Axes, effect: Effect, outputs: Integers) -> None:
    places, names = np.arange(len(effect.values)), ["false", "true"]
    if isinstance(effect.feature, Category):
        names = [shown or "(missing)" for shown in effect.feature.levels.values()]
    for code, colour in zip(outputs, _CURVES, strict=False):
        top.plot(places, effect.scores[:, code], "o", color=colour)
    for shift, side, colour in zip((-0.2, 0.2), (effect.labeled, effect.pool), _SIDES, strict=True):
        shares = (side == effect.values[:, None]).sum(axis=1) / max(len(side), 1)
        bottom.bar(places + shift, shares, 0.4, color=colour)
    for place in places[effect.beyond]:
        for panel in top, bottom:
            panel.axvspan(place - 0.5, place + 0.5, **_BEYOND)
    labels = [style.shorten(names[int(value)], 16) for value in effect.values]
    slanted = sum(map(len, labels)) > 30
    bottom.set_xticks(places, labels, rotation=40 * slanted, ha="right" if slanted else "center")
    bottom.set_xlim(-0.5, len(places) - 0.5)
