import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.stats import ks_2samp
from sklearn.datasets import load_breast_cancer

import dcast
from dcast import DirichletBias, HierarchyBias, JointBias, RandomSelection, measure_shift
from dcast.bias import ward
from dcast.bias.base import apply_bias

pytestmark = pytest.mark.quick

BIASES = [cls for name in dcast.__all__ if hasattr(cls := getattr(dcast, name), "select")]
X, y = load_breast_cancer(return_X_y=True)

# Worked on paper; a merge costs gap² / (1/size + 1/size).
# Class a: 50+51 (0.5), 0+2 (2), then 54 joins {50, 51} (8.2) before 7 joins {0, 2} (24).
# Class b: 90+91 (0.5), 20+22 (2), then 25 joins {20, 22} (10.7). The tighter pair stays a pair.
LINE = np.array([0, 2, 7, 50, 51, 54, 100, 20, 22, 25, 90, 91])[:, None]
LINE_CLASSES = list("aaaaaaabbbbb")


@pytest.mark.parametrize("seed", range(3))
def test_hierarchy_takes_the_first_cluster_of_three(seed):
    rows = HierarchyBias(per_class=3, ratio=1, random_state=seed).select(LINE, LINE_CLASSES)
    assert rows.tolist() == [3, 4, 5, 7, 8, 9]


def test_hierarchy_takes_the_rest_from_outside_and_no_more_than_there_are():
    rows = HierarchyBias(per_class=3, ratio=0, random_state=0).select(LINE, LINE_CLASSES)
    assert set(rows[:3]) < {0, 1, 2, 6}
    assert rows[3:].tolist() == [10, 11]


def test_hierarchy_splits_its_draw_by_the_ratio():
    rows = set(HierarchyBias(per_class=3, ratio=0.7, random_state=0).select(LINE, LINE_CLASSES))
    parts = [{3, 4, 5}, {0, 1, 2, 6}, {7, 8, 9}, {10, 11}]
    assert [len(rows & part) for part in parts] == [2, 1, 2, 1]


def test_a_small_class_is_its_own_cluster():
    with pytest.warns(UserWarning, match="Class 'b' has 5 rows"):
        rows = HierarchyBias(per_class=6, ratio=1).select(LINE, LINE_CLASSES)
    assert rows[-5:].tolist() == [7, 8, 9, 10, 11]


@given(st.integers(0, 1000), st.integers(3, 120), st.integers(1, 6), st.integers(2, 30))
def test_ward_without_a_matrix_equals_scipys(seed, n_rows, n_features, size):
    points = np.random.default_rng(seed).normal(size=(n_rows, n_features))
    expected = ward.first_cluster(points, size)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ward, "MAX_ROWS_FOR_MATRIX", 0)
        assert ward.first_cluster(points, size).tolist() == expected.tolist()


def test_ward_without_a_matrix_copes_with_duplicates(monkeypatch):
    monkeypatch.setattr(ward, "MAX_ROWS_FOR_MATRIX", 0)
    points = np.repeat([[0.0], [5.0], [9.0]], [2, 6, 2], axis=0)
    assert ward.first_cluster(points, 6).tolist() == [2, 3, 4, 5, 6, 7]


def select(bias, table, labels):
    return apply_bias(bias, table, labels, group=np.arange(569) % 3, selected=np.arange(569) % 2)


@pytest.mark.parametrize("bias", BIASES)
class TestEveryBias:
    def test_gives_each_row_once_and_follows_its_seed(self, bias):
        rows = select(bias(random_state=0), X, y)
        assert (np.diff(rows) > 0).all()
        assert np.array_equal(rows, select(bias(random_state=0), X, y))
        assert not np.array_equal(rows, select(bias(random_state=1), X, y))

    def test_ignores_container_and_units_and_leaves_its_input_alone(self, bias):
        rows = select(bias(random_state=0), X, y)
        rescaled = X * 2.0 ** np.arange(30)
        before = rescaled.copy()
        for table in (pd.DataFrame(X), sparse.csr_array(X), rescaled):
            assert np.array_equal(select(bias(random_state=0), table, y.astype(str)), rows)
        assert np.array_equal(rescaled, before)

    def test_takes_text_and_gaps(self, bias):
        frame = pd.DataFrame({"size": X[:, 0], "kind": np.where(np.arange(569) % 2, "p", "q")})
        frame.loc[::5, "size"] = np.nan
        assert set(y[select(bias(random_state=0), frame, y)]) == {0, 1}


def test_random_selection_is_even():
    assert np.bincount(y[RandomSelection(7).select(X, y)]).tolist() == [7, 7]


def test_dirichlet_draws_in_proportion_to_the_features():
    draws = [
        DirichletBias(1, random_state=s).select([[0], [1], [3]], [0, 0, 0]) for s in range(400)
    ]
    assert np.bincount(np.ravel(draws)) / 400 == pytest.approx([0, 0.25, 0.75], abs=0.06)


def test_joint_keeps_rows_by_their_closeness_to_the_mean():
    points = np.repeat([0, 0.25, 0.5, 0.75, 1], 2000)
    rows = JointBias(random_state=0).select(points[:, None], np.zeros(len(points), int))
    between = (np.exp(-0.125) - np.exp(-0.25)) / (1 - np.exp(-0.25))
    kept = np.bincount(rows // 2000, minlength=5) / 2000
    assert kept == pytest.approx([0, between, 1, between, 0], abs=0.03)


def test_shift_equals_the_obvious_computation():
    def spread(points):
        return cdist(points, points).sum(axis=1) / (len(points) - 1)

    rows = HierarchyBias(random_state=0).select(X, y)
    for shift in measure_shift(X, y, rows):
        pool, chosen = spread(X[y == shift.label]), spread(X[rows][y[rows] == shift.label])
        assert shift.pool_distances == pytest.approx(pool)
        assert (shift.statistic, shift.p_value) == pytest.approx(tuple(ks_2samp(chosen, pool)))


def test_shift_is_undefined_for_a_lost_class():
    kept, lost = measure_shift(LINE, LINE_CLASSES, [0, 1])
    assert (kept.n_selected, lost.n_selected) == (2, 0)
    assert np.isnan(lost.statistic)
