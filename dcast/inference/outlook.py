"""What the labeled rows say of the pool's labels, and how far off that may be.

No estimate without labels is right in general. Each here is the mean of a calibrated model's
probabilities, and its range is that of other calibrations which the labeled rows leave open.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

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
_DRAWS = 256


@dataclass(frozen=True)
class Outlook:
    """The standard deviations of a calibration's offsets, and of the log of its slope.

    `toward` are offsets by which the truth may lie to one side only, toward label shift.
    `unmet` is the share that a class without any label may have, by the rule of three.
    """

    offsets: Floats
    slope: float
    toward: Floats
    unmet: float

    @classmethod
    def of(cls, held: Data, out_of_fold: Floats, risk: float, useful: float = 1) -> Self:
        """From labeled rows with calibrated probabilities, by fits that did not see them.

        `risk` is from 0 to 1, for the model's own error. The share `useful` of the rows counts.
        """
        given = out_of_fold[np.arange(len(held)), held.y]
        effect = design_effect(given - given.mean(), held.subjects) / useful
        logs = logs_of(out_of_fold)
        logs = logs - np.sum(out_of_fold * logs, axis=1, keepdims=True)
        # Fisher's information on each, and one unit more for a prior.
        on_offsets = 1 + np.sum(out_of_fold * (1 - out_of_fold), axis=0) / effect
        on_slope = 1 + np.sum(out_of_fold * logs**2) / effect
        return cls(
            np.sqrt(1 / on_offsets + ODDS_RISK**2 * risk),
            float(np.sqrt(1 / on_slope + SLOPE_RISK**2 * risk)),
            np.zeros(len(on_offsets)),
            min(1.0, 3 * effect / len(held)),
        )

    def allowing_for(self, probabilities: Floats, shares: Floats, support: float) -> Self:
        """That the pool may have other `shares`, under an assumption which has that `support`."""
        other = Calibration.none(len(shares)).matching(probabilities, shares)
        return replace(self, toward=support * other.offsets)

    def labels(
        self,
        probabilities: Floats,
        subjects: Integers,
        decisions: Integers | None,
        rng: np.random.Generator,
    ) -> Iterator[Floats]:
        """The rows' labels, one-hot, as each of many calibrations would draw them.

        A subject's rows share their luck. Where another model's `decisions` are not the most
        probable classes, the odds between the two are as much in doubt as any class's.
        """
        n_rows, n_classes = probabilities.shape
        whose, codes = np.unique(subjects, return_inverse=True)[1], np.arange(n_classes)[:, None]
        # A row for each class, since NumPy is slow to reduce many short rows.
        logs = np.ascontiguousarray(logs_of(probabilities).T)
        best = logs.argmax(axis=0)
        logs -= logs.max(axis=0)
        disputed = ((codes == decisions) & (codes != best)) * float(np.median(self.offsets))
        # A class's odds move by its own offset and against the others'.
        known, offsets = len(self.offsets), np.zeros((n_classes, 1))
        spread = self.offsets * np.sqrt(1 - 1 / known)
        for sharper, shifted, wiser, *own in even_normals(3 + known):
            offsets[:known, 0] = spread * own + max(shifted, 0) * self.toward
            odds = np.exp(np.exp(sharper * self.slope) * logs + offsets + wiser * disputed)
            ends = odds.cumsum(axis=0)
            drawn = np.sum(ends[:-1] < np.take(rng.random(n_rows), whose) * ends[-1], axis=0)
            yield (codes == drawn).astype(float).T


def even_normals(count: int) -> Floats:
    """Rows of so many normal numbers. Evenly spread, they give steadier quantiles than random."""
    return np.asarray(ndtri(qmc.Sobol(count, rng=0).random(_DRAWS).clip(1e-6, 1 - 1e-6)))
