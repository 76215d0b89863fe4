"""Whether the classes predicted for the pool are about as common as the labeled ones."""

from collections.abc import Sequence

import numpy as np

from dcast.core.arrays import Integers
from dcast.errors import Message, Parameter

# The part of the pool that would have to change its class for the two to agree.
FAR = 0.2
FEWEST_ROWS = 30
# A class that is never predicted is missed if the labeled shares promise so many rows of it.
MISSED_ROWS = 10


def doubt_of_shares(
    y: Integers, predicted: Integers, classes: Sequence[str], balanced: bool
) -> Message | None:
    if len(predicted) < FEWEST_ROWS:
        return None
    labeled, pool = (np.bincount(c, minlength=len(classes)) / len(c) for c in (y, predicted))
    gaps = np.abs(pool - labeled)
    if gaps.sum() / 2 > FAR:
        # The largest rise, since with two classes a fall would always tie with it.
        worst = int(np.argmax(pool - labeled))
        return Message(
            f"{classes[worst]!r} is predicted for {pool[worst]:.0%} of the unlabeled rows, but is "
            f"{labeled[worst]:.0%} of the labeled ones. Either the pool differs that much or the "
            "model is wrong; an audit will tell."
        )
    missed = np.flatnonzero((pool == 0) & (labeled * len(predicted) >= MISSED_ROWS))
    if len(missed) and not balanced:
        return Message(
            f"{classes[missed[0]]!r} is {labeled[missed[0]]:.0%} of the labeled rows, but is "
            "predicted for no unlabeled row. If it matters to find it, give ",
            Parameter("balanced", True),
            ".",
        )
    return None
