"""Where labels are spent to measure a regressor, or the difference between several.

Each sample covers the whole pool, with Neyman's allocation: a row's chance follows the deviation of
what its label will tell.
"""

from collections.abc import Sequence

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.core.predicted import Predicted
from dcast.inference.strata import Draw, draw_strata

# The share of the labels that is spread evenly, since a model may err where it expects not to.
# It was chosen on the development tables.
EVEN_SHARE = 0.3


def draw_quantity_audit(
    models: Sequence[Predicted], n: int, rng: np.random.Generator, subjects: Integers | None = None
) -> Draw:
    """Strata are ranges of the prediction, narrower where larger errors are expected."""
    return draw_strata(_mean_prediction(models), audit_need(models), n, rng, subjects)


def draw_quantity_comparison(
    models: Sequence[Predicted], n: int, rng: np.random.Generator, subjects: Integers | None = None
) -> Draw:
    """Two squared errors differ by the predictions' difference times the sum of the errors."""
    values = np.array([model.decisions for model in models])
    need = _evened(np.ptp(values, axis=0) * audit_need(models))
    return draw_strata(-need, need, n, rng, subjects)


def audit_need(models: Sequence[Predicted]) -> Floats:
    """With a mean of 1. Without intervals, errors are taken to grow as those of a count do."""
    if (spread := expected_errors(models)) is None:
        mean = _mean_prediction(models)
        spread = np.sqrt(np.abs(mean))
    return _evened(spread)


def expected_errors(models: Sequence[Predicted]) -> Floats | None:
    """The mean of those that the models' intervals show, if any has them."""
    spreads = [model.spread for model in models if model.spread is not None]
    return np.mean(spreads, axis=0) if spreads else None


def _mean_prediction(models: Sequence[Predicted]) -> Floats:
    return np.asarray(np.mean(np.array([model.decisions for model in models]), axis=0))


def _evened(need: Floats) -> Floats:
    return np.asarray(EVEN_SHARE + (1 - EVEN_SHARE) * need / (need.mean() or 1))
