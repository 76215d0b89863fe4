"""What the labeled rows say of the pool's labels, and how far off that may be.

No estimate without labels is right in general. Each here is the mean of a calibrated model's
probabilities, and its range is that of other calibrations which the labeled rows leave open.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri, softmax

from dcast.core.arrays import Floats, Integers
from dcast.core.data import Data
from dcast.core.statistics import design_effect
from dcast.models.calibration import Calibration, logs_of

LEVEL = 0.9
Z_OF_LEVEL = float(ndtri(0.5 + LEVEL / 2))
# A model errs more as the pool departs from the labeled rows. Where the two do not overlap, these
# are the standard deviations of a class's log odds, and of the log of the probabilities' sharpness.
# They were chosen on the development tables, for ranges that cover there at their level.
ODDS_RISK, SLOPE_RISK = 0.75, 0.4
_DRAWS = 400


@dataclass(frozen=True)
class Outlook:
    """The standard deviations of a calibration's offsets, and of the log of its slope.

    `toward` are offsets by which the truth may lie to one side only, toward label shift.
    """

    offsets: Floats
    slope: float
    toward: Floats

    @classmethod
    def of(cls, held: Data, out_of_fold: Floats, departure: float) -> Self:
        """From labeled rows with calibrated probabilities, by fits that did not see them."""
        right = held.task.correct(held.y, out_of_fold)
        effect = design_effect(right - right.mean(), held.subjects)
        logs = logs_of(out_of_fold)
        logs = logs - np.sum(out_of_fold * logs, axis=1, keepdims=True)
        # Fisher's information on each, and one unit more for a prior.
        on_offsets = 1 + np.sum(out_of_fold * (1 - out_of_fold), axis=0) / effect
        on_slope = 1 + np.sum(out_of_fold * logs**2) / effect
        return cls(
            np.sqrt(1 / on_offsets + ODDS_RISK**2 * departure),
            float(np.sqrt(1 / on_slope + SLOPE_RISK**2 * departure)),
            np.zeros(len(on_offsets)),
        )

    def allowing_for(self, probabilities: Floats, shares: Floats, support: float) -> Self:
        """That the pool may have other `shares`, under an assumption which has that `support`."""
        other = Calibration.none(len(shares)).matching(probabilities, shares)
        return replace(self, toward=support * other.offsets)

    def labels(
        self, probabilities: Floats, subjects: Integers, rng: np.random.Generator
    ) -> Iterator[Floats]:
        """The rows' labels, one-hot, as each of many calibrations would draw them.

        A subject's rows share their luck.
        """
        logs, (n_rows, n_classes) = logs_of(probabilities), probabilities.shape
        whose, one_hot = np.unique(subjects, return_inverse=True)[1], np.eye(n_classes)
        # A class's odds move by its own offset and against the others'.
        spread, toward = (
            np.pad(offsets, (0, n_classes - len(offsets)))
            for offsets in (self.offsets * np.sqrt(1 - 1 / len(self.offsets)), self.toward)
        )
        for _ in range(_DRAWS):
            offsets = spread * rng.normal(size=n_classes) + max(rng.normal(), 0) * toward
            chances = softmax(np.exp(rng.normal(0, self.slope)) * logs + offsets, axis=1)
            luck = np.take(rng.random(n_rows), whose)[:, None]
            yield one_hot[np.sum(chances.cumsum(axis=1)[:, :-1] < luck, axis=1)]
