"""An evaluation in sentences and tables, for a terminal, a notebook and a page."""

from math import isnan
from typing import Any

from dcast.core.formatting import percent, significant
from dcast.inference.estimate import Estimate
from dcast.inference.evaluation import Evaluated, of_class
from dcast.inference.judged import from_cells
from dcast.inference.metrics import OF_PROBABILITIES
from dcast.inference.quantity_metrics import OF_BOUNDS
from dcast.reporting import metric_text as text
from dcast.reporting.listing import Listing
from dcast.reporting.summary import Summary
from dcast.reporting.threshold_text import threshold_listings, threshold_sentences

MOST_DIFFERENCES = 3
_BRIEF = "accuracy", "balanced_accuracy", "auc", "rmse", "mean_error"
_BASELINES = {"accuracy": text.HEADINGS["baseline"], "rmse": "RMSE of the group's mean"}


def headline(found: Evaluated) -> str:
    if found._of_quantity:
        return f"RMSE {found.metrics['rmse']}"
    return f"accuracy {found.accuracy}" if "accuracy" in found.metrics else f"AUC {found.auc}"


def _sentences(found: Evaluated) -> list[str]:
    lines = [
        text.source_sentence(found),
        f"These are the metrics of {found._model}, with 95% intervals in brackets.",
        *text.metric_lines(found, found.metrics, found.baseline),
    ]
    if found._of_quantity:
        return [*lines, *_level_sentences(found.metrics["mean_error"]), *_tail_sentences(found)]
    if len(found.calibration):
        excess = found.overconfidence
        verdict = (
            "too sure" if excess.low > 0 else "too unsure" if excess.high < 0 else "no clear fault"
        )
        points = text.change(excess)
        lines.append(f"Calibration: {verdict}. Mean confidence less accuracy is {points} points.")
    if found.costs is not None:
        lines.append(text.costs_sentence(found._task))
    return lines + threshold_sentences(found)


def _level_sentences(error: Estimate) -> list[str]:
    if isnan(error.low):  # A warning says why.
        return []
    verdict = "too high" if error.low > 0 else "too low" if error.high < 0 else ""
    return [f"Calibration: on average the predictions are {verdict or 'not clearly off'}."]


def _tail_sentences(found: Evaluated) -> list[str]:
    rmse = found.metrics["rmse"]
    if not rmse.low < rmse.high:  # There is no interval, or every row was seen.
        return []
    return [
        f"The largest error here is {significant(found._largest_error)}. If other rows have errors "
        "several times as large, the RMSE may lie above its interval."
    ]


def _brief_listings(found: Evaluated) -> list[Listing]:
    listings = [] if found._of_quantity else _class_listings(found)
    if found.by_group is None:
        return listings
    brief = {name: text.HEADINGS[name] for name in _BRIEF if name in found.metrics}
    for first, heading in _BASELINES.items():
        if first in brief:
            brief = {first: brief[first], "baseline": heading} | brief
    groups = _by_group(found, "Groups", brief)
    return [*listings, groups, *difference_listings(found, list(brief)[:1], MOST_DIFFERENCES)]


def _class_listings(found: Evaluated) -> list[Listing]:
    kinds = _of_each_class(found)
    rows = [
        [name, f"{cells['rows']:,.0f}", *_cells(found, cells, *kinds)]
        for name, (_, cells) in zip(found._task.classes, found.by_class.iterrows(), strict=True)
    ]
    header = ["Class", "Rows", *kinds.values()]
    return [Listing("Classes", header, rows, "<>" + ">" * len(kinds)), *_confusion(found)]


def _of_each_class(found: Evaluated) -> dict[str, str]:
    decided = {"predicted": "Predicted", "recall": "Recall"} if "accuracy" in found.metrics else {}
    return {"share": "Share"} | decided


def _confusion(found: Evaluated) -> list[Listing]:
    if not found._confused:
        return []
    classes = found._task.classes
    rows = [[name, *map(str, row)] for name, row in zip(classes, found._confused, strict=True)]
    header = ["Class", *(f"Predicted {name}" for name in classes)]
    return [Listing("Confusion matrix, as shares of the rows", header, rows, "<" + ">" * len(rows))]


