"""Choose among the columns of a wide table by what they hold, wherever they stand."""

import numpy as np
from scipy import sparse
from scipy.special import chdtri, rel_entr

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.data import Data
from dcast.core.statistics import ALPHA

# The number of ways in which `_dense_evidence` cuts a column in two.
_CUTS = 5
_BLOCK_CELLS = 2_000_000


def strongest_columns(data: Data, most: int) -> Integers:
    """Half are those that tell most of the class, and the rest those that vary in the most rows.

    The second half may tell of the class only in combination. The labels decide this choice, so
    it must not have seen the rows that a model is scored on.
    """
    evidence = _evidence(data)
    order = np.lexsort((-evidence, -_varying_rows(data.X)))
    return _filled_up(np.argsort(-evidence, kind="stable")[: -(-most // 2)], order, most)


def significant_columns(data: Data, most: int) -> Integers:
    """Those that differ beyond doubt by class, or between the labeled rows and the pool.

    The rest are those that vary in the most rows. With Bonferroni's correction, noise is hardly
    ever chosen for its looks, so the same rows can still be tested for shift.
    """
    n_columns = data.X.shape[1]
    if n_columns <= most:
        return np.arange(n_columns)
    strength = np.zeros(n_columns)
    for rows in data[data.labeled_rows], data.by_side():
        needed = chdtri(max(_memberships(rows).shape[1] - 1, 1), ALPHA / (_CUTS * n_columns))
        strength = np.maximum(strength, _evidence(rows) / needed)
    luck = np.random.RandomState(0).permutation(n_columns)
    order = np.lexsort((luck, -_varying_rows(data.X)))
    return _filled_up(np.argsort(-strength, kind="stable")[: np.sum(strength > 1)], order, most)


def _filled_up(first: Integers, order: Integers, most: int) -> Integers:
    return np.sort(np.append(first, order[~np.isin(order, first)])[:most])


def _varying_rows(X: Rows) -> Integers:
    """For each column, the rows that leave its median. Over half of them count as all."""
    if not sparse.issparse(X):
        X = np.nan_to_num(X)
        X = np.quantile(X, 0.5, axis=0, method="lower") != X
    return np.asarray(np.minimum((X != 0).sum(axis=0), X.shape[0] // 2)).ravel()


def _memberships(data: Data) -> Floats:
    """The one-hot classes, or bins of a quantity, times the rows' weights."""
    strata = data.task.strata(data.y)
    n_strata = max(data.task.n_outputs, strata.max(initial=0) + 1)
    return np.asarray(np.eye(n_strata)[strata] * data.row_weights[:, None])


def _evidence(data: Data) -> Floats:
    """For each column, the greatest G statistic of the classes against a cut of its values.

    Cuts at quartiles see a difference in place or in spread, and no outlier can sway them.
    """
    X, memberships = data.X, _memberships(data)
    evidence, dense = np.zeros(X.shape[1]), np.arange(X.shape[1])
    if sparse.issparse(X):
        # The quartiles of a column that is mostly 0 are all 0.
        X = sparse.csc_array(X)
        evidence = np.maximum(_g_statistics(X > 0, memberships), _g_statistics(X < 0, memberships))
        dense = np.flatnonzero(np.diff(X.indptr) >= len(data) // 4)
    width = max(1, _BLOCK_CELLS // len(data))
    for left in range(0, len(dense), width):
        block = X[:, (columns := dense[left : left + width])]
        block = block.toarray() if sparse.issparse(block) else block
        evidence[columns] = _dense_evidence(block, memberships)
    return evidence


def _dense_evidence(X: Floats, memberships: Floats) -> Floats:
    # Missing values are sorted last, and are on neither side of a cut.
    places = np.outer([0.25, 0.5, 0.75], np.sum(~np.isnan(X), axis=0) - 1).round().astype(int)
    lower, median, upper = np.take_along_axis(np.sort(X, axis=0), places, axis=0)
    cuts = lower > X, median > X, median < X, upper < X, (lower > X) | (upper < X)
    return np.asarray(np.max([_g_statistics(cut, memberships) for cut in cuts], axis=0))


def _g_statistics(inside: Rows, memberships: Floats) -> Floats:
    """Of each column of the mask `inside`."""
    totals, counts = memberships.sum(axis=0), inside.T @ memberships
    sides = counts, np.maximum(totals - counts, 0)
    shares = totals / totals.sum()
    return np.asarray(2 * sum(rel_entr(s, np.outer(s.sum(1), shares)).sum(1) for s in sides))
