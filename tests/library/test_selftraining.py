import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.spatial.distance import pdist, squareform
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.datasets import load_breast_cancer, make_classification
from sklearn.metrics import adjusted_rand_score, log_loss
from sklearn.preprocessing import scale
from sklearn.semi_supervised import SelfTrainingClassifier

from dcast import (
    DCASTClassifier,
    ForestClassifier,
    LogisticClassifier,
    NetworkClassifier,
    STClassifier,
)
from dcast.methods.self_training.candidates import most_confident
from dcast.methods.self_training.diversity import single_linkage
from dcast.methods.self_training.stopping import EarlyStopping
from dcast.models.distances import distances_seen_by

pytestmark = pytest.mark.quick

X, y = load_breast_cancer(return_X_y=True)
X = scale(X)
MODELS = [LogisticClassifier(), ForestClassifier(random_state=0), NetworkClassifier(random_state=0)]


class Scripted(ClassifierMixin, BaseEstimator):
    """Column 0 is the probability of the second class, and column 1 a position on a line."""

    def fit(self, X, y):
        self.classes_, self.n_rows_ = np.unique(y), len(y)
        return self

    def predict_proba(self, X):
        return np.column_stack([1 - X[:, 0], X[:, 0]])


LABELED = np.array([[0.2, 0], [0.3, 0], [0.8, 0], [0.96, 0]])
POOL = np.array(
    [
        [0.99, 0],  # 0
        [0.98, 1],  # 1
        [0.97, 2],  # 2
        [0.95, 50],  # 3
        [0.94, 51],  # 4
        [0.93, 200],  # 5: far from all, but only sixth in confidence
        [0.85, 400],  # 6: under the threshold
        [0.01, 10],  # 7
        [0.02, 11],  # 8
        [0.05, 90],  # 9
        [0.45, 300],  # 10: under 1.2 / 2 whatever the threshold
    ]
)


def first_picks(labels="aabb", **settings):
    settings = {"per_iteration": 4, "max_iter": 1, "early_stopping": False} | settings
    model = DCASTClassifier(Scripted(), **settings).fit(LABELED, list(labels), X_unlabeled=POOL)
    return {
        row: model.transduction_[4 + row] for row in np.flatnonzero(model.labeled_iter_[4:] == 1)
    }


class TestOneIterationOnPaper:
    def test_cast_takes_the_two_most_confident_of_each_class(self):
        assert first_picks(diversity=1) == {0: "b", 1: "b", 7: "a", 8: "a"}

    def test_dcast_takes_the_best_of_each_cluster(self):
        # b has candidates {0, 1, 2} and {3}; a has {7, 8} and {9}.
        assert first_picks(diversity=2) == {0: "b", 3: "b", 7: "a", 9: "a"}

    def test_more_diversity_reaches_further_but_not_under_the_threshold(self):
        assert first_picks(diversity=100) == {0: "b", 5: "b", 7: "a", 9: "a"}

    def test_chance_is_a_floor_to_the_threshold(self):
        assert first_picks(threshold=0) == {0: "b", 6: "b", 7: "a", 9: "a"}

    def test_classes_get_their_share_of_the_labels_or_equal_shares(self):
        assert first_picks("abbb", diversity=1) == {0: "b", 1: "b", 2: "b", 7: "a"}
        assert first_picks("abbb", diversity=1, class_shares="equal") == first_picks(diversity=1)

    def test_every_class_gets_a_row(self):
        assert first_picks("abbb", diversity=1, per_iteration=1) == {0: "b", 7: "a"}

    def test_percentile_thresholds(self):
        # Over the labeled pool, the 93rd percentiles are 0.779 for a and 0.9264 for b.
        assert list(first_picks(threshold="percentile", per_iteration=40)) == [*range(6), 7, 8, 9]
        # Over the unlabeled pool they are 0.983 for both.
        assert list(first_picks(threshold="percentile", percentile_pool="unlabeled")) == [0, 7]

    def test_the_clustering_is_replaceable(self):
        picks = first_picks(clustering=lambda distances, n: np.arange(len(distances)) >= 2)
        assert list(picks) == [0, 2, 7, 9]


def test_auto_threshold_is_the_percentile_for_the_forest_alone():
    def added(model, threshold):
        dcast = DCASTClassifier(model, threshold=threshold, max_iter=3, early_stopping=False)
        return dcast.fit(X[:90], y[:90], X_unlabeled=X[90:]).labeled_iter_.tolist()

    logistic, forest, _ = MODELS
    assert added(forest, "auto") == added(forest, "percentile") != added(forest, 0.9)
    assert added(logistic, "auto") == added(logistic, 0.9) != added(logistic, "percentile")


