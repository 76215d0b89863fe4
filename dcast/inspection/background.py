"""The few rows that stand for the pool in an explanation."""

import numpy as np
from scipy.special import ndtri

from dcast.core.arrays import Floats, Integers
from dcast.core.scaling import standardised
from dcast.schema.encoding import Encoding
from dcast.schema.features import LEAST_ROWS_TO_NAME, Category, Quantity

BACKGROUND_ROWS = 100
MOST_CANDIDATES = 2000
_MOST_BALANCED_COLUMNS, _REACH, _PASSES = 200, 3, 3


def balanced_sample(X: Floats, scores: Floats, rng: np.random.Generator) -> Integers:
    """One row from each run of like scores, such that the columns keep their means and spreads."""
    if len(X) <= BACKGROUND_ROWS:
        return np.arange(len(X))
    values = standardised(X[:, :: -(-X.shape[1] // _MOST_BALANCED_COLUMNS)], _REACH)
    terms = np.hstack([values, np.abs(values), values.shape[1] ** 0.5 * standardised(scores)])
    terms -= terms.mean(axis=0)
    order = np.lexsort((scores.max(axis=1), scores.argmax(axis=1)))
    runs = np.array_split(order, np.arange(1, BACKGROUND_ROWS) * len(X) // BACKGROUND_ROWS)
    chosen = np.array([rng.choice(run) for run in runs])
    total = terms[chosen].sum(axis=0)
    for place in np.tile(rng.permutation(len(runs)), _PASSES):
        totals = total - terms[chosen[place]] + terms[runs[place]]
        best = np.square(totals).sum(axis=1).argmin()
        chosen[place], total = runs[place][best], totals[best]
    return chosen


def stand_ins(encoding: Encoding, X: Floats, rng: np.random.Generator) -> Floats:
    """Made-up rows with the distributions and rank correlations of these: a Gaussian copula.

    A model file holds them, so each number is the mean of several rows.
    """
    n = min(BACKGROUND_ROWS, len(X) // LEAST_ROWS_TO_NAME)
    blend, jitter = rng.normal(size=(n, len(X))), 1e-9 * rng.normal(size=n)
    # A column's sorted values are cut into a run for each made-up row.
    made, cuts = np.zeros((n, X.shape[1])), np.arange(n + 1) * len(X) // n

    def places(values: Floats) -> Integers:
        """The rank of each made-up row, by a random blend of all rows' normal scores."""
        _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
        scores = ndtri((counts.cumsum() - counts / 2) / len(X))
        return np.argsort(np.argsort(blend @ scores[which] + jitter))

    for feature, span in encoding.spans():
        block = X[:, span]
        if isinstance(feature, Quantity):
            values = np.where(np.isnan(block[:, 0]), -np.inf, block[:, 0])
            made[:, span.start] = cells = _means_of_runs(values, cuts[:-1])[places(values)]
            made[:, span.start + 1 : span.stop] = np.isnan(cells)[:, None]
        elif isinstance(feature, Category):
            codes = np.where(block.any(axis=1), block.argmax(axis=1), -1)
            middles = np.sort(codes)[(cuts[:-1] + cuts[1:]) // 2]
            made[:, span] = middles[places(codes)][:, None] == np.arange(block.shape[1])
        else:
            for column, has in enumerate(block.T, start=span.start):
                made[:, column] = places(has) >= n * (1 - has.mean()) - 0.5
    return made


def _means_of_runs(values: Floats, starts: Integers) -> Floats:
    """Minus infinity stands for a missing value. Counts and flags stay whole."""

    def total(cells: np.ndarray) -> Floats:
        return np.add.reduceat(cells, starts, dtype=float)

    distinct, counts = np.unique(values, return_counts=True)
    ordered, sizes = distinct.repeat(counts), np.diff(starts, append=len(values))
    known = np.isfinite(ordered)
    is_filled = total(known) >= np.maximum(LEAST_ROWS_TO_NAME, sizes / 2)
    # Beside a common value such as 0, one or two rare ones could be worked out from the mean.
    rare = known & (counts < LEAST_ROWS_TO_NAME).repeat(counts)
    used = known & ~(rare & (total(rare) < LEAST_ROWS_TO_NAME).repeat(sizes))
    cells = np.where(used, ordered, 0)
    means = total(cells) / np.where(is_filled, total(used), np.nan)
    return np.where(total(cells % 1) == 0, means.round(), means)
