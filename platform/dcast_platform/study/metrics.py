"""The scores that a study's verdict can go by."""

from dataclasses import dataclass
from typing import Literal, TypeVar

import pandas as pd

from dcast.core import amount, percent, signed

_Scores = TypeVar("_Scores", float, pd.Series)


@dataclass(frozen=True)
class Metric:
    """`column` is that of the cells. A share is shown in percent, and its differences in points."""

    column: str
    words: str
    is_share: bool = True
    lower_is_better: bool = False
    needs: Literal["probabilities", "group"] | None = None

    @property
    def heading(self) -> str:
        return self.words[0].upper() + self.words[1:]

    @property
    def scale(self) -> int:
        """What a score or a gain is multiplied by on a plot."""
        return 100 if self.is_share else 1

    @property
    def label(self) -> str:
        return f"{self.words} (%)" if self.is_share else self.words

    @property
    def gain_unit(self) -> str:
        if self.is_share:
            return f"points of {self.words}"
        return f"{self.words} saved" if self.lower_is_better else self.words

    def oriented(self, scores: _Scores) -> _Scores:
        """With the sign that makes higher better."""
        return -scores if self.lower_is_better else scores

    def gain(self, scores: _Scores, reference: _Scores) -> _Scores:
        """Positive where `scores` are the better."""
        return self.oriented(scores) - self.oriented(reference)

    def show(self, score: float) -> str:
        return percent(score) if self.is_share else amount(score)

    def show_gain(self, gain: float) -> str:
        return signed(self.scale * gain, 1 if self.is_share else 3)

    def show_costs(self, *costs: float) -> str:
        """One cost, or the span between two, with its unit."""
        span = " to ".join(dict.fromkeys(self.show_gain(cost).lstrip("+") for cost in costs))
        return f"{span} points" if self.is_share else f"{span} in {self.words}"


ACCURACY = Metric("accuracy", "accuracy")
METRICS = {
    metric.column: metric
    for metric in (
        ACCURACY,
        Metric("balanced_accuracy", "balanced accuracy"),
        Metric("log_loss", "log loss", is_share=False, lower_is_better=True, needs="probabilities"),
        Metric("roc_auc", "AUC", is_share=False, needs="probabilities"),
        Metric("worst_group_accuracy", "worst-group accuracy", needs="group"),
    )
}
# As `dcast.evaluate` calls it.
ALIASES = {"auc": "roc_auc"}
