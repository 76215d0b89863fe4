"""Find numbers that stand for "missing": customary codes that lie far from the rest of a column."""

from typing import NamedTuple

import numpy as np

from dcast.core.arrays import Floats, Integers

_NINES = [10**digits - 1 for digits in range(2, 13)]
_POSITIVE = [
    *(nines - less for nines in _NINES for less in (0, 1, 2)),
    *(nines // 9 * digit for nines in _NINES for digit in (7, 8)),
    *(nines + fraction for nines in _NINES[:5] for fraction in (0.9, 0.99)),
    *(9, 32767, 65535, 2**31 - 1, 2**32 - 1),
]
_CUSTOMARY = np.array(
    [*_POSITIVE, *(-code for code in _POSITIVE), -1, -2, -3, -7, -8, -32768, -(2**31)], dtype=float
)
_CUSTOMARY = np.union1d(_CUSTOMARY, _CUSTOMARY[_CUSTOMARY % 1 != 0].astype(np.float32))
# What databases and spreadsheets write for no date.
_NO_DATES = [
    *("0001-01-01", "1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01"),
    *("1901-01-01", "1970-01-01", "2099-12-31", "2999-12-31", "9999-01-01", "9999-12-31"),
]
_CUSTOMARY_DAYS = (np.array(_NO_DATES, "datetime64[D]") - np.datetime64("1899-12-30")).astype(float)
_OFTEN, _MANY_VALUES = 5, 12
# A code is sure if it lies so many times the range of the other values beyond them, and is three
# times their size. An amount that was capped at 99999 is not.
_RANGES_AWAY = 2


class Sentinels(NamedTuple):
    """The `sure` ones count as missing. The `doubtful` ones lie apart too, but may be true."""

    sure: list[float]
    doubtful: list[float]


def find_sentinels(known: Floats, are_dates: bool = False) -> Sentinels:
    """`known` holds no NaN.

    Examples
    --------
    >>> find_sentinels(np.array([610, 655, -999, 702, 580, -999, 731.0])).sure
    [-999.0]
    >>> find_sentinels(np.append(np.arange(18.0, 75), [99] * 5))
    Sentinels(sure=[], doubtful=[99.0])
    """
    values, counts = np.unique(known, return_counts=True)
    customary = np.isin(values, _CUSTOMARY_DAYS if are_dates else _CUSTOMARY)
    found = Sentinels([], [])
    if counts[customary].sum() >= 2 and np.count_nonzero(~customary) >= 2:
        found = _customary(values, counts, customary, are_dates)
    rest = ~np.isin(values, [*found.sure, *found.doubtful])
    return Sentinels(found.sure, sorted(found.doubtful + _far_ends(values[rest], counts[rest])))


def _customary(values: Floats, counts: Integers, customary: np.ndarray, dates: bool) -> Sentinels:
    rest, shares = values[~customary], counts[~customary].cumsum() / counts[~customary].sum()
    # A few slips of the pen may lie further out than the code does.
    low, high = rest[np.searchsorted(shares, [0.002, 0.998])]
    bulk = rest[(rest >= low) & (rest <= high)]
    if len(bulk) < 2 or (not dates and _are_prices(rest)):
        return Sentinels([], [])
    step, sure, doubtful = np.median(np.diff(bulk)), [], []
    for index in np.flatnonzero(customary & ((values < low) | (values > high))):
        code, distance = values[index], np.abs(rest - values[index]).min()
        if values[0] == -values[-1] and abs(code) < 10:
            continue  # The ends of a scale, such as from -1 to 1.
        if dates:
            is_sure = distance >= max((high - low) / 2, 3650)
        elif code < 0 <= rest[0]:
            # Where nothing else is negative, only a scale that runs on below 0 explains it.
            is_sure = values[index + 1] - code >= 3 * step or code <= -7
        else:
            is_sure = distance >= max(_RANGES_AWAY * (high - low), abs(code) * 2 / 3, 10)
        if is_sure:
            sure.append(index)
        elif distance >= max(3 * step, (high - low) / 4) and counts[index] >= _OFTEN:
            doubtful.append(index)
    # In a short column, a few cells of 88 or -7 can lie apart by chance.
    least = np.select([np.abs(values[sure]) > 100, values[sure] < 0], [2, 3], _OFTEN)
    sure = sure if dates or (counts[sure] >= least).any() else []
    return Sentinels(values[sure].tolist(), values[doubtful].tolist())


def _are_prices(values: Floats) -> bool:
    """Among 199 and 499, or 19.99 and 49.99, a row of nines is one more price."""
    return bool(np.mean((values % 10 == 9) | (np.round(values * 100) % 100 == 99)) > 0.5)


def _far_ends(values: Floats, counts: Integers) -> list[float]:
    """The least and the greatest value, if they repeat and the others come nowhere near."""
    if len(values) < _MANY_VALUES:
        return []
    rest = values[1:-1]
    return [
        float(values[end])
        for end in (0, -1)
        if _OFTEN <= counts[end] < counts.sum() / 5 and abs(values[end] - rest[end]) > np.ptp(rest)
    ]
