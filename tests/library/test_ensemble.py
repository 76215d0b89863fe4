import numpy as np
import pytest
from scipy import sparse
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import log_loss

from dcast import EnsembleClassifier
from dcast.models.ensemble import stacking
from dcast.models.ensemble.scales import Scales
from dcast.models.ensemble.stacking import Stack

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


def test_the_say_goes_to_the_members_that_fit(model):
    def linear_say(fitted):
        return fitted.says_.get("linear", 0) + fitted.says_.get("ranked", 0)

    curved = EnsembleClassifier(random_state=0).fit(X[:300], XOR[:300])
    assert linear_say(curved) < 0.15 < 0.5 < linear_say(model)
    assert curved.score(X, XOR) > 0.93


def test_units_do_not_matter(model):
    other = X * [1e6, 1e-6, 1, 3] + [0, 0, 2020, -5]
    found = EnsembleClassifier(random_state=0).fit(other[:300], y[:300]).predict_proba(other)
    assert np.abs(found - model.predict_proba(X)).mean() < 0.005


def test_gaps_outliers_and_constant_columns_are_taken():
    messy = np.column_stack([X, np.ones(3000), np.full(3000, np.nan)])
    messy[::10, 0], messy[5, 1] = np.nan, 1e3
    assert EnsembleClassifier(random_state=0).fit(messy[:300], y[:300]).score(messy, y) > 0.72


def test_class_weights_multiply_the_odds(model):
    weighted = EnsembleClassifier(class_weight={1: 3}, random_state=0).fit(X[:300], y[:300])
    (no, yes), (weighted_no, weighted_yes) = (m.predict_proba(X).T for m in (model, weighted))
    np.testing.assert_allclose(weighted_yes / weighted_no, 3 * yes / no)


def test_a_large_table_is_judged_on_one_part_and_keeps_up_with_boosting(monkeypatch):
    monkeypatch.setattr(stacking, "MOST_ROWS_IN_FOLDS", 1000)
    rows = np.random.default_rng(1).normal(size=(9000, 6))
    labels = (rows[:, 0] * rows[:, 1] + 0.3 * rows[:, 2] > 0).astype(int)
    labels[0] = 2
    model = EnsembleClassifier(random_state=0).fit(rows[:5500], labels[:5500])
    peer = HistGradientBoostingClassifier().fit(rows[1:5500], labels[1:5500])
    assert np.sum(~np.isnan(model.cv_proba_[:, 0])) == 1000
    assert model.score(rows[5500:], labels[5500:]) > peer.score(rows[5500:], labels[5500:]) - 0.005


@pytest.mark.quick
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_of_a_wide_table_the_fullest_columns_are_kept(container):
    table = np.tril(np.ones((9, 4)), -5)[:, ::-1]
    assert Scales.fit(container(table), 2).columns.tolist() == [2, 3]


@pytest.mark.quick
def test_a_stack_tempers_an_overconfident_classifier_and_ignores_noise():
    def opinion(chance):
        return np.column_stack([1 - chance, chance])

    opinions = [opinion(expit(1.5 * (2 * X[:, 0] - X[:, 1]))), opinion(expit(X[:, 2]))]
    stack = Stack.fit(opinions, y, np.ones(3000), np.bincount(y) / 3000)
    assert stack.says[1] < 0.05
    assert np.abs(stack.combine(opinions)[:, 1] - CHANCE).mean() < 0.025
