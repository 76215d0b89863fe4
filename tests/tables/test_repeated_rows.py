import numpy as np
import pandas as pd
import pytest

import dcast
from dcast.shift import two_sample
from dcast.shift.repeats import separate_rows
from support import two_sides

pytestmark = pytest.mark.quick


@pytest.fixture
def everyone():
    rng, n = np.random.default_rng(1), 300
    return pd.DataFrame(
        {
            "score": rng.normal(650, 50, n).round(),
            "debt": np.where(rng.random(n) < 0.2, np.nan, rng.normal(30, 8, n).round(1)),
            "age": rng.integers(20, 70, n),
            "city": rng.choice(["Bern", "Graz"], n),
        }
    )


def diagnose(labeled, pool):
    return dcast.diagnose(
        labeled.assign(y=np.resize(["a", "b"], len(labeled))), "y", unlabeled=pool
    )


def repeat(table, times):
    return table.loc[table.index.repeat(times)].reset_index(drop=True)


def apart(labeled, pool, rng):
    X = np.vstack([labeled, pool]).astype(float)
    columns = [slice(column, column + 1) for column in range(X.shape[1])]
    return X, separate_rows(X, np.arange(len(X)) < len(labeled), columns, rng)


@pytest.mark.parametrize("way", ["all", "half", "all, and the rest twice", "single precision"])
def test_labeled_rows_in_the_pool_hide_no_bias(everyone, way):
    chosen = everyone.score + np.random.default_rng(0).normal(0, 50, 300) > 660
    sample, rest = everyone[chosen], everyone[~chosen]
    pool, shared = {
        "all": (everyone, len(sample)),
        "half": (pd.concat([rest, sample[:60]]), 60),
        "all, and the rest twice": (pd.concat([rest, everyone]), len(sample)),
        "single precision": (everyone.astype({"debt": "float32"}), len(sample)),
    }[way]
    found = diagnose(sample, pool)
    assert (found.biased, found.features.feature[0]) == (True, "score")
    assert found.auc == pytest.approx(diagnose(sample, rest).auc, abs=0.005)
    assert any(f"contain {shared} of the labeled rows" in note for note in found.notes)


@pytest.mark.parametrize(
    ("labeled_times", "pool_times"),
    [(1, 2), (3, 1), (15, 15), ([1, 2, 4, 1] * 25, [3, 1] * 100), (1, [150] + [1] * 199)],
    ids=["pool", "labeled", "both", "unevenly", "one row"],
)
def test_repeated_rows_invent_no_bias(everyone, labeled_times, pool_times):
    labeled, pool = repeat(everyone[:100], labeled_times), repeat(everyone[100:], pool_times)
    found, once = diagnose(labeled, pool), diagnose(everyone[:100], everyone[100:])
    assert (found.biased, found.auc, found.p_value) == (False, once.auc, once.p_value)
    pd.testing.assert_frame_equal(found.features, once.features)
    assert (len(found.weights), found.effective_size) == (len(labeled), 100)
    assert f"{len(labeled) + len(pool) - 300:,} rows repeat" in found.notes[-1]
    assert not once.notes


def test_a_pool_of_just_the_labeled_rows_shows_no_bias(everyone):
    found = diagnose(everyone, everyone)
    assert not found.biased
    assert "too few would be left" in found.notes[-1]


@pytest.mark.parametrize(("columns", "values"), [(1, 3), (1, 30), (3, 2), (3, 4), (4, 5), (9, 2)])
def test_rows_that_are_equal_by_chance_all_count(columns, values):
    rng = np.random.default_rng(0)
    for _ in range(10):
        X, found = apart(*np.split(rng.integers(0, values, (600, columns)), [150]), rng)
        assert (len(found.labeled), len(found.unlabeled), found.notes) == (150, len(X) - 150, [])


@pytest.mark.parametrize(("values", "most_copies"), [(2, 1), (5, 1), (5, 3)])
def test_categorical_tables_get_one_false_alarm_in_twenty(monkeypatch, values, most_copies):
    monkeypatch.setattr(two_sample, "SHUFFLES", 99)
    rng, tests = np.random.default_rng(0), []
    for _ in range(150):
        sides = np.split(rng.integers(0, values, (100, 4)), [35])
        copies = (np.repeat(s, rng.integers(1, most_copies + 1, len(s)), axis=0) for s in sides)
        X, found = apart(*copies, rng)
        tests.append(
            two_sample.two_sample_test(two_sides(X[found.labeled], X[found.unlabeled]), rng)
        )
    assert 2 <= sum(test.p_value <= 0.05 for test in tests) <= 15
    assert np.mean([test.auc for test in tests]) == pytest.approx(0.5, abs=0.04)


def test_a_bias_between_few_kinds_of_rows_is_found():
    labeled = pd.DataFrame({"city": ["Bern"] * 80 + ["Graz"] * 20})
    found = diagnose(labeled, pd.DataFrame({"city": ["Bern"] * 100 + ["Graz"] * 100}))
    # Of all pairs, 0.8 * 0.5 are in the right order, and half are ties.
    assert (found.biased, found.auc, found.notes) == (True, pytest.approx(0.65), [])
    assert found.weights.iloc[[0, -1]].tolist() == pytest.approx([0.625, 2.5], rel=0.15)
