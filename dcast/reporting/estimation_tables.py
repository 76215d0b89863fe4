"""The tables of an estimate."""

from collections.abc import Iterator
from math import inf

import numpy as np

from dcast.core.formatting import decimals_for, percent, significant
from dcast.inference.estimation import Estimated
from dcast.inference.evaluation import of_class
from dcast.inference.judged import from_cells
from dcast.inference.surveyed_quantity import MEAN
from dcast.reporting import metric_text as text
from dcast.reporting.evaluation_text import group_name
from dcast.reporting.listing import Listing

MOST_CLASSES = 4


def leading_classes(found: Estimated) -> list[int]:
    """Those with a limit, or else the positive one, or else the commonest."""
    if found.mean:
        return []
    if (limits := found._surveyed.limits) is not None:
        return np.flatnonzero(~np.isnan(limits)).tolist()
    if found._positive is not None:
        return [found._positive]
    shares = [-np.nan_to_num(share.value) for share in found.shares.values()]
    return sorted(np.argsort(shares, kind="stable")[:MOST_CLASSES].tolist())


def listings(found: Estimated) -> list[Listing]:
    labeled = found._surveyed.whole.labeled / found.n_labeled
    columns = ["Labeled rows", "Unlabeled rows", "All rows"]
    if found.mean and found.overall_mean:
        means = significant(labeled[0]), text.cell(found.mean), text.cell(found.overall_mean)
        first = Listing("The mean", ["Mean of", *columns], [[found._target, *means]], "<>>>")
    else:
        rows = [
            [name, percent(known), str(found.shares[label]), str(found.overall_shares[label])]
            for name, label, known in zip(found._task.classes, found.shares, labeled, strict=True)
        ]
        first = Listing("Shares of the classes", ["Class", *columns], rows, "<>>>")
    tables = [first, *_groups(found)]
    return tables if found.n_audited else [*tables, *_sensitivity(found), *_shifts(found)]


def _groups(found: Estimated) -> Iterator[Listing]:
    if (groups := found.by_group) is None:
        return
    names = [found._task.classes[code] for code in leading_classes(found)]
    shown = {of_class("share", name): f"{name}, of the unlabeled" for name in names}
    shown |= {MEAN: "Mean of the unlabeled"} if found.mean else {}
    metrics = ("rmse", "mean_error") if found.mean else ("accuracy", "baseline", "cost")
    judged = (name for name in metrics if name in groups and text.is_shown(found, name))
    shown |= {name: text.HEADINGS[name] for name in judged}
    rows = [
        [
            group_name(group),
            *(f"{cells[count]:,.0f}" for count in ("labeled", "unlabeled")),
            *(text.cell(from_cells(cells, name)) if cells.unlabeled else "-" for name in shown),
        ]
        for group, cells in groups.iterrows()
    ]
    header = [", ".join(groups.index.names), "Labeled", "Unlabeled", *shown.values()]
    yield Listing("Groups", header, rows, "<" + ">" * (len(header) - 1))


def _sensitivity(found: Estimated) -> Iterator[Listing]:
    for code in leading_classes(found):
        table = found.sensitivity[found.sensitivity["class"] == found._surveyed.labels[code]]
        shown = {"share": "Of the unlabeled rows", "overall_share": "Of all rows"}
        if "accuracy" in table and table.accuracy.notna().any():
            shown["accuracy"] = "Accuracy"
        rows = [
            [_times(cells.odds_ratio), *(percent(cells[name]) for name in shown)]
            for _, cells in table.iterrows()
        ]
        header = [f"If the odds of {found._task.classes[code]!r} are", *shown.values()]
        yield Listing("Sensitivity", header, rows, "<" + ">" * len(shown))


def _shifts(found: Estimated) -> Iterator[Listing]:
    if "shift" not in (table := found.sensitivity):
        return
    shown = {MEAN: "Their mean", "overall_mean": "Mean of all rows", "rmse": "RMSE"}
    shown = {name: heading for name, heading in shown.items() if name in table}
    decimals = max(decimals_for(table[MEAN].abs().max(), 3), decimals_for(found.residual_spread, 2))
    rows = [
        [_spreads(cells["shift"]), *(significant(cells[name], "", decimals) for name in shown)]
        for _, cells in table.iterrows()
    ]
    header = ["If the unlabeled rows are", *shown.values()]
    yield Listing("Sensitivity", header, rows, "<" + ">" * len(shown))


def _spreads(shift: float) -> str:
    how = f"residual spread{'s' * int(abs(shift) != 1)} {'higher' if shift > 0 else 'lower'}"
    return f"{abs(shift):g} {how}" if shift else "as estimated"


def _times(ratio: float) -> str:
    if ratio in (0, 1, inf):
        return {0: "as low as can be", 1: "as estimated", inf: "as high as can be"}[ratio]
    return f"{ratio:g} times higher" if ratio > 1 else f"{1 / ratio:g} times lower"
