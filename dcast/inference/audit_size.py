"""How many rows an audit needs for a margin of error."""

from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.predicted import Predicted
from dcast.inference.audit_design import audit_chances, audit_confidence
from dcast.inference.estimate import Estimate
from dcast.inference.quantity_design import audit_need, expected_errors
from dcast.inference.sample import Z
from dcast.inference.strata import chances

# A model's own chance of an error is moved this far toward a half: at least, and where nothing is
# known of its calibration. The second is about what boosting needs on the development tables.
LEAST_DOUBT, DOUBT_OF_OTHERS = 0.15, 0.4
FEWEST_ROWS = 20
# A regressor's errors are taken to be this much larger than its intervals say, for their tails are
# heavier than normal ones. It was chosen on the development tables.
HEAVIER = 1.3


def audit_size(
    models: Sequence[Predicted],
    n_rows: int,
    pool_size: int,
    margin: float,
    expected: Estimate | None,
) -> int:
    """For a 95% interval of accuracy that reaches about `margin` to each side.

    The models are of `n_rows` of the pool. `expected` is their accuracy there, if that is known.
    """
    confidence = audit_confidence(models)
    confidence = np.full(n_rows, 0.5) if confidence is None else np.sort(confidence)
    error, doubt = np.clip(1 - confidence, 0, 0.5), DOUBT_OF_OTHERS
    if expected is not None:
        feared = 1 - (expected.value + expected.low) / 2
        doubt = np.clip((feared - error.mean()) / max(0.5 - error.mean(), 1e-9), LEAST_DOUBT, 1)
    error = error + doubt * (0.5 - error)

    def is_enough(n: int) -> bool:
        drawn = audit_chances(confidence, n) * n_rows / pool_size
        variance = np.mean((1 / drawn - 1) * error * (1 - error)) / pool_size
        # As in Wilson's interval, a small sample has a margin even where it sees no error.
        return bool(Z**2 * variance + (Z**2 * (1 / n - 1 / pool_size) / 2) ** 2 <= margin**2)

    return _fewest(is_enough, n_rows)


def quantity_audit_size(
    models: Sequence[Predicted], pool_size: int, margin: float, labels: Floats
) -> int:
    """For a 95% interval of the pool's mean that reaches about `margin` to each side.

    Without intervals, errors are taken to vary as much as the predictions or the `labels` do.
    """
    need = audit_need(models)
    if (spread := expected_errors(models)) is None:
        varied = [labels, *(np.asarray(model.decisions) for model in models)]
        spread = need * max(values.std() for values in varied if len(values))
    else:
        spread = HEAVIER * spread

    def is_enough(n: int) -> bool:
        drawn = chances(need, n) * len(need) / pool_size
        return bool(Z * np.sqrt(np.mean((1 / drawn - 1) * spread**2) / pool_size) <= margin)

    return _fewest(is_enough, len(need))


def _fewest(is_enough: Callable[[int], bool], n_rows: int) -> int:
    sizes = range(min(FEWEST_ROWS, n_rows), n_rows + 1)
    return sizes[min(bisect_left(sizes, True, key=is_enough), len(sizes) - 1)]
