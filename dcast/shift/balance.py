"""Covariate balance: how near importance weights bring the labeled rows to the pool."""

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats
from dcast.core.outliers import find_limits, winsorized
from dcast.shift.features import Part

# The usual limit of a standardized difference that matters.
BALANCED = 0.1


def balance(parts: list[Part], labeled: Floats, weights: Floats, pool: Floats) -> pd.DataFrame:
    """The labeled mean less the pool's, `before` and `after` weighting; the largest first.

    Both are in the same unit: the root of the mean of the two sides' unweighted variances.
    """
    rows, limits = [], find_limits(np.vstack([labeled, pool]))
    labeled, pool = winsorized(labeled, limits), winsorized(pool, limits)
    for part, ours, theirs in zip(parts, labeled.T, pool.T, strict=True):
        known, theirs = ~np.isnan(ours), theirs[~np.isnan(theirs)]
        if min(known.sum(), len(theirs)) < 2 or np.ptp(np.append(ours[known], theirs)) == 0:
            continue
        spread = np.sqrt((ours[known].var(ddof=1) + theirs.var(ddof=1)) / 2)
        # Where each side has one value, the spread between the sides is all that there is.
        spread = spread or np.append(ours[known], theirs).std()
        means = ours[known].mean(), np.average(ours[known], weights=weights[known])
        rows.append((part.name, *((mean - theirs.mean()) / spread for mean in means)))
    table = pd.DataFrame(rows, columns=["feature", "before", "after"])
    return table.sort_values(
        "before", key=np.abs, ascending=False, kind="stable", ignore_index=True
    )
