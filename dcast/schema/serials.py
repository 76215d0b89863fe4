"""Tell serial numbers and times from measurements."""

import re

import numpy as np
from scipy.stats import contingency

from dcast.core.arrays import Floats, Integers
from dcast.schema.features import Category, Quantity

_COUNTER = re.compile(
    r"(^| )(id|serial|seq|sequence|timestamp)$"
    r"|^(day|week|month|quarter|year|period|wave|batch)( (no|nr|number|index))?$"
)
_NUMBERED = re.compile(r"(^| )(no|nr|num|number|ref|reference|index)$|#")
_AN_AGE = re.compile(r"(^| )(birth\w*|born|dob|built)( |$)")
_BILLION_SECONDS = 1e9, 1e12, 1e15, 1e18


def counts_rows_or_time(
    feature: Quantity | Category, labeled: Floats, pool: Floats, y: Integers
) -> bool:
    """The values hold no NaN, and are in the order of the rows. `y` goes with `labeled`."""
    words, values = words_of_name(feature.name), np.sort(np.append(labeled, pool))
    if _AN_AGE.search(words):
        return False
    if feature.kind == "date" or _are_unix_times(values):
        return True
    if (values != values.round()).any():
        return False
    distinct = len(np.unique(values)) / len(values)
    if _COUNTER.search(words) or (_NUMBERED.search(words) and distinct > 0.25):
        return True
    if _are_calendar_numbers(values) or _avoid_repeats(values):
        return True
    # A table may be sorted by a real feature, but that would tell something about the labels.
    in_order = distinct == 1 and _in_order(labeled) and _in_order(pool) and _evenly_spread(values)
    return in_order and association(labeled > np.median(labeled), y) < 3 / np.sqrt(len(y))


def words_of_name(name: str) -> str:
    """In lower case and parted by spaces, however the name joins them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+|#", spaced.lower()))


def association(groups: np.ndarray, y: Integers) -> float:
    """Cramér's V: 0 if the groups say nothing about the labels, 1 if one decides the other."""
    codes = np.unique(groups, return_inverse=True)[1]
    counts = contingency.crosstab(codes, y).count
    return float(contingency.association(counts)) if min(counts.shape) > 1 else 0.0


def _are_unix_times(ordered: Floats) -> bool:
    """From 1995 to 2039, in seconds or in a finer unit."""
    return any(0.8 * unit <= ordered[0] <= ordered[-1] <= 2.2 * unit for unit in _BILLION_SECONDS)


def _are_calendar_numbers(values: Floats) -> bool:
    """Like 2024, 202401, 20240131 or 20240131235959."""
    for digits in (0, 2, 4, 8, 10):
        years, within = np.divmod(values, 10**digits)
        if ((years >= 1950) & (years <= 2050)).all():
            return digits == 0 or bool((within // 10 ** (digits - 2) <= 12).all())
    return False


def _avoid_repeats(ordered: Floats) -> bool:
    """Whole measurements that lie this close together would often be equal by chance."""
    reach = 10 * max(1.0, float(np.median(np.diff(ordered))))
    after = np.searchsorted(ordered, ordered, side="right")
    near_pairs = np.sum(np.searchsorted(ordered, ordered + reach, side="right") - after)
    equal_pairs = np.sum(after - np.arange(1, len(ordered) + 1))
    expected = near_pairs / (2 * reach)
    return bool(expected >= 12 and equal_pairs <= expected / 10)


def _in_order(values: Floats) -> bool:
    return len(values) < 2 or bool(abs(np.sign(np.diff(values)).mean()) > 0.9)


def _evenly_spread(ordered: Floats) -> bool:
    even = np.linspace(ordered[0], ordered[-1], len(ordered))
    return bool(np.abs(ordered - even).max() < np.ptp(ordered) / 10)
