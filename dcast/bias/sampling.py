"""What the selections that people meet have in common: each row has a chance of a label."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.preprocessing import StandardScaler

from dcast.bias.base import Bias, rows_by_class
from dcast.core.arrays import Floats, Integers
from dcast.core.caller import warn
from dcast.core.parameters import NONE, SEED, Requirement, whole
from dcast.errors import InputError, Parameter

USUAL_ROWS = 150
LEAST_PER_CLASS = 3
# Without a bound, a few outliers or a rare category would be a whole component or cluster.
MAX_DEVIATIONS = 4


class SampledBias(Bias):
    """Draws `n_labeled` rows, each in proportion to its chance, and 3 or more of every class."""

    n_labeled: int | None
    _requirements: ClassVar[dict[str, Requirement]] = {
        "n_labeled": whole(1) | NONE,
        "random_state": SEED,
    }

    def _draw(
        self,
        chances: Floats,
        y: np.ndarray,
        rng: np.random.RandomState,
        nearness: Floats | None = None,
    ) -> Integers:
        """A class with too few rows that have a chance is made up by `nearness` to having one."""
        possible = chances > 0
        # Sorting by these keys is drawing without replacement (Efraimidis and Spirakis 2006).
        keys = np.log(np.where(possible, chances, 1)) + rng.gumbel(size=len(y))
        if nearness is not None:
            keys = np.where(possible, keys, nearness)
        order = np.lexsort((-keys, ~possible))
        needed = np.concatenate([r[:LEAST_PER_CLASS] for r in rows_by_class(y[order]).values()])
        wanted = self.n_labeled or max(min(USUAL_ROWS, len(y) // 2), len(needed))
        if wanted < len(needed):
            raise InputError(
                Parameter("n_labeled"),
                f" must be at least {len(needed)}, to hold {LEAST_PER_CLASS} rows of every class.",
            )
        others = np.setdiff1d(np.arange(possible.sum()), needed)[: wanted - len(needed)]
        rows = order[np.concatenate([needed, others])]
        if len(rows) < wanted:
            warn(f"Only {len(rows)} rows can be labeled, not {wanted}.")
        return rows

    def _draw_from_top(
        self, scores: Floats, share: float, y: np.ndarray, rng: np.random.RandomState
    ) -> Integers:
        """Only the `share` of rows with the highest scores has a chance. Ties fall at random."""
        ranks = np.lexsort((rng.permutation(len(y)), scores)).argsort().astype(float)
        return self._draw(np.where(ranks >= round((1 - share) * len(y)), 1.0, 0.0), y, rng, ranks)


def standardised(X: Floats) -> Floats:
    return np.asarray(np.clip(StandardScaler().fit_transform(X), -MAX_DEVIATIONS, MAX_DEVIATIONS))


def required_column(values: ArrayLike | None, name: str, meaning: str, n_rows: int) -> np.ndarray:
    if values is None:
        raise InputError("This selection needs ", Parameter(name), f", a column that {meaning}.")
    column = np.asarray(values)
    if column.shape != (n_rows,):
        raise InputError(Parameter(name), f" has shape {column.shape}; expected ({n_rows},).")
    return column
