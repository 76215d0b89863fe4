"""The page that `dcast estimate --out` writes."""

from dataclasses import astuple
from math import isfinite, isnan

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dcast.inference.estimate import UNKNOWN, Estimate
from dcast.inference.estimation import Estimated
from dcast.inference.evaluation import of_class
from dcast.inference.sensitivity import tilted
from dcast.inference.surveyed_classes import SurveyedClasses
from dcast.inference.surveyed_quantity import MEAN
from dcast.reporting import estimation_text as text
from dcast.reporting import style
from dcast.reporting.estimation_tables import leading_classes
from dcast.reporting.evaluation_text import group_name

MOST_BARS, MOST_CURVE_ROWS = 30, 5000
_TICKS = 1 / 30, 1 / 10, 1 / 3, 1, 3, 10, 30


def estimation_page(found: Estimated) -> bytes:
    return text.summary(found).as_page(estimation_pictures(found))


def estimation_pictures(found: Estimated) -> list[style.Picture]:
    surveyed, what = found._surveyed, "mean" if found.mean else "share"
    if found.mean and isnan(found.mean.value):
        return []
    with style.house_style():
        caption = f"Each line is a {found.level:.0%} range. A cross is the labeled rows' {what}."
        pictures = [style.for_page(_means(found) if found.mean else _shares(found), caption)]
        if surveyed.has_outlook:
            caption = f"Sensitivity: the {what} if the selection knew the outcome."
            if isinstance(surveyed, SurveyedClasses):
                pictures.append(style.for_page(_by_odds(found, surveyed), caption))
            else:
                pictures.append(style.for_page(_by_shift(found), caption))
    return pictures


def _means(found: Estimated) -> Figure:
    surveyed, numbers = found._surveyed, [astuple(found.mean or UNKNOWN)]
    names, parts = ["All unlabeled rows"], [surveyed.whole]
    if (groups := found.by_group) is not None:
        largest = _largest(groups.assign(part=list(surveyed.groups.values())))
        names += [style.shorten(group_name(group), 20) for group in largest.index]
        numbers += largest[[MEAN, f"{MEAN}_low", f"{MEAN}_high"]].to_numpy().tolist()
        parts += largest.part.tolist()
    figure, (panel,) = style.panels([style.shorten(found._target)], max(1, 0.25 * len(names)), 1, 2)
    style.intervals(panel, names, numbers)
    known = [part.labeled[0] / (len(part.labeled_rows) or np.nan) for part in parts]
    panel.plot(known, range(len(parts)), "x", color=style.ORANGE)
    panel.set(xlabel="Mean of the unlabeled rows")
    style.few_ticks(panel.xaxis)
    return figure


def _largest(groups: pd.DataFrame) -> pd.DataFrame:
    return groups[groups.unlabeled > 0].nlargest(MOST_BARS, "unlabeled")


def _shares(found: Estimated) -> Figure:
    classes, groups, labeled = found._task.classes, found.by_group, found._surveyed.whole.labeled
    leading = classes[leading_classes(found)[0]]
    titles = ["Each class", *[f"{style.shorten(leading, 20)}, by group"] * (groups is not None)]
    lines = min(max(len(classes), 0 if groups is None else len(groups)), MOST_BARS)
    figure, (panel, *others) = style.panels(titles, max(1.6, 0.22 * lines), margin=2)
    shown = np.sort(np.argsort(-labeled, kind="stable")[:MOST_BARS])
    numbers = 100 * np.array(list(map(astuple, found.shares.values())))[shown]
    style.intervals(panel, [style.shorten(name, 20) for name in classes[shown]], numbers)
    panel.plot(100 * labeled[shown] / labeled.sum(), range(len(shown)), "x", color=style.ORANGE)
    if groups is not None:
        largest, name = _largest(groups), of_class("share", leading)
        names = [style.shorten(group_name(group), 20) for group in largest.index]
        style.intervals(others[0], names, 100 * largest[[name, f"{name}_low", f"{name}_high"]])
    for each in panel, *others:
        each.set(xlabel="Share of the unlabeled rows (%)", xlim=(-2, 102))
    return figure


def _by_odds(found: Estimated, surveyed: SurveyedClasses) -> Figure:
    codes, rows = leading_classes(found), surveyed.whole.rows
    probabilities = surveyed.probabilities[rows[:: -(-len(rows) // MOST_CURVE_ROWS)]]
    figure, axes = style.panels([style.shorten(found._task.classes[c]) for c in codes], 3, 2, 2)
    ratios = np.geomspace(_TICKS[0], _TICKS[-1], 41)
    tipping = {label: (limit, ratio) for label, limit, ratio in text.tipping_points(found)}
    for panel, code in zip(axes, codes, strict=True):
        shares = [100 * tilted(probabilities, code, ratio)[:, code].mean() for ratio in ratios]
        panel.plot(ratios, shares, color=style.BLUE, label="share")
        label, reach = surveyed.labels[code], found.yardstick[1] if found.yardstick else 1
        estimates = found._assuming.shares[code], found.shares[label]
        _mark(panel, found, (1, 1 / reach, reach), estimates, tipping.get(label), 100)
        panel.set(xscale="log", xlim=(ratios[0], ratios[-1]), ylim=(0, 100), ylabel="Share (%)")
        panel.set_xticks(_TICKS, [f"{t:g}" if t >= 1 else f"1/{1 / t:g}" for t in _TICKS])
        panel.set(xlabel="The pool's odds over the model's")
        panel.minorticks_off()
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper")
    return figure


def _by_shift(found: Estimated) -> Figure:
    figure, (panel,) = style.panels([style.shorten(found._target)], 3, 2, 2)
    table, reach = found.sensitivity, found.yardstick[1] if found.yardstick else 0
    assumed, points = found._assuming.shares[0], text.tipping_points(found)
    point = points[0][1:] if points and isfinite(points[0][2]) else None
    shifts = np.sort([*table["shift"], *(point[1:] if point else ())])
    panel.plot(shifts, assumed.value + shifts * found.residual_spread, color=style.BLUE, label=MEAN)
    _mark(panel, found, (0, -reach, reach), (assumed, found.mean or UNKNOWN), point, 1)
    panel.set(xlabel="The pool's values less the model's, in residual spreads", ylabel="Mean")
    style.few_ticks(panel.yaxis)
    figure.legend(loc="outside right upper")
    return figure


def _mark(
    panel: Axes,
    found: Estimated,
    places: tuple[float, float, float],
    estimates: tuple[Estimate, Estimate],
    point: tuple[float, float] | None,
    factor: float,
) -> None:
    """`places` are those of the assumption and of the yardstick's ends.

    `estimates` are without and with the audit, and `point` is a limit and its tipping point.
    """
    assumed, audited = (factor * np.array([each.low, each.high]) for each in estimates)
    panel.vlines(places[0], assumed[0], assumed[1], style.BLUE, linewidth=3, label="90% range")
    if found.yardstick:
        label = f"without {style.shorten(found.yardstick.feature, 20)}"
        panel.axvspan(*places[1:], color=style.GREY, alpha=0.3, linewidth=0, label=label)
    if found.n_audited:
        panel.axhspan(audited[0], audited[1], color=style.GREEN, alpha=0.2, label="with the audit")
    if point:
        panel.axhline(factor * point[0], color=style.VERMILION, linestyle="--", linewidth=1)
        panel.plot(point[1], factor * point[0], "o", color=style.VERMILION, label="tipping point")
