"""A classifier two-sample test with an exact p-value.

The classifier is kernel ridge regression, whose leave-one-out predictions are a fixed linear
map of the labels. So cross-validating it again for each of a thousand shuffles is one matrix
product, and the p-value needs no assumption about how cross-validated scores are distributed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.stats import rankdata
from sklearn.metrics.pairwise import euclidean_distances

from dcast.core.arrays import Floats, Integers, Mask
from dcast.core.copies import kinds_of
from dcast.core.data import Data
from dcast.core.sampling import subsample

MOST_ROWS, _ROWS_A_SUBJECT = 3000, 10
SHUFFLES = 999
RIDGE = 1.0
# Squared kernel widths, in units of the mean squared distance: a global view and a local one.
_WIDTHS = (1.0, 0.2)


@dataclass(frozen=True)
class TwoSampleTest:
    """A higher score means more like a labeled row. The scores are of the rows sampled."""

    auc: float
    p_value: float
    labeled_scores: Floats
    unlabeled_scores: Floats


def two_sample_test(data: Data, rng: np.random.Generator) -> TwoSampleTest:
    """Of the labeled rows against the others. With subjects, these are left out and shuffled."""
    data = _tested_rows(data, rng)
    # Column 0 is the truth and the others are shuffles of it.
    labelings = np.column_stack([data.labeled, *islice(_shuffles(data, rng), SHUFFLES)]) * 1.0
    subjects = np.arange(len(data)) if data.subjects is None else _numbered(data.subjects)
    scores = _leave_one_out(_kernel(data.X), labelings, subjects)
    rank_sums = np.sum(rankdata(scores.round(12), axis=0) * labelings, axis=0)
    # No classifier can tell equal rows apart, so each such pair is a tie. Left out in turn, the
    # labeled one always scores lower, which would put the AUC far under 0.5 where kinds are few.
    kinds = kinds_of(data.X)
    left_out_together = _split_pairs(_numbered(kinds * len(data) + subjects), labelings)
    rank_sums += (_split_pairs(kinds, labelings) - left_out_together) / 2
    n = labelings.sum(axis=0)
    areas = (rank_sums - n * (n + 1) / 2) / np.maximum(n * (len(data) - n), 1)
    by_side = scores[data.labeled, 0], scores[~data.labeled, 0]
    return TwoSampleTest(float(areas[0]), float(np.mean(areas >= areas[0])), *by_side)


def _numbered(values: Integers) -> Integers:
    return np.unique(values, return_inverse=True)[1]


def _are_wholly_on_a_side(data: Data) -> bool:
    return (
        data.count_subjects(data.labeled) + data.count_subjects(~data.labeled)
        == data.count_subjects()
    )


def _tested_rows(data: Data, rng: np.random.Generator) -> Data:
    """Each side gets up to half of `MOST_ROWS`, and what the other side leaves.

    Subjects that were labeled whole are thinned alike on both sides and then drawn whole, so that
    they stay exchangeable.
    """
    units: Integers = np.arange(len(data))
    if data.subjects is not None and len(data) > MOST_ROWS and _are_wholly_on_a_side(data):
        data = data[rng.permutation(len(data))]
        turn = pd.Series(data.subjects).groupby(data.subjects).cumcount().to_numpy()
        data = data[np.flatnonzero(turn < max(_ROWS_A_SUBJECT, MOST_ROWS // data.count_subjects()))]
        units = np.asarray(data.subjects)
    labeled, pool = np.unique(units[data.labeled]), np.unique(units[~data.labeled])
    most = MOST_ROWS * (len(labeled) + len(pool)) // len(data)
    labeled = subsample(labeled, max(most // 2, most - len(pool)), rng)
    drawn = np.append(labeled, subsample(pool, most - len(labeled), rng))
    return data[np.flatnonzero(np.isin(units, drawn))]


def _shuffles(data: Data, rng: np.random.Generator) -> Iterator[Mask]:
    """Subjects swap their shares of labeled rows, and each share falls on rows at random.

    Where some subjects are partly labeled, only those of about one size swap: by chance alone, a
    small subject is more often labeled whole.
    """
    if data.subjects is None:
        while True:
            yield rng.permutation(data.labeled)
    subjects = _numbered(data.subjects)
    sizes = np.bincount(subjects)
    shares = np.bincount(subjects, data.labeled) / sizes
    blocks = (2 * np.log2(sizes)).astype(int) * (not _are_wholly_on_a_side(data))
    places = np.argsort(np.argsort(blocks, kind="stable"))
    while True:
        swapped = shares[np.argsort(blocks + rng.random(len(sizes)))][places]
        ends = np.cumsum(sizes) - sizes + np.floor(swapped * sizes + rng.random(len(sizes)))
        yield np.argsort(np.argsort(subjects + rng.random(len(data)))) < ends[subjects]


def _sums_by(groups: Integers, values: Floats) -> Floats:
    members = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
    return np.asarray(members @ values)


def _split_pairs(groups: Integers, labelings: Floats) -> Floats:
    """The pairs of rows within a group of which just one is labeled."""
    labeled = _sums_by(groups, labelings)
    return np.asarray(np.sum(labeled * (np.bincount(groups)[:, None] - labeled), axis=0))


def _kernel(X: Floats) -> Floats:
    # Ranks make units and outliers irrelevant. A missing value takes the middle one.
    ranks = rankdata(X, axis=0, nan_policy="omit") / (np.sum(~np.isnan(X), axis=0) + 1)
    squares = euclidean_distances(np.nan_to_num(ranks, nan=0.5), squared=True)
    squares /= squares.mean() or 1
    return np.asarray(sum(np.exp(squares / -width) for width in _WIDTHS) / len(_WIDTHS))


def _leave_one_out(kernel: Floats, labelings: Floats, subjects: Integers) -> Floats:
    """Each row's prediction by a ridge fitted to the other subjects, centred on their mean."""
    weights = np.linalg.inv(kernel + RIDGE * np.eye(len(kernel)))
    sizes = np.bincount(subjects)
    for own in np.split(np.argsort(subjects), np.cumsum(sizes)[:-1]):
        weights[own] = -np.linalg.inv(weights[np.ix_(own, own)]) @ weights[own]
        weights[np.ix_(own, own)] = 0
    others = (labelings.sum(axis=0) - _sums_by(subjects, labelings)) / (
        len(kernel) - sizes[:, None]
    )
    return np.asarray(weights @ labelings - weights.sum(axis=1, keepdims=True) * others[subjects])
