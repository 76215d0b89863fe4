"""Draw the labeled and unlabeled rows to compare, and put them on common scales."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils import check_array

from dcast.core.arrays import Floats, Integers, Rows, as_numbers, is_numeric
from dcast.core.cross_fitting import were_held_out
from dcast.core.data import Data
from dcast.core.pipelines import features_seen_by, makes_features
from dcast.core.sampling import independent_rows, subsample
from dcast.methods.auto.samples import Samples
from dcast.models.ensemble.scales import Scales
from dcast.models.ensemble.screening import significant_columns

# A mixture inverts a matrix of features by features.
MOST_FEATURES = 300
MOST_LABELED_ROWS = 2000
# Fewer rows on either side cannot show how the two differ.
LEAST_ROWS = 10


def drawn(rows: Integers, data: Data, most: int, rng: np.random.RandomState) -> Integers:
    """Up to `most` of the rows. A row's chance is in step with its weight."""
    if len(weights := data.row_weights[rows]) and np.ptp(weights) > 0:
        rows = rows[rng.uniform(0, weights.max(), len(rows)) < weights]
    return subsample(rows, most, rng)


def is_plain_table(estimator: Any, X: Rows) -> bool:
    """Whether the rows are their own features, so that new rows can be placed among them."""
    return is_numeric(X) and not makes_features(estimator, X)


def as_floats(X: Rows) -> Rows:
    return check_array(X, accept_sparse="csr", dtype=float, ensure_all_finite=False)


def compare(
    estimator: Any,
    data: Data,
    out_of_fold: Floats,
    pool: Integers,
    of_pool: Floats,
    rng: np.random.RandomState,
) -> Samples | None:
    """`out_of_fold` and `of_pool` are the model's probabilities of all labeled rows and of `pool`.

    The tests take rows as independent, so each side gives one row of each subject.
    """
    given = data.labeled_rows
    judged = drawn(given[were_held_out(out_of_fold)], data, MOST_LABELED_ROWS, rng)
    judged, others = (independent_rows(rows, data.subjects, rng) for rows in (judged, pool))
    if min(len(judged), len(others)) < LEAST_ROWS:
        return None
    # Every class must be there. One that no held-out row has is taken to be recognised.
    classes, first = np.unique(data.y[given], return_index=True)
    absent = np.setdiff1d(classes, data.y[judged])
    predicted = [
        out_of_fold[np.searchsorted(given, judged)],
        absent[:, None] == classes,
        of_pool[np.searchsorted(pool, others)],
    ]
    rows = data[np.concatenate([judged, given[first[absent]], others])]
    if is_plain_table(estimator, rows.X):
        features = as_floats(rows.X)
    else:
        features = as_numbers(features_seen_by(estimator, rows))
    columns = significant_columns(replace(rows, X=features, weights=None), MOST_FEATURES)
    scales = Scales.fit(features, columns)
    totals = np.bincount(data.y[given], data.row_weights[given])
    sizes = totals * len(given) / totals.sum()
    return Samples(rows.with_features(scales.apply(features)), scales, np.vstack(predicted), sizes)
