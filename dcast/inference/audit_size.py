"""How many rows an audit needs for a margin of error."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from dcast.core.predicted import Predicted
from dcast.inference.audit_design import audit_chances, audit_confidence
from dcast.inference.estimate import Estimate
from dcast.inference.sample import Z

# A model's own chance of an error is moved this far toward a half: at least, and where nothing is
# known of its calibration. The second is about what boosting needs on the development tables.
LEAST_DOUBT, DOUBT_OF_OTHERS = 0.15, 0.4
FEWEST_ROWS = 20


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
        chances = audit_chances(confidence, n) * n_rows / pool_size
        variance = np.mean((1 / chances - 1) * error * (1 - error)) / pool_size
        # As in Wilson's interval, a small sample has a margin even where it sees no error.
        return bool(Z**2 * variance + (Z**2 * (1 / n - 1 / pool_size) / 2) ** 2 <= margin**2)

    sizes = range(min(FEWEST_ROWS, n_rows), n_rows + 1)
    return sizes[min(bisect_left(sizes, True, key=is_enough), len(sizes) - 1)]
