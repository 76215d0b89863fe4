"""Extreme cells, wide tables and stray labels."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

import dcast
from dcast.core.data import Data
from dcast.core.scaling import Scaling
from dcast.models.ensemble.screening import strongest_columns

N = 400
_rng = np.random.default_rng(0)
LEVEL, NOISE, LUCK = _rng.random(N), _rng.normal(size=N), _rng.random(N)
Y, FIRST = (LEVEL > 0.5).astype(int), np.arange(N) < 100
HUGE = {3: 1e9, 4: -1e15, 5: 1e20, N - 1: 1e30}


def spoiled(column, cells=HUGE):
    column = column.astype(float)
    column[list(cells)] = list(cells.values())
    return column


def table(y=Y, labeled=FIRST, **columns):
    return pd.DataFrame({**columns, "y": pd.Series(y).where(labeled)})


def auto(X, y, pool, **options):
    model = dcast.AutoClassifier(LogisticRegression(), random_state=0, **options)
    return model.fit(X, y, X_unlabeled=pool)


@pytest.mark.quick
def test_heavy_tails_and_rare_values_are_standardised_as_they_are():
    rare = np.where(LUCK < 0.01, 5000 * LEVEL, 0)
    X = np.column_stack([np.exp(2 * NOISE), rare, LUCK < 0.005, 1e9 * Y + NOISE])
    assert Scaling.fit(X).apply(X) == pytest.approx(StandardScaler().fit_transform(X))


@pytest.mark.quick
@pytest.mark.parametrize(
    ("column", "cells"),
    [(LEVEL, HUGE), (Y, HUGE), (LEVEL, {0: 999}), (LEVEL, dict.fromkeys(range(30), 1e20))],
)
def test_extreme_cells_keep_their_side_and_leave_the_others_their_spread(column, cells):
    X = spoiled(column, cells)[:, None]
    scaled = Scaling.fit(X).apply(X).ravel()
    others = np.delete(scaled, list(cells))
    assert others.std() > 0.7
    for row, value in cells.items():
        assert others.max() < scaled[row] < 5 if value > 0 else -5 < scaled[row] < others.min()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "options", [{}, {"model": "lr", "method": "plain"}, {"model": "gb", "method": "auto"}]
)
def test_a_saved_model_uses_a_feature_with_extreme_cells(options, tmp_path):
    rows = table(x=spoiled(LEVEL), noise=spoiled(NOISE, {200: 1e12}))
    (model := dcast.fit(rows, "y", **options)).save(tmp_path / "model.json")
    loaded = dcast.load(tmp_path / "model.json")
    assert np.mean(loaded.predict(rows) == Y) > 0.93
    assert np.array_equal(loaded.predict_proba(rows), model.predict_proba(rows))


def test_the_ensemble_uses_a_feature_with_extreme_cells():
    X = np.column_stack([spoiled(LEVEL), NOISE])
    model = dcast.EnsembleClassifier(random_state=0).fit(X[FIRST], Y[FIRST])
    assert model.score(X, Y) > 0.93
    assert np.isfinite(model.predict_proba([[1e308, -1e308]])).all()
    assert model.from_plain(model.to_plain()).predict_proba(X) == pytest.approx(
        model.predict_proba(X)
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_diagnosis_weighs_and_balances_a_feature_with_extreme_cells():
    labeled = expit(5 * (LEVEL - 0.5)) > LUCK
    x = spoiled(LEVEL, {labeled.argmax(): 1e20, labeled.argmin(): -1e15})
    found = dcast.diagnose(table(labeled=labeled, x=x, noise=NOISE), "y")
    ours, theirs = LEVEL[labeled], LEVEL[~labeled]
    difference = (ours.mean() - theirs.mean()) / np.sqrt((ours.var() + theirs.var()) / 2)
    assert found.balance.before[0] == pytest.approx(difference, abs=0.15)
    assert np.average(ours, weights=found.weights) == pytest.approx(theirs.mean(), abs=0.08)


@pytest.mark.quick
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_screening_keeps_the_telling_columns_and_the_fullest(container):
    X = 1.0 * (np.random.default_rng(1).random((N, 500)) < 0.02)
    X[:, 100:103] = np.random.default_rng(2).normal(size=(N, 3))
    X[:, -3:] = np.column_stack([Y * (LUCK < 0.2), NOISE * (1 + 3 * Y), spoiled(LEVEL)])
    found = strongest_columns(Data.of_classes(container(X), Y, np.arange(2)), 6)
    assert found.tolist() == [100, 101, 102, 497, 498, 499]


def test_a_wide_table_is_screened_without_leakage():
    X, y = np.random.default_rng(0).normal(size=(200, 3000)), np.arange(200) % 2
    model = dcast.EnsembleClassifier(max_features=30, cv=3, random_state=0)
    assert np.mean(model.fit(X[:80], y[:80]).cv_proba_.argmax(axis=1) == y[:80]) < 0.65
    X[:, -3:] += 3 * y[:, None]
    assert model.fit(X[:80], y[:80]).score(X[80:], y[80:]) > 0.93


def test_a_shift_in_the_last_columns_is_found_and_none_in_noise():
    X = np.random.default_rng(0).normal(size=(N, 1500))
    assert auto(X[FIRST], Y[FIRST], X[~FIRST]).shifts_["none"] > 0.5
    X[FIRST, -5:] += 2
    assert auto(X[FIRST], Y[FIRST], X[~FIRST]).shifts_["none"] < 0.1


@pytest.mark.quick
@pytest.mark.parametrize("strays", [[2], [2, 2, 2], [2, 3, 3, 4]])
@pytest.mark.parametrize("balanced", [False, True])
def test_stray_labels_at_a_cutoff_get_no_more_than_their_share(strays, balanced):
    X, labeled = np.column_stack([4 * LEVEL, NOISE]), LEVEL > 0.5
    y = (expit(2 * NOISE) > LUCK)[labeled].astype(int)
    y[np.argsort(LEVEL[labeled])[: len(strays)]] = strays
    model = auto(X[labeled], y, X[~labeled], balance_classes=balanced)
    assert model.shifts_["covariate shift"] > 0.9
    assert model.predict_proba(X[~labeled])[:, 2:].sum(axis=1).mean() < 1.1 * np.mean(y > 1)
    assert np.mean(model.predict(X[~labeled]) > 1) < 0.01


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_stray_among_clustered_labels_is_saved_with_its_share(tmp_path):
    X = np.random.default_rng(0).normal(size=(N, 2)) + np.outer(Y, [4, 0])
    labeled, y = np.linalg.norm(X - np.outer(Y, [4, 0]) - 0.5, axis=1) < 0.8, Y.copy()
    y[np.flatnonzero(labeled)[0]] = 2
    rows = table(y, labeled, a=X[:, 0], b=X[:, 1])
    dcast.fit(rows, "y").save(tmp_path / "model.json")
    found = np.asarray(dcast.load(tmp_path / "model.json").predict_proba(rows))[~labeled]
    assert found[:, 2].mean() < 1.1 / labeled.sum()
    assert np.mean(found.argmax(axis=1) == Y[~labeled]) > 0.9


@pytest.mark.quick
def test_a_class_of_two_labels_with_a_cluster_of_its_own_is_no_stray():
    y = np.arange(N) % 3
    X = np.random.default_rng(0).normal(size=(N, 3)) + 4 * np.eye(3)[y]
    labeled = FIRST & ((y < 2) | (np.arange(N) < 6))
    assert auto(X[labeled], y[labeled], X[~labeled]).score(X[~labeled], y[~labeled]) > 0.9


def test_a_huge_cell_gets_a_note_and_its_row_no_huge_weight():
    x, luck = np.random.default_rng(0).random((2, 900))
    labeled = luck > x
    x[np.argmax(labeled)] = 1e20
    table = pd.DataFrame({"x": x, "y": pd.Series(np.arange(900) % 2).where(labeled)})
    found = dcast.diagnose(table, "y")
    assert "'x' has 1 cells such as 1e+20" in found.notes[0]
    assert found.weights.iloc[0] < 2
