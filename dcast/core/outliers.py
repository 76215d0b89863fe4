"""Find cells so far from the rest of their column that they would decide its scale alone."""

import numpy as np

from dcast.core.arrays import Floats

# A cell is extreme if it is `FAR` times as far from the median as any ordinary cell. Where those
# have `MANY_VALUES`, their range is well known, and `NEAR` is enough for up to `FEW_CELLS`.
# The paper's datasets have no such cell, though some have heavy tails.
FAR, NEAR, MANY_VALUES, FEW_CELLS = 10_000, 100, 20, 10
# More cells than this are a part of the distribution, however far away they lie.
MOST_SHARE = 0.1
_BLOCK_CELLS = 2_000_000


def find_limits(X: Floats) -> Floats | None:
    """A row of lower limits and one of upper limits, or None if no cell is extreme.

    They are infinite for a column without an extreme cell.

    Examples
    --------
    >>> find_limits(np.array([[0, 1], [1, 2], [0, 3], [1, 4], [1e20, 50]])).tolist()
    [[-0.25, -inf], [1.25, inf]]
    """
    limits = np.full((2, X.shape[1]), [[-np.inf], [np.inf]])
    width = max(1, _BLOCK_CELLS // max(len(X), 1))
    for left in range(0, X.shape[1] if len(X) else 0, width):
        block = np.array(X[:, left : left + width].T, float, order="C")
        for place in np.flatnonzero(_have_a_leap(block)):
            limits[:, left + place] = _limits(block[place][np.isfinite(block[place])])
    return limits if np.isfinite(limits).any() else None


def winsorized(X: Floats, limits: Floats | None) -> Floats:
    """With each cell beyond a limit set to that limit. Without `limits` it is X itself."""
    return X if limits is None else np.clip(X, *limits)


def _distances(columns: Floats) -> Floats:
    """Of each row of `columns`, from its median and in rising order. Missing values come last."""
    ordered = np.sort(np.where(np.isfinite(columns), columns, np.nan))
    middle = (np.sum(~np.isnan(ordered), axis=-1, keepdims=True) - 1) // 2
    with np.errstate(over="ignore"):
        return np.sort(np.abs(ordered - np.take_along_axis(ordered, middle, axis=-1)))


def _have_a_leap(columns: Floats) -> np.ndarray:
    """A quick test of many columns at once, which few ordinary ones pass."""
    distances = _distances(columns)
    nearer, further = distances[:, :-1], distances[:, 1:]
    return np.asarray(np.any((nearer > 0) & (further / NEAR > nearer), axis=1))


def _limits(column: Floats) -> tuple[float, float]:
    distances = _distances(column)
    distances = distances[distances > 0]
    most = min(max(FEW_CELLS, MOST_SHARE * len(column)), len(distances) / 2)
    for last in np.flatnonzero(distances[1:] / NEAR > distances[:-1]):
        if (count := len(distances) - 1 - last) > most:
            continue
        median = np.quantile(column, 0.5, method="lower")
        with np.errstate(over="ignore"):
            ordinary = np.unique(column[np.abs(column - median) <= distances[last]])
        is_clear = count <= FEW_CELLS and len(ordinary) >= MANY_VALUES
        if is_clear or distances[last + 1] / FAR > distances[last]:
            return _just_outside(ordinary[0], ordinary[-1])
    return -np.inf, np.inf


def _just_outside(least: float, greatest: float) -> tuple[float, float]:
    """An extreme cell keeps its rank. The limits are rounded, since a model file holds them."""
    margin = (greatest - least) / 4
    step = 2 ** np.floor(np.log2(margin))
    return np.floor((least - margin) / step) * step, np.ceil((greatest + margin) / step) * step
