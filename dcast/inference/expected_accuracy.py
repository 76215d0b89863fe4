"""What accuracy to expect on the pool, with no label from it.

No such estimate can be right in general (Garg et al. 2022), so its range grows with the pool's
departure from the labeled rows. The constants were chosen on the development tables.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import norm

from dcast.core.arrays import Floats, Integers
from dcast.core.formatting import percent
from dcast.inference.estimate import Estimate
from dcast.shift.departure import departure
from dcast.shift.two_sample import some_rows

LEVEL = 0.9
WIDEST_USEFUL, FURTHEST_USEFUL = 0.35, 0.95
FOLDS, LEAST_HELD_OUT, ENOUGH_HELD_OUT = 5, 10, 2000
MOST_TRAINING_ROWS, MOST_POOL_ROWS, MOST_COMPARED_ROWS = 10_000, 5000, 2000
_Z = float(norm.ppf(0.5 + LEVEL / 2))
# What a pool that does not overlap the labeled rows costs: shares of the accuracy above chance,
# and of the part of it that is owed to the common classes.
_LOSS_OF_SKILL, _LOSS_OF_IMBALANCE = 0.08, 0.05
# How much further the truth may lie below, for the same two reasons, and above.
_RISK_OF_SKILL, _RISK_OF_IMBALANCE, _RISK_ABOVE = 0.45, 0.7, 0.12


@dataclass(frozen=True)
class Expectation:
    """`accuracy` is on the pool, with a 90% range. `cross_validated` is on the labeled rows."""

    accuracy: Estimate
    cross_validated: float
    informative: bool
    has_pool: bool = True

    def lines(self) -> list[str]:
        value, low, high = (
            percent(share, 0)
            for share in (self.accuracy.value, self.accuracy.low, self.accuracy.high)
        )
        score = f"Cross-validated accuracy on the labeled rows: {percent(self.cross_validated, 0)}"
        audit = "To measure it, label an audit from `suggest` and give it to `evaluate`."
        if not self.has_pool:
            return [
                f"{score} (90% range: {low} to {high}).",
                "With no unlabeled rows, nothing can be said of rows that are unlike these.",
            ]
        if not self.informative:
            return [
                f"{score}.",
                "Expected accuracy on the unlabeled rows: nothing useful can be said "
                f"(90% range: {low} to {high}).",
                "The labeled rows are too few or too unlike them, and even this range assumes "
                "that labels mean the same everywhere.",
                audit,
            ]
        return [
            f"{score}.",
            f"Expected accuracy on the unlabeled rows: {value} (90% range: {low} to {high}).",
            "This assumes that the labels mean the same everywhere.",
            audit,
        ]


def held_out_probabilities(
    train: Callable[[Floats, Integers, Floats], Any],
    X: Floats,
    y: Integers,
    pool: Floats,
    seed: int,
) -> Floats | None:
    """Each labeled row's probabilities from `train(X, y, pool)` on other rows, in 5 folds.

    A row that was not held out has NaN: the only one of its class, or one that a large table did
    not need. None means that the method cannot do without a fifth of the rows.
    """
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(y))
    order = order[np.argsort(y[order], kind="stable")]
    sizes, folds = np.bincount(y), np.empty(len(y), dtype=int)
    folds[order] = np.where(sizes[y[order]] > 1, np.arange(len(y)) % FOLDS, -1)
    pool = some_rows(pool, MOST_COMPARED_ROWS, rng)
    held_out, done = np.full((len(y), len(sizes)), np.nan), 0
    for fold in np.unique(folds[folds >= 0]):
        rest, out = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        one_of_each = rest[np.unique(y[rest], return_index=True)[1]]
        rest = np.union1d(some_rows(rest, MOST_TRAINING_ROWS, rng), one_of_each)
        out = some_rows(out, MOST_TRAINING_ROWS, rng)
        try:
            with warnings.catch_warnings(action="ignore"):  # The fit on all rows gives its own.
                held_out[out] = train(X[rest], y[rest], pool).predict_proba(X[out])
        except ValueError:
            return None
        if (done := done + len(out)) >= ENOUGH_HELD_OUT:
            break
    return held_out


def expect_accuracy(
    X: Floats,
    y: Integers,
    held_out: Floats | None,
    pool: Floats,
    predict_proba: Callable[[Floats], Floats],
    seed: int,
) -> Expectation | None:
    """Move the cross-validated accuracy by the change in the model's confidence on the pool.

    `y` holds positions among the columns of `held_out`. None means that too few rows were held out.
    """
    if held_out is None or np.sum(known := ~np.isnan(held_out).any(axis=1)) < LEAST_HELD_OUT:
        return None
    rng = np.random.default_rng(seed)
    right, confidence = held_out[known].argmax(axis=1) == y[known], held_out[known].max(axis=1)
    score = float(right.mean())
    low, high = _wilson(score, len(right))
    if len(pool) == 0:
        return Expectation(Estimate(score, low, high), score, high - low <= WIDEST_USEFUL, False)

    sample = some_rows(pool, MOST_POOL_ROWS, rng)
    change = float(predict_proba(sample).max(axis=1).mean() - confidence.mean())
    compared = [some_rows(side, MOST_COMPARED_ROWS, rng) for side in (X, sample)]
    away = departure(compared[0], compared[1], rng)
    sizes = np.bincount(y[known])
    recalls = np.bincount(y[known], right)[sizes > 0] / sizes[sizes > 0]
    skill, imbalance = max(0, score - 1 / held_out.shape[1]), max(0, score - recalls.mean())

    # Mean confidence is the steadier figure, and is believed as far as the score's noise allows.
    steadied = (score + np.clip(confidence.mean(), low, high)) / 2
    loss = _LOSS_OF_SKILL * skill * away**2 + _LOSS_OF_IMBALANCE * imbalance * away
    value = float(np.clip(steadied + change - loss, 0, 1))

    low, high = _wilson(value, 1 / (1 / len(right) + 1 / len(sample)))
    risks = _RISK_OF_SKILL * away * (0.5 + skill), _RISK_OF_IMBALANCE * imbalance * away**0.5
    low = max(0.0, value - float(np.linalg.norm([value - low, *risks])))
    high = min(1.0, value + float(np.linalg.norm([high - value, _RISK_ABOVE * away, change])))
    informative = high - low <= WIDEST_USEFUL and away <= FURTHEST_USEFUL
    return Expectation(Estimate(value, low, high), score, informative)


def _wilson(share: float, n: float) -> tuple[float, float]:
    centre = (share + _Z**2 / (2 * n)) / (1 + _Z**2 / n)
    half = _Z * (share * (1 - share) / n + (_Z / (2 * n)) ** 2) ** 0.5 / (1 + _Z**2 / n)
    return float(np.clip(centre - half, 0, share)), float(np.clip(centre + half, share, 1))
