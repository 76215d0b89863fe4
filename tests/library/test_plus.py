import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.stats import multivariate_normal
from sklearn.compose import make_column_transformer
from sklearn.datasets import load_wine, make_circles
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from dcast import DCASTPlusClassifier, ForestClassifier, LogisticClassifier
from dcast.methods.dcast_plus import crowding, mixture
from dcast.methods.dcast_plus.committee import follow_shares
from dcast.methods.dcast_plus.extra_trees import ExtraTrees

pytestmark = pytest.mark.quick


def two_clouds(sizes=(900, 100)):
    """The classes differ in the first feature. The labeled rows are low on it in both."""
    rng = np.random.default_rng(0)
    y = np.repeat([0, 1], sizes)
    X = rng.normal(size=(len(y), 2)) + np.outer(y, [5, 0])
    low = X[:, 0] - 5 * y < -0.8
    rows = np.concatenate([np.flatnonzero((y == c) & low)[:15] for c in (0, 1)])
    return X, y, rows


def test_it_halves_the_error_of_a_one_sided_sample():
    X, y, rows = two_clouds((500, 500))
    plain = LogisticClassifier().fit(X[rows], y[rows])
    model = DCASTPlusClassifier(random_state=0).fit(X[rows], y[rows], X_unlabeled=X)
    assert 1 - model.score(X, y) < (1 - plain.score(X, y)) / 2


def test_the_standardised_mixture_finds_the_share_of_a_rare_class():
    # The ranked one does not here: ranks close the gap between the clouds.
    X, y, rows = two_clouds((900, 100))
    model = DCASTPlusClassifier(mixtures=["standardised"], random_state=0)
    model.fit(X[rows], y[rows], X_unlabeled=X)
    np.testing.assert_allclose(model.class_shares_, [0.9, 0.1], atol=0.02)


def test_mixtures_that_contradict_the_labels_lose_their_say():
    X, y = make_circles(700, noise=0.05, factor=0.4, random_state=0)
    # Two clusters that agree with the classes on just three rows in four.
    X = np.column_stack([X, y ^ (np.arange(len(y)) % 4 == 0)])

    def fitted(**options):
        model = DCASTPlusClassifier(KNeighborsClassifier(), random_state=0, **options)
        return model.fit(X[:100], y[:100], X_unlabeled=X[100:])

    assert max(fitted().trust_.values()) < 0.01
    assert fitted().score(X, y) > 0.95 > 0.85 > fitted(check_mixtures=False).score(X, y)


def test_with_no_unlabeled_row_it_is_its_base_model():
    X, y, _ = two_clouds()
    model = DCASTPlusClassifier().fit(X, y)
    expected = LogisticClassifier().fit(X, y).predict_proba(X)
    np.testing.assert_array_equal(model.predict_proba(X), expected)
    assert model.trust_ == {}


@pytest.mark.parametrize(("keep", "weight"), [(False, None), (True, "balanced")])
def test_the_final_model_is_the_given_one_on_the_pseudo_labels(keep, weight):
    X, y, rows = two_clouds()
    base = ForestClassifier(random_state=3)
    model = DCASTPlusClassifier(base, keep_balanced=keep, max_unlabeled=200, random_state=0)
    model.fit(X[rows], y[rows], X_unlabeled=X)
    used = model.labeled_iter_ >= 0
    assert np.bincount(model.labeled_iter_ + 1).tolist() == [800, 30, 200]
    peer = ForestClassifier(class_weight=weight, random_state=3)
    peer.fit(np.vstack([X[rows], X])[used], model.transduction_[used])
    np.testing.assert_array_equal(model.predict_proba(X), peer.predict_proba(X))
    assert base.class_weight == "balanced"


