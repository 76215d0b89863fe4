import numpy as np
import pandas as pd
import pytest
from lightgbm import LGBMClassifier
from sklearn.datasets import make_classification

from dcast import ForestClassifier
from dcast.models.distances import distances_seen_by


def plain_forest():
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

    leaves = peer.predict(X[:50], pred_leaf=True)
    agreement = (leaves[:, None] == leaves).mean(axis=2)
    np.testing.assert_allclose(distances_seen_by(ours, X[:50]), 1 - agreement, atol=1e-12)


def test_takes_any_column_name():
    X, y = make_classification(100, 4, random_state=0)
    frame = pd.DataFrame(X, columns=["a,b", 'c"', "[d]", "{e}:"])
    assert ForestClassifier(random_state=0).fit(frame, y).score(frame, y) > 0.8


def test_a_pool_too_small_to_split_gives_even_odds():
    X, y = make_classification(20, 4, random_state=0)
    model = ForestClassifier(random_state=0).fit(X, y)
    np.testing.assert_allclose(model.predict_proba(X), 0.5, atol=0.01)
    assert not distances_seen_by(model, X).any()
