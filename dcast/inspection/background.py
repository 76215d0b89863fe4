"""The few rows that stand for the pool in an explanation."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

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

    A model file holds them, so none is a real row, and each number is the mean of several.
    """
    n = min(BACKGROUND_ROWS, len(X) // LEAST_ROWS_TO_NAME)
    blend, made = rng.normal(size=(n, len(X))), np.zeros((n, X.shape[1]))
    if n == 0:
        return made

    def places(values: Floats) -> Integers:
        """The rank of each made-up row, by a random blend of all rows' normal scores."""
        return np.argsort(np.argsort(blend @ ndtri((rankdata(values) - 0.5) / len(X)) + jitter))

    def runs(values: Floats) -> list[Floats]:
        return np.array_split(np.sort(values), np.arange(1, n) * len(X) // n)

    jitter = 1e-9 * rng.normal(size=n)
    for feature, span in encoding.spans():
        block = X[:, span]
        if isinstance(feature, Quantity):
            values = np.nan_to_num(block[:, 0], nan=-np.inf)
            means = np.array(list(map(_mean_of_run, runs(values))))
            made[:, span.start] = cells = means[places(values)]
            made[:, span.start + 1 : span.stop] = np.isnan(cells)[:, None]
        elif isinstance(feature, Category):
            codes = np.where(block.any(axis=1), block.argmax(axis=1), -1)
            middles = np.array([run[len(run) // 2] for run in runs(codes)])
            made[:, span] = middles[places(codes)][:, None] == np.arange(block.shape[1])
        else:
            for column, has in enumerate(block.T, start=span.start):
                made[:, column] = places(has) >= n * (1 - has.mean()) - 0.5
    return made


def _mean_of_run(run: Floats) -> float:
    """Minus infinity stands for a missing value. Counts and flags stay whole."""
    known = run[np.isfinite(run)]
    if len(known) < max(LEAST_ROWS_TO_NAME, len(run) / 2):
        return np.nan
    return float(known.mean().round() if (known % 1 == 0).all() else known.mean())
