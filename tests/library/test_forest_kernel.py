"""The kernel must grow LightGBM's forest: the same bins, bags, splits and leaf values."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lightgbm import LGBMClassifier
from scipy import sparse
from sklearn.datasets import load_digits, make_classification
from sklearn.preprocessing import scale

from dcast import DCASTClassifier, ForestClassifier
from dcast.models import forest_engines
from dcast.models.forest_kernel.trees import SharedTrees

pytestmark = pytest.mark.quick

COLUMNS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "positive": lambda rng, n: rng.exponential(size=n),
    "negative": lambda rng, n: -rng.exponential(size=n),
    "whole": lambda rng, n: rng.integers(-3, 6, n),
    "flag": lambda rng, n: rng.random(n) < rng.random(),
    "mostly one value": lambda rng, n: np.where(rng.random(n) < 0.8, 0.5, rng.normal(size=n)),
    "heavy values": lambda rng, n: np.where(
        rng.random(n) < 0.5, rng.integers(-2, 3, n), rng.normal(size=n)
    ),
    "next to zero": lambda rng, n: rng.choice([-1e-34, -1e-36, -0.0, 1e-36, 1e-34], n),
    "neighbouring floats": lambda rng, n: 1 + np.finfo(float).eps * rng.choice([0, 1, 3, 6, 7], n),
    "constant": lambda rng, n: np.full(n, 2),
}


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    n_rows = draw(st.sampled_from([6, 25, 45, 60, 130, 400, 1100]))
    kinds = draw(st.lists(st.sampled_from(list(COLUMNS)), min_size=1, max_size=6))
    X = np.column_stack([COLUMNS[kind](rng, n_rows) for kind in kinds]).astype(float)
    if draw(st.booleans()):  # Twins tie, and LightGBM's rounding picks between them.
        X = np.hstack([X, -X[:, :1], X[:, -1:].round(1)])
    n_classes = draw(st.integers(2, 4))
    score = (np.median(X, axis=0) < X) @ rng.normal(size=X.shape[1])
    score += draw(st.sampled_from([0.001, 0.3, 3])) * rng.normal(size=n_rows)
    y = np.digitize(score, np.quantile(score, np.sort(rng.uniform(0.1, 0.9, n_classes - 1))))
    weights = rng.uniform(0.3, 3, n_rows) if draw(st.booleans()) else np.ones(n_rows)
    return X, y, weights


PARAMETERS = st.fixed_dictionaries(
    {
        "n_estimators": st.sampled_from([1, 5, 14]),
        "num_leaves": st.sampled_from([2, 4, 31]),
        "subsample": st.sampled_from([0.7, 0.9, 0.99]),
        "reg_lambda": st.sampled_from([0.01, 5]),
        "min_child_weight": st.sampled_from([0.01, 2]),
        "min_child_samples": st.sampled_from([1, 2, 5, 20]),
        "random_state": st.integers(0, 2**31 - 1),
    }
)


def differences(ours, theirs):
    if ("leaf_value" in ours) != ("leaf_value" in theirs):
        return {"size"}
    if "leaf_value" in ours:
        assert ours["leaf_value"] == pytest.approx(theirs["leaf_value"], rel=1e-9, abs=1e-12)
        return set()
    assert ours["internal_count"] == theirs["internal_count"]
    assert ours["split_gain"] == pytest.approx(theirs["split_gain"], rel=1e-5)
    if any(ours[key] != theirs[key] for key in ("split_feature", "threshold")):
        return {"tie"}
    return set().union(*(differences(ours[s], theirs[s]) for s in ("left_child", "right_child")))


def assert_same_tree(ours, theirs):
    """Returns whether they are equal throughout. They may part only where two gains tie.

    The splits below a tie can use up more or fewer leaves, which other branches then differ by.
    """
    found = differences(ours, theirs)
    assert found != {"size"}
    return not found


@settings(max_examples=150)
@given(tables(), PARAMETERS)
def test_it_grows_lightgbms_trees(table, parameters):
    X, y, weights = table
    ours = ForestClassifier(class_weight=None, **parameters).fit(X, y, weights)
    assert isinstance(ours._trees, SharedTrees)
    peer = LGBMClassifier(boosting_type="rf", subsample_freq=1, n_jobs=1, verbose=-1, **parameters)
    peer.set_params(force_col_wise=True, enable_bundle=False).fit(X, y, sample_weight=weights)

    forests = [model.booster_.dump_model()["tree_info"] for model in (ours, peer)]
    equal = [
        assert_same_tree(a["tree_structure"], b["tree_structure"])
        for a, b in zip(*forests, strict=True)
    ]
    rows = np.vstack([X, X[::-1] + 0.1, np.where(X > 0, np.nan, X)])
    leaves = ours.embed(rows).indices.reshape(len(rows), -1) % ours.num_leaves
    np.testing.assert_array_equal(leaves, ours.booster_.predict(rows, pred_leaf=True))
    if all(equal):
        np.testing.assert_allclose(ours.predict_proba(rows), peer.predict_proba(rows), atol=1e-12)
    else:  # Values that round alike may tie, but a wrong bin or bag parts most trees.
        assert equal.count(False) <= 1 + len(equal) // 4


def test_columns_that_lightgbm_would_bundle_wrongly_give_one_forest(monkeypatch):
    rng = np.random.default_rng(6)
    X = np.column_stack([rng.random(25) < 0.3, COLUMNS["mostly one value"](rng, 25)])
    y, model = rng.integers(0, 2, 25), ForestClassifier(5, min_child_samples=1, random_state=0)
    by_kernel = model.fit(X, y).predict_proba(X)
    monkeypatch.setattr(forest_engines, "_kernel", lambda: None)
    np.testing.assert_allclose(model.fit(X, y).predict_proba(X), by_kernel, atol=1e-12)


def test_self_training_picks_the_same_rows_as_with_lightgbm(monkeypatch):
    X, y = load_digits(n_class=4, return_X_y=True)
    X, model = scale(X), DCASTClassifier(ForestClassifier(30), max_iter=6, early_stopping=False)

    def outcome():
        model.set_params(random_state=0).fit(X[:120], y[:120], X_unlabeled=X[120:])
        return type(model.estimator_._trees), model.labeled_iter_, model.predict_proba(X)

    engine, added_in, probabilities = outcome()
    monkeypatch.setattr(forest_engines, "MOST_ROWS", 0)
    plain = outcome()
    assert engine is SharedTrees is not plain[0]
    assert added_in.max() == 6
    np.testing.assert_array_equal(added_in, plain[1])
    np.testing.assert_array_equal(probabilities, plain[2])


@pytest.mark.parametrize("n_classes", [2, 3])
def test_the_booster_explains_as_lightgbms_does(n_classes, monkeypatch):
    X, y = make_classification(300, 8, n_informative=5, n_classes=n_classes, random_state=0)
    X[:, 0] = 1
    model = ForestClassifier(10, random_state=0)
    ours = model.fit(X, y).booster_
    monkeypatch.setattr(forest_engines, "MOST_ROWS", 0)
    theirs = model.fit(X, y).booster_
    assert ours.dump_model()["feature_infos"] == theirs.dump_model()["feature_infos"]
    assert ours.params["lambda_l2"] == 5
    for kind in "split", "gain":
        expected = theirs.feature_importance(kind)
        np.testing.assert_allclose(ours.feature_importance(kind), expected, rtol=1e-5)
    np.testing.assert_allclose(
        ours.predict(X, pred_contrib=True), theirs.predict(X, pred_contrib=True), atol=1e-9
    )


@pytest.mark.parametrize(
    "case", ["gap", "sparse", "zero weight", "uneven weights", "no penalty", "huge value"]
)
def test_lightgbm_grows_what_the_kernel_would_not_grow_alike(case):
    X, y = make_classification(100, random_state=0)
    weights = np.ones(100)
    X[0, 0] = {"gap": np.nan, "huge value": 1e300}.get(case, 0)
    weights[0] = {"zero weight": 0, "uneven weights": 1e6}.get(case, 1)
    model = ForestClassifier(5, reg_lambda=0 if case == "no penalty" else 5, random_state=0)
    model.fit(sparse.csr_array(X) if case == "sparse" else X, y, weights)
    assert not isinstance(model._trees, SharedTrees)
    assert model.predict_proba(X).shape == (100, 2)


def test_a_dense_forest_takes_sparse_rows():
    X, y = make_classification(200, random_state=0)
    model, rows = ForestClassifier(10, random_state=0).fit(X, y), sparse.csr_array(X)
    np.testing.assert_array_equal(model.predict_proba(rows), model.predict_proba(X))
    assert (model.embed(rows) != model.embed(X)).nnz == 0
    np.testing.assert_array_equal(model._embedding_products(rows), model._embedding_products(X))


def test_without_numba_it_loads_and_grows_the_same_forest(tmp_path):
    X, y = make_classification(200, random_state=0)
    model = ForestClassifier(10, random_state=0).fit(X, y)
    (tmp_path / "model").write_bytes(pickle.dumps((model, X, y, model.predict_proba(X))))
    code = """if True:
        import pickle, sys
        sys.modules["numba"] = None
        model, X, y, expected = pickle.load(open("model", "rb"))
        assert (model.predict_proba(X) == expected).all()
        assert abs(model.fit(X, y).predict_proba(X) - expected).max() < 1e-12
    """
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_a_second_process_compiles_nothing():
    import dcast.models.forest_ready  # noqa: F401

    code = """if True:
        from numba.core.event import install_recorder
        with install_recorder("numba:compile") as compiling:
            import dcast.models.forest_ready
            import dcast, numpy as np
            X = np.random.default_rng(0).normal(size=(90, 3)).astype("f4", order="F")
            dcast.DCASTClassifier(dcast.ForestClassifier(), max_iter=2).fit(
                X[:60], np.arange(60) % 3, X_unlabeled=X[60:]
            )
        assert not compiling.buffer, compiling.buffer[0][1].data
    """
    subprocess.run([sys.executable, "-c", code], check=True)
