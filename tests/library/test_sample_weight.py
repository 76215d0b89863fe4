import numpy as np
import pytest
import sklearn
from sklearn.base import clone
from sklearn.datasets import make_classification
from sklearn.ensemble import StackingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import dcast

pytestmark = pytest.mark.quick

X, y = make_classification(200, 4, n_redundant=0, class_sep=1.5, random_state=0)
MARKED = np.where(np.arange(200) < 80, y, -1)
WEIGHTS = np.random.default_rng(0).uniform(0.2, 3, 200)
WRAPPERS = [
    dcast.DCASTClassifier(max_iter=2, early_stopping=False, random_state=0),
    dcast.STClassifier(max_iter=2, random_state=0),
    dcast.DCASTPlusClassifier(n_trees=4, random_state=0),
    dcast.KMMClassifier(),
    dcast.KDEClassifier(),
    dcast.SUBAClassifier(),
]
WRAPPERS += [dcast.AutoClassifier(LogisticRegression(), random_state=0)]
METHODS = [*WRAPPERS, dcast.RBAClassifier(), dcast.TCPRClassifier(), dcast.FLDAClassifier()]


def each(methods):
    return pytest.mark.parametrize("method", methods, ids=lambda model: type(model).__name__)


def around(method, base):
    return clone(method).set_params(estimator=base)


@each(METHODS)
def test_weights_of_one_change_nothing(method):
    expected = clone(method).fit(X, MARKED).predict_proba(X)
    found = clone(method).fit(X, MARKED, np.ones(200)).predict_proba(X)
    np.testing.assert_allclose(found, expected, atol=1e-6)


@each(METHODS)
def test_a_row_of_weight_zero_is_left_out(method):
    kept = np.arange(200) % 5 > 0
    labels = np.where(kept | (MARKED < 0), MARKED, 2)
    model = clone(method).fit(X, labels, WEIGHTS * kept)
    without = clone(method).fit(X[kept], MARKED[kept], WEIGHTS[kept])
    np.testing.assert_array_equal(model.predict_proba(X), without.predict_proba(X))
    if hasattr(model, "transduction_"):
        np.testing.assert_array_equal(model.transduction_[kept], without.transduction_)
        assert set(model.labeled_iter_[~kept]) == {-1}


@each(METHODS)
def test_heavy_rows_outvote_light_ones_with_the_opposite_labels(method):
    twice, labels = np.vstack([X[:80], X[:80]]), np.append(y[:80], 1 - y[:80])
    for weights, truth in (([1, 0.01], y), ([0.01, 1], 1 - y)):
        model = clone(method).fit(twice, labels, np.repeat(weights, 80), X_unlabeled=X[80:])
        assert model.score(X, truth) > 0.85


class Spy(LogisticRegression):
    def fit(self, X, y, sample_weight=None):
        self.weights_ = sample_weight
        return super().fit(X, y, sample_weight)


@each(WRAPPERS[:3])
def test_a_pseudo_labeled_row_keeps_its_weight(method):
    model = around(method, Spy()).fit(X[:150], MARKED[:150], WEIGHTS[:150], X_unlabeled=X[150:])
    used = (model.labeled_iter_ >= 0) & (model.labeled_iter_ <= getattr(model, "best_iter_", 1))
    expected = np.append(WEIGHTS[:150], np.ones(50))[used]
    np.testing.assert_array_equal(model.estimator_.weights_, expected)


@each(WRAPPERS[3:5])
def test_they_multiply_the_importance_weights(method):
    importance = clone(method).fit(X, MARKED).weights_
    model = around(method, Spy()).fit(X, MARKED, WEIGHTS)
    np.testing.assert_allclose(model.estimator_.weights_, importance * WEIGHTS[:80], atol=1e-5)


def test_they_weigh_the_validation_score():
    model = dcast.DCASTClassifier(max_iter=0, validation_fraction=0.999).fit(X, MARKED, WEIGHTS)
    expected = log_loss(y[:80], model.predict_proba(X[:80]), sample_weight=WEIGHTS[:80])
    assert model.history_[0].score == pytest.approx(expected)


@each(WRAPPERS)
def test_they_pass_through_pipelines_and_searches(method):
    expected = around(method, LogisticRegression()).fit(X, MARKED, WEIGHTS).predict_proba(X)
    nested = make_pipeline(FunctionTransformer(), make_pipeline(LogisticRegression()))
    search = GridSearchCV(nested, {}, cv=2)
    for base in (nested, search):
        found = around(method, base).fit(X, MARKED, WEIGHTS).predict_proba(X)
        np.testing.assert_array_equal(found, expected)
    with sklearn.config_context(enable_metadata_routing=True):
        inner = make_pipeline(LogisticRegression().set_fit_request(sample_weight=True))
        outer = make_pipeline(around(method, inner).set_fit_request(sample_weight=True))
        found = outer.fit(X, MARKED, sample_weight=WEIGHTS).predict_proba(X)
    np.testing.assert_array_equal(found, expected)


def test_they_reach_the_members_of_a_stack():
    model = dcast.STClassifier(StackingClassifier([("spy", Spy())], cv=2), max_iter=0)
    (member,) = model.fit(X, MARKED, WEIGHTS).estimator_.estimators_
    np.testing.assert_array_equal(member.weights_, WEIGHTS[:80])


@each(WRAPPERS)
def test_a_base_that_takes_none_is_named(method):
    with pytest.raises(ValueError, match=r"sample_weight, which KNeighborsClassifier\(\) does not"):
        around(method, make_pipeline(KNeighborsClassifier())).fit(X, MARKED, WEIGHTS)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (WEIGHTS[:80], r"expected \(200,\), one for each row of X"),
        (-WEIGHTS, "not negative"),
        (np.where(MARKED < 0, np.nan, 1), "must be finite"),
        (MARKED != 0, r"above zero hold only \[1\]"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(ValueError, match=message):
        dcast.DCASTClassifier().fit(X, MARKED, weights)


def test_libtlda_repeats_rows():
    counts, model = np.where(y[:80], 9, 1), dcast.LibTLDAClassifier("suba")
    repeated = clone(model).fit(X[:80].repeat(counts, 0), y[:80].repeat(counts), X_unlabeled=X)
    model.fit(X[:80], y[:80], counts, X_unlabeled=X)
    np.testing.assert_array_equal(model.predict(X), repeated.predict(X))
    with pytest.raises(ValueError, match="whole numbers"):
        model.fit(X, MARKED, WEIGHTS)
