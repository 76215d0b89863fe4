"""An evaluation in sentences and tables, for a terminal, a notebook and a page."""

from math import isnan
from typing import Any

from dcast.core.formatting import NOTHING, percent, points
from dcast.inference.estimate import Estimate
from dcast.inference.evaluation import Evaluated
from dcast.inference.metrics import from_cells, of_class
from dcast.reporting.listing import Listing
from dcast.reporting.page import render_page

MOST_DIFFERENCES = 3
_HEADINGS = {"accuracy": "Accuracy", "balanced_accuracy": "Balanced accuracy", "auc": "AUC"}


def title(found: Evaluated) -> str:
    return f"How well {found._target} is predicted"


def sentences(found: Evaluated) -> list[str]:
    if found.pool_size is None:
        of = "" if found._subjects is None else f" of {len(set(found._subjects)):,} subjects"
        source = (
            f"A plain sample of {found.n_rows:,} rows{of}. The metrics hold only for rows that it "
            "is a fair sample of."
        )
    else:
        source = f"An audit of {found.n_rows:,} rows, weighed to stand for {found.pool_size:,}."
    excess = found.overconfidence
    verdict = (
        "too sure" if excess.low > 0 else "too unsure" if excess.high < 0 else "no clear fault"
    )
    return [
        source,
        f"These are the metrics of {found._model}, with 95% intervals in brackets.",
        *(f"{heading}: {_share(getattr(found, name))}" for name, heading in _HEADINGS.items()),
        f"Calibration: {verdict}. Mean confidence less accuracy is {_points(excess)} points.",
    ]


def brief_listings(found: Evaluated) -> list[Listing]:
    classes = Listing(
        "Classes",
        ["Class", "Rows", "Share", "Predicted", "Recall"],
        [
            [name, f"{cells['rows']:,.0f}", *_shares(cells, "share", "predicted", "recall")]
            for name, (_, cells) in zip(found._classes, found.by_class.iterrows(), strict=True)
        ],
        "<>>>>",
    )
    if found.by_group is None:
        return [classes]
    groups = _by_group(found, "Groups", _HEADINGS)
    return [classes, groups, *difference_listings(found, ["accuracy"], MOST_DIFFERENCES)]


def group_listings(found: Evaluated) -> list[Listing]:
    """What the brief ones leave out."""
    if found.by_group is None:
        return []
    kinds = {"share": "Share", "predicted": "Predicted", "recall": "Recall"}
    by_class = [
        _by_group(found, f"Groups: {name}", {of_class(k, name): kinds[k] for k in kinds})
        for name in found._classes
    ]
    return [
        _by_group(found, "Groups: calibration", {"overconfidence": "Confidence less accuracy"}),
        *by_class,
    ]


def difference_listings(found: Evaluated, metrics: list[str], most: int) -> list[Listing]:
    """The differences that are furthest from being chance, each with the better group first."""
    if found.gaps is None:
        return []
    rows = []
    for metric in metrics:
        gaps = found.gaps[(found.gaps.figure == metric) & found.gaps.gap.notna()]
        ranked = []
        for _, first, second, gap, low, high in gaps.itertuples(index=False):
            if gap < 0:
                first, second, gap, low, high = second, first, -gap, -high, -low
            ranked.append((low, group_name(first), group_name(second), Estimate(gap, low, high)))
        for _, first, second, gap in sorted(ranked, key=lambda row: -row[0])[:most]:
            rows.append([_HEADINGS.get(metric, metric), first, second, _points(gap)])
    header = ["Metric", "Higher", "Lower", "Difference in points"]
    return (
        [Listing("The clearest differences between groups", header, rows, "<<<>")] if rows else []
    )


def calibration_listing(found: Evaluated) -> Listing:
    rows = [
        [f"{cells['rows']:,.0f}", percent(cells["confidence"]), *_shares(cells, "accuracy")]
        for _, cells in found.calibration.iterrows()
    ]
    return Listing("Calibration", ["Rows", "Mean confidence", "Accuracy"], rows, ">>>")


def evaluation_text(found: Evaluated) -> str:
    return "\n\n".join(["\n".join(sentences(found)), *(t.as_text() for t in brief_listings(found))])


def evaluation_card(found: Evaluated) -> str:
    return render_page(
        "card.html",
        title=title(found),
        lines=sentences(found),
        listings=brief_listings(found),
        notes=found.warnings + found.notes,
    ).decode()


def group_name(group: object) -> str:
    return ", ".join(map(str, group)) if isinstance(group, tuple) else str(group)


def _by_group(found: Evaluated, caption: str, headings: dict[str, str]) -> Listing:
    assert found.by_group is not None
    rows = [
        [group_name(group), f"{cells['rows']:,.0f}", *_shares(cells, *headings)]
        for group, cells in found.by_group.iterrows()
    ]
    header = [", ".join(found.by_group.index.names), "Rows", *headings.values()]
    return Listing(caption, header, rows, "<>" + ">" * len(headings))


def _shares(cells: Any, *names: str) -> list[str]:
    return [_share(from_cells(cells, name)) for name in names]


def _share(estimate: Estimate) -> str:
    return NOTHING if isnan(estimate.value) else str(estimate)


def _points(estimate: Estimate) -> str:
    return f"{points(estimate.value)} ({points(estimate.low)} to {points(estimate.high)})"
