"""The bins that LightGBM puts each feature's values in, by its default settings."""

from typing import NamedTuple

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.models.forest_kernel.compiling import compiled, helper
from dcast.models.forest_regions import ZERO

MOST_BINS, FEWEST_ROWS_A_BIN = 255, 3
# LightGBM works out one bin of a feature from the others: that of zero, or one with this share.
COMMON_SHARE = 0.7


class Bins(NamedTuple):
    """The features that can be split. Their bins are numbered through, feature after feature."""

    columns: Integers  # For each feature, its column in X.
    starts: Integers  # For each feature its first bin, and then the number of all bins.
    derived: Integers  # For each feature, the bin that LightGBM works out from the others.
    tops: Floats  # For each bin, the highest value that falls in it.
    of_rows: Integers  # One row a feature: the bin of each row of X.
    # Row i has the bins entries[entry_starts[i]:entry_starts[i + 1]]. A feature's first bin is left
    # out, since a search adds up from the last, and in most wide tables it holds most rows.
    entry_starts: Integers
    entries: Integers


def find_bins(X: Floats, fewest_rows_a_leaf: int) -> Bins:
    by_column = np.array(X.T, dtype=float, order="C")
    return Bins(*_find_bins(by_column, np.sort(by_column, axis=1), fewest_rows_a_leaf))


@compiled
def _find_bins(by_column: Floats, in_order: Floats, fewest: int) -> tuple[np.ndarray, ...]:
    n_columns, n_rows = by_column.shape
    columns, derived = np.empty(n_columns, np.int32), np.empty(n_columns, np.int32)
    starts, of_rows = np.empty(n_columns + 1, np.int32), np.empty((n_columns, n_rows), np.int32)
    tops = np.empty(n_columns * MOST_BINS)
    values, counts = np.empty(n_rows), np.empty(n_rows, np.int32)
    kept = starts[0] = 0
    for column in range(n_columns):
        x, start = in_order[column], starts[kept]
        own = tops[start:]
        n_bins = _cut(x, values, counts, own)
        common, zero, position, can_split = -1, 0, 0, False
        for number in range(n_bins):
            first = position
            while position < n_rows and _zeroed(x[position]) <= own[number]:
                position += 1
            can_split |= fewest <= position <= n_rows - fewest
            zero += own[number] < 0
            if (position - first) / n_rows >= COMMON_SHARE:
                common = number
        if can_split:
            for row in range(n_rows):
                of_rows[kept, row] = start + _bin_of(_zeroed(by_column[column, row]), own, n_bins)
            columns[kept], derived[kept] = column, start + (zero if common < 0 else common)
            kept += 1
            starts[kept] = start + n_bins

    entry_starts, entries = np.empty(n_rows + 1, np.int32), np.empty(n_rows * kept + 1, np.int32)
    n_entries = entry_starts[0] = 0
    for row in range(n_rows):
        for feature in range(kept):
            entries[n_entries] = of_rows[feature, row]
            n_entries += of_rows[feature, row] > starts[feature]
        entry_starts[row + 1] = n_entries
    features = columns[:kept], starts[: kept + 1], derived[:kept]
    return (*features, tops[: starts[kept]], of_rows[:kept], entry_starts, entries)


@helper
def _zeroed(value: float) -> float:
    return value if abs(value) > ZERO else 0.0


@helper
def _bin_of(value: float, tops: Floats, n_bins: int) -> int:
    """A binary search with no branch to mispredict."""
    low = 0
    while n_bins > 1:
        half = n_bins >> 1
        low += half * (value > tops[np.uint32(low + half - 1)])
        n_bins -= half
    return low


@helper
def _cut(in_order: Floats, values: Floats, counts: Integers, tops: Floats) -> int:
    """Write the tops of a column's bins and return their number. Zero has a bin to itself."""
    n_values = n_negative = rows = negative_rows = np.intp(0)
    for value in in_order:
        if abs(value) <= ZERO:
            continue
        if n_values == 0 or not _adjacent(values[n_values - 1], value):
            counts[n_values] = 0
            n_values += 1
            n_negative += value < 0
        values[n_values - 1] = value
        counts[n_values - 1] += 1
        rows += 1
        negative_rows += value < 0

    n_bins = 0
    if n_negative:
        share = max(1, int(negative_rows / rows * (MOST_BINS - 1)))
        n_bins = _cut_side(values[:n_negative], counts, negative_rows, share, tops)
        tops[n_bins - 1] = -ZERO
    room = MOST_BINS - 1 - n_bins
    if n_values > n_negative and room > 0:
        tops[n_bins] = ZERO
        positive, rest = values[n_negative:n_values], tops[n_bins + 1 :]
        n_bins += _cut_side(positive, counts[n_negative:], rows - negative_rows, room, rest)
    tops[n_bins] = np.inf
    return n_bins + 1


@helper
def _adjacent(lower: float, value: float) -> bool:
    """Floats with none between them count as one value. The first two tests only save time."""
    close = value - lower <= 1e-15 * abs(value)
    return value == lower or (close and value <= np.nextafter(lower, np.inf))


@helper
def _cut_side(values: Floats, counts: Integers, n_rows: int, most: int, tops: Floats) -> int:
    """The same for the distinct values of one sign. The last top is left to the caller."""
    scarce, heavy, aim = len(values) > most, np.inf, float(FEWEST_ROWS_A_BIN)
    bins_left = rows_left = 0
    if scarce:  # Bins of equal size, but a heavy value gets its own.
        most = max(1, min(most, n_rows // FEWEST_ROWS_A_BIN))
        heavy, bins_left, rows_left = n_rows / most, most, n_rows
        for i in range(len(values)):
            if counts[i] >= heavy:
                bins_left, rows_left = bins_left - 1, rows_left - counts[i]
        aim = rows_left / bins_left
    n_tops = held = 0
    for i in range(len(values) - 1):
        held += counts[i]
        is_heavy = counts[i] >= heavy
        rows_left -= 0 if is_heavy else counts[i]
        if is_heavy or held >= aim or (counts[i + 1] >= heavy and held >= aim / 2):
            tops[n_tops] = np.nextafter((values[i] + values[i + 1]) / 2, np.inf)
            n_tops, held = n_tops + 1, 0
            if n_tops >= most - 1:
                break
            if scarce and not is_heavy:
                bins_left -= 1
                aim = rows_left / bins_left
    return n_tops + 1
