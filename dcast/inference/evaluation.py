"""The numbers of an evaluation."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import astuple
from itertools import combinations

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats, Integers, Mask
from dcast.inference.estimate import UNKNOWN, Estimate, difference
from dcast.inference.judged import AnyScored, Measured, as_cells
from dcast.inference.metrics import Scored
from dcast.inference.quantity_metrics import ScoredQuantity
from dcast.inference.scoring import Metrics
from dcast.inference.thresholds import implied_threshold, threshold_rule, threshold_table
from dcast.schema.costs import by_class_pair

BY_CLASS = "share", "predicted", "recall"
MOST_BINS, ROWS_A_BIN = 5, 15
MOST_CONFUSED_CLASSES = 8


class Evaluated(Measured):
    """`Evaluation` describes each."""

    def __init__(
        self,
        scored: AnyScored,
        *,
        target: str,
        labels: Sequence[Hashable],
        by: Sequence[str],
        groups: Mapping[Hashable, Integers],
        pool_size: int | None,
        warnings: list[str],
        notes: list[str],
        model: str = "the model",
    ) -> None:
        super().__init__(scored, target, labels, pool_size, warnings, notes)
        self._model, self.metrics, self.baseline = model, scored.metrics(), scored.baseline()
        self.accuracy, self.balanced_accuracy, self.auc, log_loss = (
            self.metrics.get(name, UNKNOWN)
            for name in ("accuracy", "balanced_accuracy", "auc", "log_loss")
        )
        self.log_loss, self.overconfidence = log_loss.value, UNKNOWN
        self.by_class = pd.DataFrame()
        self.confusion: pd.DataFrame | None = None
        self._confused: list[list[Estimate]] = []
        self.thresholds: pd.DataFrame | None = None
        self.threshold_rule: str | None = None
        if isinstance(scored, Scored):
            self._measure_classes(scored, labels)
        else:
            self.calibration = _mean_outcomes(scored)
            self._largest_error = float(np.abs(scored.errors).max())

        self.by_group: pd.DataFrame | None = None
        self.gaps: pd.DataFrame | None = None
        if groups:
            each = {group: group_metrics(scored[rows]) for group, rows in groups.items()}
            index = pd.Index(list(groups)).set_names(list(by))
            self.by_group = pd.DataFrame(list(map(as_cells, each.values())), index=index)
            self.by_group.insert(0, "rows", list(map(len, groups.values())))
            self.gaps = differences_between(each)

    def _measure_classes(self, scored: Scored, labels: Sequence[Hashable]) -> None:
        self.overconfidence, self.calibration = scored.overconfidence(), _calibration(scored)
        self.by_class = pd.DataFrame(
            [
                as_cells({name: scored.of_class(name, code) for name in BY_CLASS})
                for code in range(len(labels))
            ],
            index=pd.Index(labels, name=self._target),
        )
        self.by_class.insert(0, "rows", np.bincount(scored.y, minlength=len(labels)))
        if scored.has("accuracy"):
            self.confusion = by_class_pair(scored.confusion, labels, self._target)
            self._confused = _confused(scored) if len(labels) <= MOST_CONFUSED_CLASSES else []
        self.thresholds, self._implied = threshold_table(scored), implied_threshold(scored)
        self.threshold_rule = None if self.thresholds is None else threshold_rule(scored)


def of_class(metric: str, name: str) -> str:
    return f"{metric}[{name}]"


def group_metrics(scored: AnyScored) -> Metrics:
    metrics = scored.metrics()
    if isinstance(scored, ScoredQuantity):
        return metrics | {"mean": scored.mean(scored.y), "baseline": scored.baseline()}
    found = {name: metrics.get(name, UNKNOWN) for name in ("accuracy", "balanced_accuracy", "auc")}
    found["overconfidence"] = scored.overconfidence()
    for code, name in enumerate(scored.task.classes):
        found |= {of_class(metric, name): scored.of_class(metric, code) for metric in BY_CLASS}
    return found | metrics | {"baseline": scored.baseline()}


def differences_between(groups: dict[Hashable, Metrics]) -> pd.DataFrame:
    """For each metric and each pair of groups, the first group's less the second's."""
    rows = []
    for name in next(iter(groups.values())):
        for first, second in combinations(groups, 2):
            found = difference(groups[first][name], groups[second][name])
            rows.append((name, first, second, *astuple(found)))
    return pd.DataFrame(rows, columns=["figure", "first", "second", "gap", "low", "high"])


def _confused(scored: Scored) -> list[list[Estimate]]:
    """The share of the rows in each cell of the confusion matrix."""
    codes = range(scored.task.n_outputs)
    return [
        [
            scored.sample.share((scored.y == true) & (scored.decisions == decided))
            for decided in codes
        ]
        for true in codes
    ]


def _calibration(scored: Scored) -> pd.DataFrame:
    rows = []
    if (confidence := scored.predicted.confidence) is not None:
        for inside in _bins(confidence):
            sample = scored.sample[inside]
            accuracy = sample.share((scored.decisions == scored.y)[inside])
            mean = np.average(confidence[inside], weights=sample.weights)
            rows.append((len(sample.strata), mean, *astuple(accuracy)))
    return pd.DataFrame(
        rows, columns=["rows", "confidence", "accuracy", "accuracy_low", "accuracy_high"]
    )


def _mean_outcomes(scored: ScoredQuantity) -> pd.DataFrame:
    rows = []
    for part in (scored[inside] for inside in _bins(scored.decisions)):
        predicted = np.average(part.decisions, weights=part.sample.weights)
        rows.append((len(part.y), predicted, *astuple(part.mean(part.y))))
    return pd.DataFrame(rows, columns=["rows", "prediction", "mean", "mean_low", "mean_high"])


def _bins(values: Floats) -> Iterator[Mask]:
    """Of about as many rows each, from the lowest values."""
    n_bins = int(np.clip(len(values) // ROWS_A_BIN, 1, MOST_BINS))
    bins = np.digitize(values, np.quantile(values, np.arange(1, n_bins) / n_bins))
    return (bins == number for number in np.unique(bins))
