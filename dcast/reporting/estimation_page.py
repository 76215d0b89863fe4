"""The page that `dcast estimate --out` writes."""

from dataclasses import astuple

import numpy as np
from matplotlib.figure import Figure

from dcast.inference.estimation import Estimated
from dcast.inference.evaluation import of_class
from dcast.inference.sensitivity import tilted
from dcast.reporting import estimation_text as text
from dcast.reporting import style
from dcast.reporting.estimation_tables import leading_classes
from dcast.reporting.evaluation_text import group_name

MOST_BARS, MOST_CURVE_ROWS = 30, 5000
_TICKS = 1 / 30, 1 / 10, 1 / 3, 1, 3, 10, 30


def estimation_page(found: Estimated) -> bytes:
    return text.summary(found).as_page(estimation_pictures(found))


def estimation_pictures(found: Estimated) -> list[style.Picture]:
    with style.house_style():
        caption = f"Each line is a {found.level:.0%} range. A cross is the labeled rows' share."
        pictures = [style.for_page(_shares(found), caption)]
        if found._surveyed.prospects.outlook:
            caption = "Sensitivity: the share if the selection knew the outcome."
            pictures.append(style.for_page(_sensitivity(found), caption))
    return pictures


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
        largest, name = (
            groups[groups.unlabeled > 0].nlargest(MOST_BARS, "unlabeled"),
            of_class("share", leading),
        )
        names = [style.shorten(group_name(group), 20) for group in largest.index]
        style.intervals(others[0], names, 100 * largest[[name, f"{name}_low", f"{name}_high"]])
    for each in panel, *others:
        each.set(xlabel="Share of the unlabeled rows (%)", xlim=(-2, 102))
    return figure


def _sensitivity(found: Estimated) -> Figure:
    surveyed, codes = found._surveyed, leading_classes(found)
    rows = surveyed.whole.rows
    probabilities = surveyed.probabilities[rows[:: -(-len(rows) // MOST_CURVE_ROWS)]]
    figure, axes = style.panels([style.shorten(found._task.classes[c]) for c in codes], 3, 2, 2)
    ratios = np.geomspace(_TICKS[0], _TICKS[-1], 41)
    tipping = {label: (limit, ratio) for label, limit, ratio in text.tipping_points(found)}
    for panel, code in zip(axes, codes, strict=True):
        shares = [100 * tilted(probabilities, code, ratio)[:, code].mean() for ratio in ratios]
        panel.plot(ratios, shares, color=style.BLUE, label="share")
        _, low, high = astuple(found._assuming.shares[code])
        panel.vlines(1, 100 * low, 100 * high, style.BLUE, linewidth=3, label="90% range")
        if found.yardstick:
            feature, reach = found.yardstick
            label = f"without {style.shorten(feature, 20)}"
            panel.axvspan(1 / reach, reach, color=style.GREY, alpha=0.3, linewidth=0, label=label)
        if found.n_audited:
            _, low, high = astuple(found.shares[surveyed.labels[code]])
            panel.axhspan(
                100 * low, 100 * high, color=style.GREEN, alpha=0.2, label="with the audit"
            )
        if point := tipping.get(surveyed.labels[code]):
            panel.axhline(100 * point[0], color=style.VERMILION, linestyle="--", linewidth=1)
            panel.plot(point[1], 100 * point[0], "o", color=style.VERMILION, label="tipping point")
        panel.set(xscale="log", xlim=(ratios[0], ratios[-1]), ylim=(0, 100), ylabel="Share (%)")
        panel.set_xticks(_TICKS, [f"{t:g}" if t >= 1 else f"1/{1 / t:g}" for t in _TICKS])
        panel.set(xlabel="The pool's odds over the model's")
        panel.minorticks_off()
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper")
    return figure
