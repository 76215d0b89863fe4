"""Metrics, their differences and the rows behind them, in the words that every result uses."""

from collections.abc import Iterator
from math import isnan

import numpy as np

from dcast.core.formatting import NOTHING, amount, points
from dcast.core.task import Task, of_classes
from dcast.inference.estimate import Estimate
from dcast.inference.judged import Deciding, Measured
from dcast.inference.metrics import AMOUNTS, Metrics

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
}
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
            yield f"{heading(found, name)}: {estimate}"
        if name == "accuracy":
            yield f"Guessing the commonest class: {baseline}"


def cell(estimate: Estimate) -> str:
    return NOTHING if isnan(estimate.low) else str(estimate)


def change(estimate: Estimate, metric: str = "") -> str:
    """A difference: of shares in points, and of amounts as it is."""
    if isnan(estimate.low):
        return NOTHING
    value, low, high = (
        amount(number, is_difference=True) if metric in AMOUNTS else points(number)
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
