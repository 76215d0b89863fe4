"""How a model's test scores differ between groups. The definitions are Fairlearn's."""

from math import nan

import numpy as np
from numpy.typing import NDArray

from dcast.core import Floats, Integers
from dcast_platform.datasets.dataset import Groups


def group_means(values: np.ndarray, groups: Groups) -> dict[str, float]:
    """Of each group that has a test row."""
    means = _means(values, groups.codes, len(groups.names))
    pairs = zip(groups.names, means.tolist(), strict=True)
    return {name: mean for name, mean in pairs if not np.isnan(mean)}


def positive_rate_gap(among: NDArray[np.bool_], predicted: Integers, groups: Groups) -> float:
    """The highest less the lowest of the groups' shares of those rows that are predicted as 1.

    A group with no such row has no rate, and is left out.
    """
    rates = _means(predicted[among] == 1, groups.codes[among], len(groups.names))
    known = rates[~np.isnan(rates)]
    return float(np.ptp(known)) if len(known) > 1 else nan


def _means(values: np.ndarray, codes: Integers, n_groups: int) -> Floats:
    grouped = codes >= 0
    sizes = np.bincount(codes[grouped], minlength=n_groups)
    totals = np.bincount(codes[grouped], values[grouped], minlength=n_groups)
    return np.asarray(totals / np.where(sizes > 0, sizes, nan))
