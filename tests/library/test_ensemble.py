from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    TimeSeriesSplit,
    cross_val_predict,
)
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from dcast import EnsembleClassifier
from dcast.core import cross_fitting
from dcast.models.ensemble.base_estimators import DEFAULT_BASES
from dcast.models.ensemble.stacking import Stack
from support import two_sides

RNG = np.random.default_rng(0)
X = RNG.normal(size=(3000, 4))
CHANCE = expit(2 * X[:, 0] - X[:, 1])
y = (RNG.random(3000) < CHANCE).astype(int)
XOR = (X[:, 0] * X[:, 1] > 0).astype(int)


@pytest.fixture(scope="module")
def model():
    return EnsembleClassifier(random_state=0).fit(X[:300], y[:300])


def test_its_probabilities_are_near_the_true_chances(model):
    assert np.abs(model.predict_proba(X)[:, 1] - CHANCE).mean() < 0.06


def test_held_out_probabilities_are_as_good_as_those_of_new_rows(model):
    on_new_rows = log_loss(y[300:], model.predict_proba(X[300:]))
    assert log_loss(y[:300], model.cv_proba_) == pytest.approx(on_new_rows, abs=0.06)


def test_the_weight_goes_to_the_base_estimators_that_fit(model):
    def linear_weight(fitted):
        return sum(fitted.stacking_weights_.get(name, 0) for name in ("linear", "ranked"))

    curved = EnsembleClassifier(random_state=0).fit(X[:300], XOR[:300])
    assert linear_weight(curved) < 0.15 < 0.5 < linear_weight(model)
    assert curved.score(X, XOR) > 0.93


def test_units_do_not_matter(model):
    other = X * [1e6, 1e-6, 1, 3] + [0, 0, 2020, -5]
    found = EnsembleClassifier(random_state=0).fit(other[:300], y[:300]).predict_proba(other)
    assert np.abs(found - model.predict_proba(X)).mean() < 0.005


def test_missing_values_outliers_and_constant_columns_are_taken():
    messy = np.column_stack([X, np.ones(3000), np.full(3000, np.nan)])
    messy[::10, 0], messy[5, 1] = np.nan, 1e3
    assert EnsembleClassifier(random_state=0).fit(messy[:300], y[:300]).score(messy, y) > 0.72


def test_class_weights_multiply_the_odds(model):
    weighted = EnsembleClassifier(class_weight={1: 3}, random_state=0).fit(X[:300], y[:300])
    (no, yes), (weighted_no, weighted_yes) = (m.predict_proba(X).T for m in (model, weighted))
    np.testing.assert_allclose(weighted_yes / weighted_no, 3 * yes / no)


def test_a_large_table_is_judged_on_one_part_and_keeps_up_with_boosting(monkeypatch):
    monkeypatch.setattr(cross_fitting, "MOST_ROWS_IN_FOLDS", 1000)
    rows = np.random.default_rng(1).normal(size=(9000, 6))
    labels = (rows[:, 0] * rows[:, 1] + 0.3 * rows[:, 2] > 0).astype(int)
    labels[0] = 2
    model = EnsembleClassifier(random_state=0).fit(rows[:5500], labels[:5500])
    peer = HistGradientBoostingClassifier().fit(rows[1:5500], labels[1:5500])
    assert np.sum(~np.isnan(model.cv_proba_[:, 0])) == pytest.approx(1100, abs=1)
    assert model.score(rows[5500:], labels[5500:]) > peer.score(rows[5500:], labels[5500:]) - 0.005


@pytest.mark.quick
def test_a_stack_tempers_an_overconfident_classifier_and_ignores_noise():
    def prediction(chance):
        return np.column_stack([1 - chance, chance])

    predictions = [prediction(expit(1.5 * (2 * X[:, 0] - X[:, 1]))), prediction(expit(X[:, 2]))]
    stack = Stack.fit(predictions, two_sides(X, X[:0], y))
    assert stack.weights[1] < 0.05
    assert np.abs(stack.combine(predictions)[:, 1] - CHANCE).mean() < 0.025


def own(**settings):
    named = [("lr", LogisticRegression()), ("tree", DecisionTreeClassifier(max_depth=3))]
    return EnsembleClassifier(named, random_state=0, **settings)


