"""Draw the labeled and unlabeled rows to compare, and put them on common scales."""

from typing import Any

import numpy as np
from sklearn.utils import check_array

from dcast.core.arrays import Floats, Integers, Rows, as_numbers, is_numeric, take
from dcast.core.labels import Gathered
from dcast.core.pipelines import features_seen_by, makes_features
from dcast.methods.auto.samples import Samples
from dcast.models.ensemble.scales import Scales

# A mixture inverts a matrix of features by features.
MOST_FEATURES = 300
MOST_LABELED_ROWS = 2000
# Fewer rows on either side cannot show how the two differ.
LEAST_ROWS = 10


def drawn(rows: Integers, data: Gathered, most: int, rng: np.random.RandomState) -> Integers:
    """Up to `most` of the rows. A row's chance is in step with its weight."""
    weights = data.weights_of(rows)
    if weights is not None and len(rows) and np.ptp(weights) > 0:
        rows = rows[rng.uniform(0, weights.max(), len(rows)) < weights]
    return np.sort(rng.permutation(rows)[:most])


def is_plain_table(estimator: Any, X: Rows) -> bool:
    """Whether the rows are their own features, so that new rows can be placed among them."""
    return is_numeric(X) and not makes_features(estimator, X)


def as_floats(X: Rows) -> Rows:
    return check_array(X, accept_sparse="csr", dtype=float, ensure_all_finite=False)


def compare(
    estimator: Any,
    data: Gathered,
    held_out: Floats,
    pool: Integers,
    of_pool: Floats,
    rng: np.random.RandomState,
) -> Samples | None:
    """`held_out` and `of_pool` are the model's probabilities of all labeled rows and of `pool`."""
    given = np.flatnonzero(data.codes >= 0)
    judged = drawn(given[~np.isnan(held_out[:, 0])], data, MOST_LABELED_ROWS, rng)
    if min(len(judged), len(pool)) < LEAST_ROWS:
        return None
    # Every class must be there. One that no held-out row has is taken to be recognised.
    classes = np.arange(len(data.classes))
    absent = np.setdiff1d(classes, data.codes[judged])
    stand_ins = np.array([np.argmax(data.codes == code) for code in absent], dtype=int)
    opinion = [held_out[np.searchsorted(given, judged)], absent[:, None] == classes, of_pool]

    rows = np.concatenate([judged, stand_ins, pool])
    X, codes = take(data.X, rows), data.codes[rows]
    if is_plain_table(estimator, X):
        features = as_floats(X)
    else:
        features = as_numbers(features_seen_by(estimator, X, codes))
    scales = Scales.fit(features, MOST_FEATURES)
    totals = np.bincount(data.codes[given], data.weights_of(given))
    sizes = totals * len(given) / totals.sum()
    return Samples(scales.apply(features), scales, np.vstack(opinion), codes[codes >= 0], sizes)
