"""What a model says of some rows. Metrics and audits know nothing else about it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dcast.core.arrays import Floats, Integers, Mask

# The width of a normal distribution's central 90%, in standard deviations.
_WIDTH = 3.29


@dataclass(frozen=True)
class Predicted:
    """`decisions` are positions among the classes, and `scores` has a column for each class.

    A model may lack either. A higher score makes a class likelier, and the column of a class that
    the model does not know is NaN. Scores need not be probabilities: then the column `negated`, if
    there is one, is the negative of the one score that the user gave.

    Of a quantity, `decisions` are the predicted values, and there are no scores. `bounds` has a
    row of (low, high) for each, if the model gives 90% prediction intervals.

    `features` are the rows as numbers, with NaN for missing, if the model has its own encoding.
    """

    decisions: np.ndarray | None
    scores: Floats | None
    are_probabilities: bool
    negated: int | None = None
    features: Floats | None = None
    bounds: Floats | None = None

    @classmethod
    def of_quantity(
        cls, values: Floats, bounds: Floats | None = None, features: Floats | None = None
    ) -> Self:
        """A model with too few labels has infinite bounds, which say nothing."""
        bounds = bounds if bounds is not None and np.isfinite(bounds).all() else None
        return cls(values, None, are_probabilities=False, features=features, bounds=bounds)

    @classmethod
    def most_probable(cls, probabilities: Floats) -> Self:
        return cls(probabilities.argmax(axis=1), probabilities, are_probabilities=True)

    def __getitem__(self, rows: Mask | Integers) -> Self:
        return replace(
            self,
            decisions=None if self.decisions is None else self.decisions[rows],
            scores=None if self.scores is None else self.scores[rows],
            features=None if self.features is None else self.features[rows],
            bounds=None if self.bounds is None else self.bounds[rows],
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

    @property
    def spread(self) -> Floats | None:
        """The standard deviation of each error of a quantity, by the model's own account."""
        return None if self.bounds is None else np.ptp(self.bounds, axis=1) / _WIDTH