def test_frames_with_text_gaps_and_marked_rows():
    X, y, rows = two_clouds((150, 150))
    frame = pd.DataFrame({"x": X[:, 0], "gappy": X[:, 1], "town": ["a", "b", "c"] * 100})
    frame.loc[::7, "gappy"] = np.nan
    names = np.array(["no", "yes"], dtype=object)[y]
    labels = np.where(np.isin(np.arange(300), rows), names, None)
    columns = make_column_transformer((OneHotEncoder(), ["town"]), ("passthrough", ["x"]))
    model = DCASTPlusClassifier(make_pipeline(columns, LogisticClassifier()), random_state=0)
    assert model.fit(frame, labels).score(frame, names) > 0.95
    assert model.estimator_[-1].class_weight is None


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_a_wide_table(container):
    rng = np.random.default_rng(0)
    y = np.arange(200) % 2
    X = container((rng.random((200, 600)) < 0.02 + 0.2 * np.outer(y, np.arange(600) < 80)) * 1.0)
    model = DCASTPlusClassifier(random_state=0).fit(X[:40], y[:40], X_unlabeled=X[40:])
    assert model.score(X, y) > 0.9


@pytest.mark.parametrize("n_labeled", [2, 3])
def test_classes_of_one_row(n_labeled):
    X, y, _ = two_clouds((100, 100))
    rows = [0, 100, 101][:n_labeled]
    model = DCASTPlusClassifier(random_state=0).fit(X[rows], y[rows], X_unlabeled=X)
    assert model.score(X, y) > 0.9


def test_crowding_weights_on_paper():
    # Three rows of class 0 coincide and one lies far off. The row of class 1 crowds none of them.
    ranks = np.array([[0.0], [0.0], [0.0], [1.0], [1.0], *[[0.5]] * 200])
    weights = crowding.crowding_weights(ranks, np.array([0, 0, 0, 0, 1]), power=1)
    np.testing.assert_allclose(weights, 2.5 * np.array([1 / 6, 1 / 6, 1 / 6, 1 / 2, 1]))


def test_crowding_weights_from_a_sample_of_peers_follow_the_exact_ones(monkeypatch):
    ranks, codes = np.random.default_rng(0).beta(1, 4, (900, 2)), np.zeros(900, int)
    exact = crowding.crowding_weights(ranks, codes, power=1)
    monkeypatch.setattr(crowding, "MAX_PEERS", 400)
    sampled = crowding.crowding_weights(ranks, codes, power=1)
    assert 0 < np.median(np.abs(sampled / exact - 1)) < 0.15


def test_rows_that_are_all_alike_weigh_the_same():
    weights = crowding.crowding_weights(np.full((6, 2), 0.5), np.array([0, 0, 1, 1]), power=1)
    np.testing.assert_allclose(weights, 1)


def test_following_the_shares_on_paper():
    # The shares are 0.75 and 0.25, and they tip the row that was even.
    opinion = mixture.Probabilities(np.eye(2), np.array([[1.0, 0.0], [0.5, 0.5]]))
    np.testing.assert_allclose(follow_shares(opinion, 1).of_unlabeled, [[1, 0], [0.75, 0.25]])
    np.testing.assert_allclose(follow_shares(opinion, 2).of_unlabeled[1], [0.875, 0.125])


def test_one_step_of_the_mixture_equals_the_obvious_one(monkeypatch):
    monkeypatch.setattr(mixture, "STEPS", 1)
    rng = np.random.default_rng(0)
    X, start, given = rng.normal(size=(26, 3)), rng.dirichlet([1, 1], 20), np.eye(2)[[0, 1] * 3]
    weights = np.vstack([given, start])
    means = [np.average(X, axis=0, weights=column) for column in weights.T]
    spread = sum(w.sum() * np.cov(X.T, aweights=w, ddof=0) for w in weights.T) / weights.sum()
    spread = 0.6 * spread + 0.4 * np.diag(spread.diagonal()) + mixture.RIDGE * np.eye(3)
    densities = np.column_stack([multivariate_normal(mean, spread).pdf(X) for mean in means])
    densities[6:] *= start.mean(axis=0) + mixture.LEAST_SHARE
    found = mixture.fit_mixture(X, given, start, shrinkage=0.4)
    np.testing.assert_allclose(
        np.vstack([found.of_labeled, found.of_unlabeled]),
        densities / densities.sum(axis=1, keepdims=True),
    )


def test_the_committees_trees_are_scikit_learns():
    X, y = load_wine(return_X_y=True)
    training = X[::2], y[::2], np.linspace(0.1, 2, len(y[::2]))
    expected = ExtraTreesClassifier(12, random_state=7).fit(*training).predict_proba(X)
    np.testing.assert_array_equal(ExtraTrees(12, 7).fit(*training).predict_proba(X), expected)
