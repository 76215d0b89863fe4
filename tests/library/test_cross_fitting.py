import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict
from sklearn.preprocessing import scale

from dcast.core.copies import copy_groups
from dcast.core.cross_fitting import cross_fit, k_folds, validation_splits
from dcast.core.data import Data

pytestmark = pytest.mark.quick


def data_of(X, y, subjects=None):
    return Data.of_classes(X, y, np.unique(y), subjects)


@given(st.integers(0, 1000), st.integers(4, 80), st.integers(1, 40), st.integers(2, 6))
def test_folds_keep_subjects_whole_and_train_on_every_class(seed, n_rows, n_subjects, n_folds):
    rng = np.random.default_rng(seed)
    y = np.unique(rng.choice(3, n_rows, p=[0.8, 0.15, 0.05]), return_inverse=True)[1]
    subjects = 7 * rng.integers(0, n_subjects, n_rows)
    splits = list(k_folds(data_of(rng.normal(size=(n_rows, 2)), y, subjects), rng, n_folds))
    for train, held in splits:
        assert sorted([*train, *held]) == list(range(n_rows))
        assert not set(subjects[train]) & set(subjects[held])
        assert set(y[train]) == set(y)
    held = [row for split in splits for row in split.held]
    assert len(held) == len(set(held))


def test_independent_rows_are_dealt_evenly_but_for_a_class_of_one():
    y, rng = np.repeat([0, 1, 2], [1, 10, 20]), np.random.default_rng(0)
    splits = k_folds(data_of(rng.normal(size=(31, 2)), y), rng)
    assert [np.bincount(y[held]).tolist() for _, held in splits] == [[0, 2, 4]] * 5


def test_a_copy_of_a_row_under_another_subject_stays_in_its_fold():
    rng = np.random.default_rng(0)
    original = np.tile(np.arange(100), 2)
    data = data_of(rng.normal(size=(100, 3))[original], original % 2, np.arange(200))
    for train, held in k_folds(data, rng):
        assert len(held) == 40
        assert not set(original[train]) & set(original[held])


@pytest.mark.parametrize(
    "container",
    [
        np.asarray,
        sparse.csr_array,
        lambda X: sparse.csr_array(np.tile(X, 200)),
        lambda X: pd.DataFrame(X).astype({0: str}),
        lambda X: np.array([str(row) for row in X], object),
        lambda X: np.where(X > 1, np.nan, X),
    ],
    ids=["array", "sparse", "wide", "frame", "texts", "missing"],
)
def test_copies_are_found_in_any_container(container):
    original = np.repeat(np.arange(30), np.arange(30) % 3 + 1)
    X = np.random.default_rng(0).normal(size=(30, 4))[original]
    assert copy_groups(container(X), original % 2).tolist() == original.tolist()


@pytest.mark.parametrize(("columns", "values"), [(1, 40), (2, 2), (3, 4), (4, 3)])
@pytest.mark.parametrize("one_hot", [False, True])
def test_rows_that_are_equal_by_chance_are_no_copies(columns, values, one_hot):
    X = np.random.default_rng(0).integers(0, values, (600, columns))
    X = scale(np.eye(values)[X].reshape(600, -1) if one_hot else X)
    assert len(np.unique(copy_groups(X, np.zeros(600, int)))) > 570


@pytest.mark.parametrize(("n_plans", "noise"), [(8, 0), (30, 0), (100, 0.1)])
def test_nor_are_they_where_one_column_fixes_another(n_plans, noise):
    rng = np.random.default_rng(0)
    plan = rng.integers(0, n_plans, 600)
    X = np.column_stack([np.eye(n_plans)[plan], rng.normal(size=n_plans)[plan]])
    assert len(np.unique(copy_groups(X, plan % 2 ^ (rng.random(600) < noise)))) == 600


def test_a_table_that_was_written_out_many_times_is_copies():
    original = np.tile(np.arange(50), 20)
    X = np.random.default_rng(0).normal(size=(50, 2))[original]
    assert copy_groups(X, original % 2).tolist() == original.tolist()


def test_a_large_table_has_one_validation_set_unless_its_subjects_are_few():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(20_000, 2)), np.arange(20_000) % 2
    assert [len(held) for _, held in validation_splits(data_of(X, y), rng)] == [2000]
    assert len(validation_splits(data_of(X, y, np.arange(20_000) // 500), rng)) == 5


def test_out_of_fold_predictions_are_scikit_learns():
    rng = np.random.default_rng(0)
    data = data_of(rng.normal(size=(60, 3)), np.arange(60) % 3)
    splits = list(k_folds(data, rng))
    _, found = cross_fit(lambda rows, _: LogisticRegression().fit(rows.X, rows.y), data, splits)
    peer = cross_val_predict(
        LogisticRegression(), data.X, data.y, cv=splits, method="predict_proba"
    )
    np.testing.assert_allclose(found, peer)
