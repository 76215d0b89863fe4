"""The scores that a study's verdict can go by."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from dcast.core import Classification, Regression, TaskName, amount, percent, signed, significant

# An error of 0 has no logarithm, so no error counts as under a billionth of another.
_TINY, _MOST_LOG_RATIO = np.finfo(float).tiny, np.log(1e9)


@dataclass(frozen=True)
class Metric:
    """`column` is that of the cells. A share is shown in percent, and its differences in points.

    An error is in the target's units, which differ between datasets. So its gain is the share of
    it that is saved, and it is tested and averaged as a logarithm.
    """

    column: str
    words: str
    is_share: bool = True
    lower_is_better: bool = False
    needs: Literal["probabilities", "group"] | None = None
    task: TaskName = Classification.name
    is_error: bool = False

    @property
    def scoring(self) -> "TaskScores":
        """That of its task."""
        return SCORINGS[self.task]

    @property
    def heading(self) -> str:
        return self.words[0].upper() + self.words[1:]

    @property
    def scale(self) -> int:
        """What a score is multiplied by on a plot."""
        return 100 if self.is_share else 1

    @property
    def gain_scale(self) -> int:
        return 100 if self.is_error else self.scale

    @property
    def label(self) -> str:
        return f"{self.words} (%)" if self.is_share else self.words

    @property
    def gain_unit(self) -> str:
        if self.is_share:
            return f"points of {self.words}"
        if self.is_error:
            return f"percent of {self.words} saved"
        return f"{self.words} saved" if self.lower_is_better else self.words

    def oriented(self, scores: Any) -> Any:
        """On a scale where higher is better, and where equal differences are equal gains."""
        if self.is_error:
            return -np.log(np.maximum(scores, _TINY))
        return -scores if self.lower_is_better else scores

    def as_gain(self, difference: Any) -> Any:
        """From a difference of oriented scores."""
        if self.is_error:
            return -np.expm1(-np.clip(difference, -_MOST_LOG_RATIO, _MOST_LOG_RATIO))
        return difference

    def as_difference(self, gain: Any) -> Any:
        return -np.log1p(-gain) if self.is_error else gain

    def gain(self, scores: Any, reference: Any) -> Any:
        """Positive where `scores` are the better."""
        return self.as_gain(self.oriented(scores) - self.oriented(reference))

    def show(self, score: float) -> str:
        if self.is_error:
            return significant(score)
        return percent(score) if self.is_share else amount(score)

    def show_gain(self, gain: float) -> str:
        shown = signed(self.gain_scale * gain, 1 if self.is_share or self.is_error else 3)
        return shown + "%" * (self.is_error and not np.isnan(gain))

    def show_costs(self, *costs: float) -> str:
        """One cost, or the span between two, with its unit."""
        span = " to ".join(dict.fromkeys(self.show_gain(cost).lstrip("+") for cost in costs))
        if self.is_error:
            return span
        return f"{span} points" if self.is_share else f"{span} in {self.words}"


def _error(column: str, words: str, needs: Literal["group"] | None = None) -> Metric:
    return Metric(column, words, False, True, needs, Regression.name, is_error=True)


ACCURACY, RMSE = Metric("accuracy", "accuracy"), _error("rmse", "RMSE")
METRICS = {
    metric.column: metric
    for metric in (
        ACCURACY,
        Metric("balanced_accuracy", "balanced accuracy"),
        Metric("log_loss", "log loss", is_share=False, lower_is_better=True, needs="probabilities"),
        Metric("roc_auc", "AUC", is_share=False, needs="probabilities"),
        Metric("worst_group_accuracy", "worst-group accuracy", needs="group"),
        RMSE,
        _error("mae", "MAE"),
        Metric("r2", "R²", is_share=False, task=Regression.name),
        _error("worst_group_rmse", "worst-group RMSE", needs="group"),
    )
}
# As `dcast.evaluate` calls it.
ALIASES = {"auc": "roc_auc"}


@dataclass(frozen=True)
class TaskScores:
    """The scores that the cells of a task have, in the order of the summaries' columns.

    The `main` one is in every cell that succeeded, and is also taken for each group. No verdict
    goes by the `shares`, or by the `gaps` between groups; both map a column to its heading.
    """

    main: Metric
    columns: list[str]
    shares: dict[str, str]
    gaps: dict[str, str]

    @property
    def by_group(self) -> str:
        return f"group_{self.main.column}"

    @property
    def worst_group(self) -> Metric:
        return METRICS[f"worst_{self.by_group}"]


SCORINGS = {
    Classification.name: TaskScores(
        ACCURACY,
        [
            *("accuracy", "balanced_accuracy", "log_loss", "roc_auc", "confidence"),
            *("worst_group_accuracy", "tpr_gap", "fpr_gap"),
        ],
        shares={"confidence": "Confidence"},
        gaps={"tpr_gap": "TPR difference", "fpr_gap": "FPR difference"},
    ),
    Regression.name: TaskScores(
        RMSE,
        ["rmse", "mae", "r2", "coverage", "worst_group_rmse"],
        shares={"coverage": "Coverage"},
        gaps={},
    ),
}