@pytest.mark.parametrize("cv", [KFold(3), list(KFold(3).split(X[:300]))], ids=["splitter", "list"])
def test_one_estimator_of_ones_own_gives_scikit_learns_folds_with_a_temperature(cv):
    model = EnsembleClassifier([("lr", LogisticRegression())], cv=cv).fit(X[:300], y[:300])
    peer = cross_val_predict(LogisticRegression(), X[:300], y[:300], cv=cv, method="predict_proba")
    assert model.cv_proba_[:, 1].argsort().tolist() == peer[:, 1].argsort().tolist()
    assert np.abs(model.cv_proba_ - peer).max() < 0.05


def test_estimators_are_reached_by_name_and_dropped():
    model = clone(own().set_params(tree__max_depth=1, lr="drop"))
    assert model.get_params()["tree__max_depth"] == 1
    assert model.fit(X[:200], y[:200]).stacking_weights_ == {"tree": 1}
    search = GridSearchCV(own(cv=2), {"tree__max_depth": [1, 6]}, cv=2).fit(X[:600], XOR[:600])
    assert search.best_params_ == {"tree__max_depth": 6}


def test_estimators_get_the_frame_as_it_is():
    frame, labels = pd.DataFrame({"city": np.where(y, "Bern", "Graz")}), np.where(y, "yes", "no")
    pipeline = make_pipeline(
        make_column_transformer((OneHotEncoder(), ["city"])), LogisticRegression()
    )
    model = EnsembleClassifier([("city", pipeline)]).fit(frame[:100], labels[:100])
    assert model.score(frame, labels) == 1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"estimators": [("svm", LinearSVC())]}, "predict_proba, which LinearSVC"),
        ({"estimators": [LogisticRegression()]}, "estimators must be a list of .name, classifier"),
        ({"estimators": [("a", "drop")]}, "estimators must be"),
        ({"cv": 1}, "cv must be"),
        ({"cv": []}, "holds no row out"),
        ({"cv": [(np.arange(40), [50])]}, "beyond the 50"),
        ({"cv": "prefit"}, "cv must be"),
        ({"cv": [(np.flatnonzero(y[:50]), [0])]}, "lacks a class"),
    ],
)
def test_estimators_and_folds_that_cannot_work_are_named(settings, words):
    with pytest.raises(ValueError, match=words):
        own().set_params(**settings).fit(X[:50], y[:50])


@pytest.mark.parametrize("cv", [None, 3, GroupKFold(3), "copies"])
def test_a_model_that_learns_subjects_or_copies_by_heart_is_not_believed(cv):
    subjects = np.repeat(np.arange(150), 4)
    rows, noise = X[subjects], np.random.default_rng(1).integers(0, 2, 150)[subjects]
    model = EnsembleClassifier([("near", KNeighborsClassifier(1))], random_state=0)
    if cv == "copies":
        model.fit(rows, noise)
    else:
        model.set_params(cv=cv).fit(rows + 0.001 * X[:600], noise, groups=subjects)
    assert np.mean(model.cv_proba_.argmax(axis=1) == noise) < 0.62


def test_every_label_of_a_large_table_trains_a_base_estimator_that_is_kept(monkeypatch):
    monkeypatch.setattr(cross_fitting, "MOST_ROWS_IN_FOLDS", 1000)
    sizes = {}

    def counted(base):
        def fit(rows, guide, seed):
            fitted = base.fit(rows, guide, seed)
            sizes[id(fitted)] = len(rows), fitted
            return fitted

        return replace(base, fit=fit, most_rows=500 if base.most_rows <= 20_000 else base.most_rows)

    for name, base in list(DEFAULT_BASES.items()):
        monkeypatch.setitem(DEFAULT_BASES, name, counted(base))
    model = EnsembleClassifier(random_state=0).fit(X, XOR)
    assert np.isnan(model.cv_proba_).any()
    assert max(sizes[id(fit)][0] for fits in model.panel_.fits.values() for fit in fits) == 3000


def test_rows_that_no_split_trains_on_train_the_model_too():
    labels = np.append(np.arange(80) % 2, np.ones(20, int))
    model = EnsembleClassifier([("prior", DummyClassifier())], cv=TimeSeriesSplit(4))
    (fit,) = model.fit(X[:100], labels).panel_.fits["prior"]
    assert fit.classifier.class_prior_.tolist() == [0.4, 0.6]
