"""What a model says of some rows. Metrics and audits know nothing else about it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dcast.core.arrays import Floats, Integers, Mask


@dataclass(frozen=True)
class Predicted:
    """`decisions` are positions among the classes, and `scores` has a column for each class.

    A model may lack either. A higher score makes a class likelier, and the column of a class that
    the model does not know is NaN. Scores need not be probabilities: then the column `negated`, if
    there is one, is the negative of the one score that the user gave.

    `features` are the rows as numbers, with NaN for missing, if the model has its own encoding.
    """

    decisions: Integers | None
    scores: Floats | None
    are_probabilities: bool
    negated: int | None = None
    features: Floats | None = None

    @classmethod
    def most_probable(cls, probabilities: Floats) -> Self:
        return cls(probabilities.argmax(axis=1), probabilities, are_probabilities=True)

    def __getitem__(self, rows: Mask | Integers) -> Self:
        return replace(
            self,
            decisions=None if self.decisions is None else self.decisions[rows],
            scores=None if self.scores is None else self.scores[rows],
            features=None if self.features is None else self.features[rows],
        )

    @property
    def scored_classes(self) -> Integers:
        if self.scores is None:
            return np.empty(0, np.intp)
        return np.flatnonzero(~np.isnan(self.scores[:1]).any(axis=0))

    @cached_property
    def probabilities(self) -> Floats | None:
        """With 0 for a class that the model does not know."""
        if self.scores is None or not self.are_probabilities:
            return None
        return np.nan_to_num(self.scores)

    @property
    def confidence(self) -> Floats | None:
        """The chance, by the model's own account, that each decision is right."""
        if self.probabilities is None or self.decisions is None:
            return None
        return self.probabilities[np.arange(len(self.decisions)), self.decisions]
