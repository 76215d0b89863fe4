"""Find numbers that stand for "missing": those that repeat far outside the rest of a column."""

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
_OFTEN = 5
_MANY_VALUES = 10


def find_sentinels(known: Floats, are_dates: bool = False) -> list[float]:
    """`known` holds no NaN. A customary code, such as -999, needs less evidence than another.

    Examples
    --------
    >>> find_sentinels(np.array([610, 655, -999, 702, 580, -999, 731.0]))
    [-999.0]
    >>> find_sentinels(np.append(np.linspace(-0.4, 1, 50), [-1] * 5))
    []
    """
    values, counts = np.unique(known, return_counts=True)
    found = np.zeros(len(values), dtype=bool)
    if not are_dates:
        found = _far_customary(values, counts)
    return sorted([*values[found].tolist(), *_far_ends(values[~found], counts[~found], are_dates)])


def _far_customary(values: Floats, counts: Integers) -> np.ndarray:
    customary = np.isin(values, _CUSTOMARY)
    far = np.zeros(len(values), dtype=bool)
    if counts[customary].sum() < 2 or np.count_nonzero(~customary) < 2:
        return far
    rest, shares = values[~customary], counts[~customary].cumsum() / counts[~customary].sum()
    low, lower, upper, high = rest[np.searchsorted(shares, [0.002, 0.25, 0.75, 0.998])]
    # A few slips of the pen may lie further out than the code does.
    bulk = rest[(rest >= low) & (rest <= high)]
    if len(bulk) < 2 or _are_prices(rest):
        return far
    step = np.median(np.diff(bulk))
    for index in np.flatnonzero(customary & ((values < low) | (values > high))):
        code = values[index]
        distance = np.abs(rest - code).min()
        tail = np.ptp(bulk[:5] if code < low else bulk[-5:])
        if code < 0 <= rest[0]:
            # Where nothing else is negative, only a scale that runs on below 0 explains it.
            far[index] = values[index + 1] - code >= 3 * step or code <= -7
        elif values[0] == -values[-1] and abs(code) < 10:
            continue  # The ends of a scale, such as from -1 to 1.
        elif code != 9 or counts[index] >= max(_OFTEN, counts.sum() / 100):
            far[index] = distance >= max(3 * step, tail, (upper - lower) / 2)
    # In a short column, two cells of 88 or -7 can lie apart by chance.
    repeats = counts[far] >= np.where(np.abs(values[far]) > 100, 2, 3)
    return far if repeats.any() else np.zeros_like(far)


def _are_prices(values: Floats) -> bool:
    """Among 199 and 499, or 19.99 and 49.99, a row of nines is one more price."""
    return bool(np.mean((values % 10 == 9) | (np.round(values * 100) % 100 == 99)) > 0.5)


def _far_ends(values: Floats, counts: Integers, are_dates: bool) -> list[float]:
    """The least and the greatest value, if they repeat and the others come nowhere near."""
    if len(values) < _MANY_VALUES + 2 or max(counts[0], counts[-1]) < _OFTEN:
        return []
    rest, weights = values[1:-1], counts[1:-1]
    mean = np.average(rest, weights=weights)
    deviation = np.sqrt(np.average((rest - mean) ** 2, weights=weights))
    found = []
    for end in (0, -1):
        # 0 and dates like 1900-01-01 are what a program writes when it has no value.
        # A 0 that is common is more likely a true "none".
        default = are_dates or (values[end] == 0 and counts[end] <= 0.15 * counts.sum())
        far = abs(values[end] - rest[end]) > (0.5 if default else 5) * np.ptp(rest)
        if counts[end] >= _OFTEN and far and abs(values[end] - mean) > 8 * deviation:
            found.append(float(values[end]))
    return found
