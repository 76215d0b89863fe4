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

from dcast.core.arrays import Floats
from dcast.core.cross_fitting import cross_fit, validation_splits, were_held_out
from dcast.core.data import Data
from dcast.core.sampling import training_subsample
from dcast.core.statistics import design_effect
from dcast.inference.estimate import Estimate
from dcast.shift.departure import departure

LEVEL = 0.9
WIDEST_USEFUL, FURTHEST_USEFUL = 0.35, 0.95
LEAST_HELD_OUT, ENOUGH_HELD_OUT, MOST_TRAINING_ROWS = 10, 2000, 10_000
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
    has_pool: bool


def cross_validate(
    train: Callable[[Data], Any], labeled: Data, rng: np.random.Generator
) -> Floats | None:
    """Out-of-fold probabilities, with NaN for the rows that a large table did not need.

    None means that the method cannot do without a fifth of the rows.
    """
    splits = validation_splits(labeled, rng)
    held = np.cumsum([len(split.held) for split in splits])
    try:
        with warnings.catch_warnings(action="ignore"):  # The fit on all rows gives its own.
            return cross_fit(
                lambda rows, _: train(training_subsample(rows, MOST_TRAINING_ROWS, rng)),
                labeled,
                splits[: np.sum(held < ENOUGH_HELD_OUT) + 1],
            )[1]
    except ValueError:
        return None


def expect_accuracy(
    labeled: Data, out_of_fold: Floats | None, pool: Data, of_pool: Floats, rng: np.random.Generator
) -> Expectation | None:
    """Move the cross-validated accuracy by the change in the model's confidence on the pool.

    None means that too few rows were held out.
    """
    if out_of_fold is None or len(rows := were_held_out(out_of_fold)) < LEAST_HELD_OUT:
        return None
    held, task = labeled[rows], labeled.task
    right, confidence = task.correct(held.y, out_of_fold[rows]), task.confidence(out_of_fold[rows])
    score = float(right.mean())
    effect = design_effect(right - score, held.subjects)
    low, high = _wilson(score, len(right) / effect)
    if len(pool) == 0:
        return Expectation(Estimate(score, low, high), score, high - low <= WIDEST_USEFUL, False)

    change = float(task.confidence(of_pool).mean() - confidence.mean())
    away = departure(labeled.followed_by(pool), rng)
    sizes = np.bincount(held.y)
    recalls = np.bincount(held.y, right)[sizes > 0] / sizes[sizes > 0]
    skill, imbalance = max(0, score - 1 / task.n_outputs), max(0, score - recalls.mean())

    # Mean confidence is the steadier number, and is believed as far as the score's noise allows.
    steadied = (score + np.clip(confidence.mean(), low, high)) / 2
    loss = _LOSS_OF_SKILL * skill * away**2 + _LOSS_OF_IMBALANCE * imbalance * away
    value = float(np.clip(steadied + change - loss, 0, 1))

    low, high = _wilson(value, 1 / (1 / len(right) + 1 / len(pool)) / effect)
    risks = _RISK_OF_SKILL * away * (0.5 + skill), _RISK_OF_IMBALANCE * imbalance * away**0.5
    low = max(0.0, value - float(np.linalg.norm([value - low, *risks])))
    high = min(1.0, value + float(np.linalg.norm([high - value, _RISK_ABOVE * away, change])))
    informative = high - low <= WIDEST_USEFUL and away <= FURTHEST_USEFUL
    return Expectation(Estimate(value, low, high), score, informative, True)


def _wilson(share: float, n: float) -> tuple[float, float]:
    centre = (share + _Z**2 / (2 * n)) / (1 + _Z**2 / n)
    half = _Z * (share * (1 - share) / n + (_Z / (2 * n)) ** 2) ** 0.5 / (1 + _Z**2 / n)
    return float(np.clip(centre - half, 0, share)), float(np.clip(centre + half, share, 1))
