"""Metrics, their differences and the rows behind them, in the words that every result uses."""

from collections.abc import Iterable, Iterator
from dataclasses import astuple
from math import isnan

import numpy as np

from dcast.core.formatting import NOTHING, amount, points
from dcast.core.task import Task, of_classes
from dcast.inference.estimate import Estimate, InUnits
from dcast.inference.judged import Deciding, Measured, estimate_type
from dcast.inference.metrics import AMOUNTS
from dcast.inference.quantity_metrics import IN_UNITS
from dcast.inference.scoring import Metrics

HEADINGS = {
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "auc": "AUC",
    "precision": "Precision",
    "recall": "Recall",
    "f1": "F1",
    "cost": "Cost per row",
    "log_loss": "Log loss",
    "brier": "Brier score",
    "baseline": "Commonest class",
    "rmse": "RMSE",
    "mae": "MAE",
    "mean_error": "Mean error",
    "r2": "R²",
    "coverage": "Coverage",
    "interval_width": "Interval width",
    "mean": "Mean",
}
_IN_FULL = {
    "mean_error": "Mean error (prediction less truth)",
    "coverage": "Coverage of the 90% prediction intervals",
    "interval_width": "Mean width of those intervals",
}
BASELINES = {"accuracy": "Guessing the commonest class", "rmse": "RMSE of predicting the mean"}
"""What stands beside a task's first metric."""
LOWER_IS_BETTER = *AMOUNTS, "rmse", "mae"
OF_A_CLASS = "precision", "recall", "f1"
MOST_COSTS = 6


def heading(found: Deciding, metric: str) -> str:
    if metric not in OF_A_CLASS:
        return HEADINGS.get(metric, metric)
    if found._positive is None:
        return f"{HEADINGS[metric]}, mean of the classes"
    return f"{HEADINGS[metric]} of {found._task.classes[found._positive]!r}"


def is_shown(found: Deciding, metric: str) -> bool:
    """Without costs, the cost is only the share of errors."""
    return metric != "cost" or found.costs is not None


def metric_lines(found: Deciding, metrics: Metrics, baseline: Estimate) -> Iterator[str]:
    for name, estimate in metrics.items():
        if is_shown(found, name):
            yield f"{_IN_FULL.get(name) or heading(found, name)}: {estimate}"
        if name in BASELINES:
            yield f"{BASELINES[name]}: {baseline}"


def is_share(metric: str) -> bool:
    return estimate_type(metric) is Estimate


def with_units(heading: str, metrics: Iterable[str]) -> str:
    """For a column of differences."""
    in_points = not set(metrics) <= {*IN_UNITS, "r2", "mean"}
    return heading + "; shares in points" * in_points


def cell(estimate: Estimate) -> str:
    """An amount in the target's units is worth showing even without an interval."""
    is_shown = not isnan(estimate.value if isinstance(estimate, InUnits) else estimate.low)
    return str(estimate) if is_shown else NOTHING


def change(estimate: Estimate, metric: str = "") -> str:
    """A difference: of shares in points, and of amounts as it is."""
    if isnan(estimate.low):
        return NOTHING
    if estimate_type(metric) is InUnits:
        return InUnits(*astuple(estimate)).signed()
    value, low, high = (
        points(number) if is_share(metric) else amount(number, is_difference=True)
        for number in (estimate.value, estimate.low, estimate.high)
    )
    return f"{'unknown' if isnan(estimate.value) else value} ({low} to {high})"


def source_sentence(found: Measured) -> str:
    if found.pool_size is not None:
        return f"An audit of {found.n_rows:,} rows, weighed to stand for {found.pool_size:,}."
    of = "" if found._n_subjects is None else f" of {found._n_subjects:,} subjects"
    return (
        f"A plain sample of {found.n_rows:,} rows{of}. The metrics hold only for rows that it is a "
        "fair sample of."
    )


def costs_sentence(task: Task) -> str:
    """It names the cells that are not 1 for an error and 0 for a right decision."""
    matrix, classes = of_classes(task).cost_matrix, task.classes
    named = [
        f"{classes[true]!r} predicted as {classes[decided]!r} costs {matrix[true, decided]:,g}"
        for true, decided in np.argwhere(matrix != 1 - np.eye(len(matrix)))
    ]
    if len(named) > MOST_COSTS:
        return f"Costs: {'; '.join(named[:MOST_COSTS])}; and more, which `costs` lists."
    others = ["any other error costs 1"] * bool((matrix == 1).any())
    return f"Costs: {'; '.join(named + others)}."
