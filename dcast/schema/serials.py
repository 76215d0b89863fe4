"""Tell serial numbers and times from measurements.

A name or a magnitude alone is only a hint: a revenue can be as large as a Unix time, and a week can
be one of pregnancy.
"""

import re
from typing import Literal

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.schema.association import is_related
from dcast.schema.features import Category, Quantity

_NUMBERED = re.compile(r"(^| )(id|serial|seq|sequence|no|nr|num|number|ref|reference)$|#")
_A_TIME = re.compile(r"(^| )(timestamp|datetime|time|date|ts|epoch|unix|created|updated)( |$)| at$")
_A_PERIOD = re.compile(r"^(day|week|month|quarter|period|wave|batch)( |$)")
_AGE_OR_RANK = re.compile(r"(^| )(birth\w*|born|dob|built|rank\w*)( |$)")
_BILLION_SECONDS = 1e9, 1e12, 1e15, 1e18
_FIRST_YEAR, _LAST_YEAR = 1950, 2050
# An invoice has a few lines, while a count such as "children no" repeats far more.
_LEAST_DISTINCT = 0.25


def counts_rows_or_time(
    feature: Quantity | Category, labeled: Floats, pool: Floats, y: Integers
) -> Literal["yes", "perhaps", "no"]:
    """The values hold no NaN, and are in the order of the rows. `y` goes with `labeled`."""
    words, values = words_of_name(feature.name), np.sort(np.append(labeled, pool))
    if _AGE_OR_RANK.search(words):
        return "no"
    if feature.kind == "date" or (_are_unix_times(values) and _A_TIME.search(words)):
        return "yes"
    if (values != values.round()).any():
        return "no"
    if _spell_dates(values) or _avoid_repeats(values):
        return "yes"
    distinct, are_years = len(np.unique(values)) / len(values), _are_years(values)
    numbered = _NUMBERED.search(words)
    in_order = distinct == 1 and _in_order(labeled) and _in_order(pool) and _evenly_spread(values)
    if (numbered and distinct > _LEAST_DISTINCT) or in_order or (are_years and words == "year"):
        # These signs can mislead, so the column goes only if no model could learn from it.
        quarters = np.searchsorted(np.quantile(labeled, [0.25, 0.5, 0.75]), labeled)
        return "perhaps" if is_related(quarters, y) else "yes"
    hinted = numbered or are_years or _are_unix_times(values) or _A_PERIOD.search(words)
    return "perhaps" if hinted else "no"


def words_of_name(name: str) -> str:
    """In lower case and parted by spaces, however the name joins them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+|#", spaced.lower()))


def _are_unix_times(ordered: Floats) -> bool:
    """From 1995 to 2039, in seconds or in a finer unit."""
    return any(0.8 * unit <= ordered[0] <= ordered[-1] <= 2.2 * unit for unit in _BILLION_SECONDS)


def _are_years(ordered: Floats) -> bool:
    return bool(_FIRST_YEAR <= ordered[0] <= ordered[-1] <= _LAST_YEAR)


def _spell_dates(ordered: Floats) -> bool:
    """Like 202401, 20240131 or 20240131235959."""
    for digits in (2, 4, 8, 10):
        years, within = np.divmod(ordered, 10**digits)
        if _are_years(years):
            months, days = np.divmod(within * 100 // 10 ** (digits - 2), 100)
            is_day = (days <= 31) & ((days >= 1) | (digits == 2))
            return bool(((months >= 1) & (months <= 12) & is_day).all())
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