@pytest.mark.parametrize("base", MODELS, ids=["lr", "rf", "nn"])
@pytest.mark.parametrize("hold_out", [False, True])
def test_with_no_unlabeled_rows_it_is_the_base_model(base, hold_out):
    expected = clone(base).fit(X[:100], y[:100]).predict_proba(X)
    for unlabeled in (None, X[:0]):
        model = DCASTClassifier(base, hold_out=hold_out).fit(
            X[:100], y[:100], X_unlabeled=unlabeled
        )
        np.testing.assert_array_equal(model.predict_proba(X), expected)
        assert (model.n_iter_, model.termination_condition_) == (0, "all_labeled")


@pytest.mark.parametrize("criterion", ["k_best", "threshold"])
@pytest.mark.parametrize("max_iter", [4, None])
def test_st_equals_scikit_learns(criterion, max_iter):
    X, y = make_classification(200, n_informative=6, n_classes=3, random_state=0)
    y = np.where(np.arange(200) % 4 == 0, y, -1)
    base = LogisticClassifier(C=0.5)
    shared = {"criterion": criterion, "threshold": 0.9, "max_iter": max_iter}
    ours = STClassifier(base, early_stopping=False, **shared).fit(X, y)
    peer = SelfTrainingClassifier(base, k_best=9, **shared).fit(X, y)
    for name in ("transduction_", "labeled_iter_", "n_iter_", "termination_condition_", "classes_"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(peer, name))
    np.testing.assert_array_equal(ours.predict_proba(X), peer.predict_proba(X))


@pytest.mark.parametrize(
    ("scoring", "scores", "stops"),
    [
        ("log_loss", [1, 2, 3, 4, 5, 6], False),  # Too early.
        ("log_loss", [9, 2, 3, 4, 5, 6, 7], True),
        ("log_loss", [1, 7, 3, 4, 5, 6, 7], False),  # No worse than one of the last five.
        ("accuracy", [5, 5, 4, 5, 5], False),
        ("accuracy", [5, 5, 4, 5, 5, 5], True),
        ("accuracy", [5, 6, 4, 5, 5, 5], False),
    ],
)
def test_stopping_rules(scoring, scores, stops):
    assert EarlyStopping(None, scoring, patience=5).should_stop(scores) == stops


def test_it_keeps_the_iteration_of_lowest_loss():
    seen = []
    model = DCASTClassifier(random_state=0).fit(
        X[:60], y[:60], X_unlabeled=X[60:400], X_val=X[400:], y_val=y[400:], callback=seen.append
    )
    losses = [record.score for record in model.history_]
    assert seen == model.history_
    assert model.termination_condition_ == "early_stopping"
    assert 0 < model.best_iter_ == np.argmin(losses) < model.n_iter_ == model.labeled_iter_.max()
    used = np.flatnonzero((model.labeled_iter_ >= 0) & (model.labeled_iter_ <= model.best_iter_))
    refit = LogisticClassifier().fit(X[used], model.transduction_[used])
    np.testing.assert_array_equal(model.predict_proba(X), refit.predict_proba(X))
    assert min(losses) == pytest.approx(log_loss(y[400:], refit.predict_proba(X[400:])))


@pytest.mark.parametrize(("hold_out", "trained_on"), [(False, 20), (True, 16)])
def test_validation_rows_stay_in_training_unless_held_out(hold_out, trained_on):
    model = DCASTClassifier(Scripted(), hold_out=hold_out, max_iter=0)
    model.fit(np.tile(LABELED, (5, 1)), list("aabb" * 5), X_unlabeled=POOL)
    assert model.estimator_.n_rows_ == trained_on


def test_the_seed_reaches_an_unseeded_base_model():
    model = DCASTClassifier(NetworkClassifier(), max_iter=2, random_state=0)
    fits = [clone(model).fit(X[:60], y[:60], X_unlabeled=X[60:]) for _ in range(2)]
    np.testing.assert_array_equal(*(fit.predict_proba(X) for fit in fits))


@given(st.lists(st.integers(0, 4), max_size=30), st.integers(1, 35))
def test_ties_in_confidence_go_to_the_earlier_row(values, count):
    expected = sorted(range(len(values)), key=lambda row: -values[row])[:count]
    assert most_confident(np.array(values, float), count).tolist() == expected


@given(st.integers(0, 1000), st.integers(1, 19))
def test_single_linkage_equals_scipys_and_survives_ties(seed, count):
    distances = pdist(np.random.default_rng(seed).normal(size=(20, 2)))
    expected = cut_tree(linkage(distances, "single"), count).ravel()
    assert adjusted_rand_score(single_linkage(squareform(distances), count), expected) == 1
    assert len(set(single_linkage(squareform(distances // 2), count))) == count


def test_distances_use_the_embedding_and_never_give_nan():
    class Embedded:
        def embed(self, X):
            return X

    rows = np.array([[2.0, 0], [1, 1], [0, 1]])
    expected = [[0, 0.5, 1], [0.5, 0, 0.75], [1, 0.75, 0]]
    np.testing.assert_allclose(distances_seen_by(Embedded(), rows), expected)
    assert np.isfinite(distances_seen_by(Embedded(), np.zeros((3, 2)))).all()
    np.testing.assert_allclose(distances_seen_by(Scripted(), rows), squareform(pdist(rows)))
