import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from lightgbm import LGBMClassifier
from lightgbm.basic import LightGBMError
from scipy import sparse
from sklearn.datasets import make_classification

from dcast import ForestClassifier
from dcast.models.distances import distances_seen_by

pytestmark = pytest.mark.quick


def plain_forest(**more):
    return LGBMClassifier(
        boosting_type="rf",
        subsample=0.9,
        subsample_freq=1,
        reg_lambda=5,
        min_child_weight=0.01,
        class_weight="balanced",
        random_state=3,
        n_jobs=1,
        verbose=-1,
        **more,
    )


@pytest.mark.parametrize(("n_labeled", "n_classes"), [(60, 2), (600, 2), (200, 3)])
@pytest.mark.parametrize("gaps", [False, True])
def test_equals_lightgbms_own_wrapper(n_labeled, n_classes, gaps):
    X, y = make_classification(
        3000,
        40,
        n_informative=30,
        n_classes=n_classes,
        weights=[0.4, 0.25][: n_classes - 1],
        random_state=0,
    )
    X[:, :10] = np.maximum(X[:, :10].round(), 0)
    X[-200:, :10] = 1e-36
    if gaps:
        X[np.random.default_rng(0).random(X.shape) < 0.1] = np.nan
    X[-400:-200, ::2] = np.nan
    ours = ForestClassifier(random_state=3).fit(X[:n_labeled], y[:n_labeled])
    peer = plain_forest().fit(X[:n_labeled], y[:n_labeled])
    np.testing.assert_array_equal(ours.predict_proba(X), peer.predict_proba(X))

    for rows in X[:50], X[-250:]:  # Too few to group by region, and enough.
        leaves = peer.predict(rows, pred_leaf=True)
        agreeing, embedded = (leaves[:, None] == leaves).sum(axis=2), ours.embed(rows)
        np.testing.assert_array_equal((embedded @ embedded.T).toarray(), agreeing)
        np.testing.assert_array_equal(distances_seen_by(ours, rows), 1 - agreeing / leaves.shape[1])


def with_long_indices(X):
    X = sparse.csr_array(X)
    X.indices, X.indptr = X.indices.astype(np.int64), X.indptr.astype(np.int64)
    return X


LAYOUTS = {
    "by column": np.asfortranarray,
    "strided": lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    "float32": np.float32,
    "big-endian": lambda X: X.astype(">f8"),
    "integers": np.int16,
    "csr": sparse.csr_array,
    "csc float32": lambda X: sparse.csc_matrix(X, dtype=np.float32),
    "long indices": with_long_indices,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("n_features", "n_classes"), [(8, 2), (120, 3)])
def test_every_layout_of_the_rows_gives_lightgbms_forest(layout, n_features, n_classes):
    X, y = make_classification(
        150, n_features, n_informative=5, n_classes=n_classes, random_state=0
    )
    X, weights = X.round(), np.random.default_rng(0).uniform(0.5, 2, len(y))
    ours = ForestClassifier(10, class_weight=None, random_state=3)
    ours.fit(LAYOUTS[layout](X), y, weights)
    peer = plain_forest(n_estimators=10, force_col_wise=True).set_params(class_weight=None)
    expected = peer.fit(X, y, sample_weight=weights).predict_proba(X)
    np.testing.assert_array_equal(ours.predict_proba(LAYOUTS[layout](X)), expected)
    assert expected.std(axis=0).min() > 0.01


def test_copies_and_the_booster_predict_the_same_and_outlive_the_model():
    X, y = make_classification(1200, flip_y=0.3, random_state=0)
    model = ForestClassifier(random_state=0).fit(X[:100], y[:100])
    first = model.booster_
    expected = model.fit(X, y).predict_proba(X)
    booster, copies = model.booster_, [copy.deepcopy(model), pickle.loads(pickle.dumps(model))]
    del model
    assert booster is not first
    np.testing.assert_array_equal(booster.predict(X), expected[:, 1])
    for twin in copies:
        np.testing.assert_array_equal(twin.predict_proba(X), expected)


def test_lightgbms_errors_are_raised():
    X, y = make_classification(50, random_state=0)
    with pytest.raises(LightGBMError, match="num_leaves"):
        ForestClassifier(num_leaves=10**6).fit(X, y)


def test_a_subclass_may_bring_its_own_embedding():
    class Plain(ForestClassifier):
        def embed(self, X):
            return np.eye(len(X))

    X, y = make_classification(100, random_state=0)
    np.testing.assert_array_equal(distances_seen_by(Plain().fit(X, y), X), 1 - np.eye(100))


def test_takes_any_column_name():
    X, y = make_classification(100, 4, random_state=0)
    frame = pd.DataFrame(X, columns=["a,b", 'c"', "[d]", "{e}:"])
    assert ForestClassifier(random_state=0).fit(frame, y).score(frame, y) > 0.8


def test_a_pool_too_small_to_split_gives_even_odds():
    X, y = make_classification(20, 4, random_state=0)
    model = ForestClassifier(random_state=0).fit(X, y)
    np.testing.assert_allclose(model.predict_proba(X), 0.5, atol=0.01)
    assert not distances_seen_by(model, X).any()
