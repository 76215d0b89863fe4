"""What a fitted model's own cross-validation says of the pool: above all, its accuracy there."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dcast.core.arrays import Floats, Rows
from dcast.core.cross_fitting import Split, cross_fit, validation_splits
from dcast.core.data import Data
from dcast.core.sampling import training_subsample
from dcast.inference.estimate import Estimate

WIDEST_USEFUL, FURTHEST_USEFUL = 0.35, 0.95
LEAST_HELD_OUT, ENOUGH_HELD_OUT, MOST_TRAINING_ROWS = 10, 2000, 10_000


@dataclass(frozen=True)
class Expectation:
    """`accuracy` is on the pool, with a 90% range. `cross_validated` is on the labeled rows."""

    accuracy: Estimate
    cross_validated: float
    informative: bool
    has_pool: bool
    audited: bool = False


def is_informative(estimate: Estimate, departure: float) -> bool:
    return estimate.high - estimate.low <= WIDEST_USEFUL and departure <= FURTHEST_USEFUL


def cross_validate(
    train: Callable[[Data], Any],
    labeled: Data,
    rng: np.random.Generator,
    splits: list[Split] | None = None,
    predict: Callable[[Any, Rows], Floats] | None = None,
) -> Floats | None:
    """Out-of-fold predictions, with NaN for the rows that a large table did not need.

    None means that the method cannot do without a fold's rows.
    """
    if splits is None:
        splits = validation_splits(labeled, rng)
        held = np.cumsum([len(split.held) for split in splits])
        splits = splits[: np.sum(held < ENOUGH_HELD_OUT) + 1]
    try:
        with warnings.catch_warnings(action="ignore"):  # The fit on all rows gives its own.
            return cross_fit(
                lambda rows, _: train(training_subsample(rows, MOST_TRAINING_ROWS, rng)),
                labeled,
                splits,
                predict,
            )[1]
    except ValueError:
        return None
