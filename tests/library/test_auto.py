import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import recall_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

from dcast import AutoClassifier, ClassRateBias, CutoffBias, HierarchyBias, LogisticClassifier

pytestmark = pytest.mark.quick


def two_classes(n, seed, share=0.5, gap=1.6):
    rng = np.random.default_rng(seed)
    y = (rng.random(n) < share).astype(int)
    return rng.normal(size=(n, 4)) + gap * np.outer(y, [1, 0.5, 0, 0]), y


X, y = two_classes(1500, 0)
POOL, TRUTH = two_classes(1500, 1)


def auto(**settings):
    return AutoClassifier(LogisticRegression(), random_state=0, **settings)


def kind_found(model):
    assert list(model.findings_.values()) == list(model.shifts_.values())
    assert sum(model.findings_.values()) == pytest.approx(1)
    return max(model.findings_, key=model.findings_.get)


@pytest.mark.parametrize(
    ("expected", "select"),
    [
        ("fair", lambda seed: np.random.default_rng(seed).permutation(1500)[:300]),
        ("class rates", lambda seed: ClassRateBias(300, random_state=seed).select(X, y)),
        ("features", lambda seed: CutoffBias(300, feature=2, random_state=seed).select(X, y)),
        ("crowded", lambda seed: HierarchyBias(random_state=seed).select(X, y)),
    ],
)
def test_the_kinds_of_selection_are_told_apart(expected, select):
    found = [kind_found(auto().fit(X[r], y[r], X_unlabeled=POOL)) for r in map(select, range(5))]
    assert found.count(expected) >= 4


def test_a_fair_sample_is_left_alone():
    assert auto().fit(X[:300], y[:300], X_unlabeled=POOL).changed_ < 0.02


class Drifting(LogisticRegression):
    """It says a little more of class 1 once it has seen all rows, as a mean of folds may."""

    def fit(self, X, y):
        super().fit(X, y)
        self.intercept_ += 0.05 * (len(y) == 800)
        return self


@pytest.mark.parametrize("seed", range(3))
def test_the_drift_of_a_weak_model_is_not_taken_for_class_rates(seed):
    rows, labels = two_classes(2800, seed, share=0.3, gap=0.3)
    model = auto().set_params(estimator=Drifting())
    model.fit(rows[:800], labels[:800], X_unlabeled=rows[800:])
    assert model.findings_["class rates"] < 0.05


def test_class_rates_are_undone_for_the_most_part():
    selections = (ClassRateBias(300, rate=0.1, random_state=seed).select(X, y) for seed in range(5))
    models = [auto().fit(X[rows], y[rows], X_unlabeled=POOL) for rows in selections]
    # The labeled shares are 0.4 off.
    assert np.mean([abs(model.class_shares_[0] - 0.5) for model in models]) < 0.15
    gains = [model.score(POOL, TRUTH) - model.estimator_.score(POOL, TRUTH) for model in models]
    assert min(gains) > 0.05


def test_a_cutoff_is_not_taken_for_class_rates():
    """Moving toward the pool's class shares would count the cutoff's effect twice."""
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(4000, 3))
    labels = (rng.random(4000) < expit(1.5 * rows[:, 0] + rows[:, 1] - 1)).astype(int)
    seen = rows[:, 0] < 0.25
    model = auto().fit(rows[seen], labels[seen], X_unlabeled=rows[~seen])
    assert model.class_shares_[1] == pytest.approx(labels[~seen].mean(), abs=0.06)


def test_balanced_decisions_find_a_rare_class():
    (rows, labels), (pool, truth) = two_classes(600, 2, 0.04), two_classes(2000, 3, 0.04)
    usual, balanced = (
        recall_score(
            truth, auto(balance_classes=b).fit(rows, labels, X_unlabeled=pool).predict(pool)
        )
        for b in (False, True)
    )
    assert usual < 0.45 < 0.65 < balanced


def test_a_base_stops_balancing_its_classes():
    model = AutoClassifier(LogisticClassifier()).fit(X[:100], y[:100])
    assert model.estimator_.class_weight is None


@pytest.mark.parametrize("n_unlabeled", [0, 5])
def test_too_small_a_pool_corrects_nothing(n_unlabeled):
    model = auto().fit(X[:100], y[:100], X_unlabeled=POOL[:n_unlabeled])
    assert (model.findings_, model.changed_) == ({}, 0)
    assert model.score(POOL, TRUTH) > 0.75


def test_a_class_of_one_row_constant_columns_and_a_pool_of_copies_are_taken():
    rows = np.column_stack([X[:60], np.ones(60)])
    model = auto().fit(rows, np.append(2, y[1:60]), X_unlabeled=rows[[1] * 30])
    np.testing.assert_allclose(model.predict_proba(rows).sum(axis=1), 1)


def test_a_frame_gives_what_its_array_gives():
    frame, pool = (pd.DataFrame(rows, columns=list("abcd")) for rows in (X[:100], POOL))
    expected = auto().fit(X[:100], y[:100], X_unlabeled=POOL).predict_proba(POOL)
    found = auto().fit(frame, y[:100], X_unlabeled=pool[list("dcba")]).predict_proba(pool)
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_around_a_text_pipeline_the_class_shares_are_corrected():
    rng = np.random.default_rng(0)
    words = np.array(["good", "fine", "the", "film", "poor", "dull"])

    def texts(labels):
        chances = np.array([[1, 1, 2, 2, 2, 2], [2, 2, 2, 2, 1, 1]]) / 10
        return [" ".join(rng.choice(words, 12, p=chances[label])) for label in labels]

    labels, truth = np.repeat([0, 1], [270, 30]), np.repeat([0, 1], 400)
    pipeline, pool = make_pipeline(CountVectorizer(), LogisticRegression()), texts(truth)
    model = AutoClassifier(pipeline, random_state=0).fit(texts(labels), labels, X_unlabeled=pool)
    assert model.score(pool, truth) > model.estimator_.score(pool, truth) + 0.03


class Reversed(LogisticRegression):
    def fit(self, X, y):
        super().fit(X, y)
        self.classes_, self.coef_, self.intercept_ = (
            self.classes_[::-1],
            -self.coef_,
            -self.intercept_,
        )
        return self


def test_a_base_is_read_by_its_own_classes():
    expected = auto().fit(X[:100], y[:100], X_unlabeled=POOL).predict_proba(POOL)
    model = auto().set_params(estimator=Reversed()).fit(X[:100], y[:100], X_unlabeled=POOL)
    np.testing.assert_allclose(model.predict_proba(POOL), expected, atol=1e-6)


def test_a_base_without_probabilities_is_named():
    with pytest.raises(ValueError, match="predict_proba, which LinearSVC"):
        AutoClassifier(LinearSVC()).fit(X[:50], y[:50])
