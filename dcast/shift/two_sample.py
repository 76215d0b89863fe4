"""A classifier two-sample test with an exact p-value.

The classifier is kernel ridge regression, whose leave-one-out predictions are a fixed linear
map of the labels. So cross-validating it again for each of a thousand shuffles is one matrix
product, and the p-value needs no assumption about how cross-validated scores are distributed.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.stats import rankdata
from sklearn.metrics.pairwise import euclidean_distances

from dcast.core.arrays import Floats
from dcast.core.copies import kinds_of

MOST_ROWS = 3000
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


def some_rows(X: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    return X if len(X) <= most else X[np.sort(rng.choice(len(X), most, replace=False))]


def two_sample_test(labeled: Floats, unlabeled: Floats, rng: np.random.Generator) -> TwoSampleTest:
    """Each side gets up to half of `MOST_ROWS`, and what the other side leaves."""
    labeled = some_rows(labeled, max(MOST_ROWS // 2, MOST_ROWS - len(unlabeled)), rng)
    unlabeled = some_rows(unlabeled, MOST_ROWS - len(labeled), rng)
    is_labeled = np.repeat([1.0, 0.0], [len(labeled), len(unlabeled)])
    # Column 0 is the truth and the others are shuffles of it.
    labelings = np.column_stack(
        [is_labeled, *(rng.permutation(is_labeled) for _ in range(SHUFFLES))]
    )
    rows = np.vstack([labeled, unlabeled])
    scores = _leave_one_out(_kernel(rows), labelings)
    rank_sums = np.sum(rankdata(scores.round(12), axis=0) * labelings, axis=0)
    rank_sums += _split_twins(rows, labelings) / 2
    areas = (rank_sums - len(labeled) * (len(labeled) + 1) / 2) / (len(labeled) * len(unlabeled))
    return TwoSampleTest(
        float(areas[0]), float(np.mean(areas >= areas[0])), *np.split(scores[:, 0], [len(labeled)])
    )


def _split_twins(rows: Floats, labelings: Floats) -> Floats:
    """The pairs of equal rows of which just one is labeled.

    No classifier can tell them apart, so each is a tie. Left out in turn, the labeled one always
    scores lower, which would put the AUC of a table with few kinds of rows far under 0.5.
    """
    members = sparse.csr_array((np.ones(len(rows)), (kinds_of(rows), np.arange(len(rows)))))
    labeled = members @ labelings
    return np.asarray(np.sum(labeled * (members.sum(axis=1)[:, None] - labeled), axis=0))


def _kernel(X: Floats) -> Floats:
    # Ranks make units and outliers irrelevant. A missing value takes the middle one.
    ranks = rankdata(X, axis=0, nan_policy="omit") / (np.sum(~np.isnan(X), axis=0) + 1)
    squares = euclidean_distances(np.nan_to_num(ranks, nan=0.5), squared=True)
    squares /= squares.mean() or 1
    return np.asarray(sum(np.exp(squares / -width) for width in _WIDTHS) / len(_WIDTHS))


def _leave_one_out(kernel: Floats, labelings: Floats) -> Floats:
    """Each row's prediction by a ridge fitted to the other rows, centred on their mean."""
    inverse = np.linalg.inv(kernel + RIDGE * np.eye(len(kernel)))
    weights = inverse / -inverse.diagonal()[:, None]
    np.fill_diagonal(weights, 0)
    others = (labelings.sum(axis=0) - labelings) / (len(kernel) - 1)
    return np.asarray(weights @ labelings - weights.sum(axis=1, keepdims=True) * others)