def group_listings(found: Evaluated) -> list[Listing]:
    """What the brief ones leave out."""
    if found.by_group is None:
        return []
    more = [n for n in found.metrics if n not in _BRIEF and text.is_shown(found, n)]
    if found._of_quantity:
        parts = {
            "mean and errors": ["mean", *(name for name in more if name not in OF_BOUNDS)],
            "prediction intervals": [name for name in more if name in OF_BOUNDS],
        }
        return [
            _by_group(found, f"Groups: {what}", {name: text.HEADINGS[name] for name in names})
            for what, names in parts.items()
            if names
        ]
    kinds = _of_each_class(found)
    tables = {
        "decisions": {n: text.heading(found, n) for n in more if n not in OF_PROBABILITIES},
        "probabilities": {n: text.heading(found, n) for n in more if n in OF_PROBABILITIES},
    }
    if tables["probabilities"]:
        tables["probabilities"]["overconfidence"] = "Confidence less accuracy"
    listings = [_by_group(found, f"Groups: {what}", some) for what, some in tables.items() if some]
    return listings + [
        _by_group(found, f"Groups: {name}", {of_class(k, name): kinds[k] for k in kinds})
        for name in found._task.classes
    ]


def difference_listings(found: Evaluated, metrics: list[str], most: int) -> list[Listing]:
    """The differences that are furthest from being chance, each with the higher group first."""
    if found.gaps is None:
        return []
    rows = []
    for metric in (name for name in metrics if text.is_shown(found, name)):
        gaps = found.gaps[(found.gaps.figure == metric) & found.gaps.gap.notna()]
        gaps = gaps[gaps.low.notna()] if found._of_quantity else gaps
        ranked = []
        for _, first, second, gap, low, high in gaps.itertuples(index=False):
            if gap < 0:
                first, second, gap, low, high = second, first, -gap, -high, -low
            ranked.append((low, group_name(first), group_name(second), Estimate(gap, low, high)))
        for _, first, second, gap in sorted(ranked, key=lambda row: -row[0])[:most]:
            rows.append([text.heading(found, metric), first, second, text.change(gap, metric)])
    header = ["Metric", "Higher", "Lower", text.with_units("Difference", metrics)]
    return (
        [Listing("The clearest differences between groups", header, rows, "<<<>")] if rows else []
    )


def _calibration_listings(found: Evaluated) -> list[Listing]:
    _, expected, measured = found.calibration.columns[:3]
    shown = significant if found._of_quantity else percent
    rows = [
        [f"{cells['rows']:,.0f}", shown(cells[expected]), *_cells(found, cells, measured)]
        for _, cells in found.calibration.iterrows()
    ]
    header = ["Rows", f"Mean {expected}", "Mean outcome" if found._of_quantity else "Accuracy"]
    return [Listing("Calibration", header, rows, ">>>")] if rows else []


def summary(found: Evaluated, in_full: bool = False) -> Summary:
    """The thresholds are long, so a brief one has them only where a decision is at stake."""
    listings = _brief_listings(found)
    if in_full or found.costs is not None or "accuracy" not in found.metrics:
        listings += threshold_listings(found)
    listings += _calibration_listings(found) if in_full or found._of_quantity else []
    title = f"How well {found._target} is predicted"
    return Summary(title, _sentences(found), listings, found.warnings, found.notes)


def group_name(group: object) -> str:
    return ", ".join(map(str, group)) if isinstance(group, tuple) else str(group)


def _by_group(found: Evaluated, caption: str, headings: dict[str, str]) -> Listing:
    assert found.by_group is not None
    rows = [
        [group_name(group), f"{cells['rows']:,.0f}", *_cells(found, cells, *headings)]
        for group, cells in found.by_group.iterrows()
    ]
    header = [", ".join(found.by_group.index.names), "Rows", *headings.values()]
    return Listing(caption, header, rows, "<>" + ">" * len(headings))


def _cells(found: Evaluated, cells: Any, *names: str) -> list[str]:
    like = {"baseline": "rmse"} if found._of_quantity else {}
    return [text.cell(from_cells(cells, name, like.get(name, ""))) for name in names]
