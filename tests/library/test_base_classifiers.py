"""Base classifiers that answer in their own way, and labels that hold a class -1."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.datasets import make_blobs
from sklearn.ensemble import StackingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import dcast

pytestmark = pytest.mark.quick

X, y = make_blobs(150, centers=[[-3, 0], [3, 0], [0, 5]], cluster_std=1.3, random_state=0)
HIDDEN = np.arange(150) >= 60
WRAPPERS = [
    dcast.DCASTClassifier(max_iter=3, random_state=0),
    dcast.DCASTClassifier(max_iter=2, threshold="percentile", scoring="accuracy", random_state=0),
    dcast.STClassifier(max_iter=3, random_state=0),
    dcast.DCASTPlusClassifier(n_trees=0, random_state=0),
    dcast.KMMClassifier(),
    dcast.KDEClassifier(),
    dcast.SUBAClassifier(),
]
each_wrapper = pytest.mark.parametrize("wrapper", WRAPPERS, ids=lambda model: type(model).__name__)


def fit(wrapper, base, labels=y):
    return clone(wrapper).set_params(estimator=base).fit(X[:60], labels[:60], X_unlabeled=X[60:])


class Contrary(ClassifierMixin, BaseEstimator):
    """Logistic regression that rotates its classes by one, and keeps them as `kind`."""

    def __init__(self, kind=int):
        self.kind = kind

    def fit(self, X, y, sample_weight=None):
        self.model_ = LogisticRegression().fit(X, y, sample_weight)
        self.classes_ = np.roll(self.model_.classes_, 1).astype(self.kind)
        return self

    def predict(self, X):
        return self.model_.predict(X).astype(self.kind)

    def predict_proba(self, X):
        return np.roll(self.model_.predict_proba(X), 1, axis=1)

    def decision_function(self, X):
        scores = self.model_.decision_function(X)
        return -scores if scores.ndim == 1 else np.roll(scores, 1, axis=1)


@each_wrapper
@pytest.mark.parametrize(
    ("kind", "labels"),
    [(int, y), (float, y), (str, y * 5), (int, (y == 0) * 1), (int, (y * 5).astype(str))],
    ids=["order", "floats", "text", "two classes", "numbers"],
)
def test_classes_in_another_order_or_type(wrapper, kind, labels):
    model, usual = fit(wrapper, Contrary(kind), labels), fit(wrapper, LogisticRegression(), labels)
    for answer in ("predict", "predict_proba", "decision_function"):
        found, expected = getattr(model, answer)(X), getattr(usual, answer)(X)
        np.testing.assert_array_equal(found, expected, strict=True)


class Forgetful(LogisticRegression):
    def fit(self, X, y, sample_weight=None):
        return super().fit(X[y != 0], y[y != 0])


@each_wrapper
def test_a_class_that_the_base_drops_gets_no_probability(wrapper):
    model = fit(wrapper, Forgetful())
    probabilities = model.predict_proba(X)
    assert probabilities.shape == (150, 3)
    assert not probabilities[:, 0].any()
    np.testing.assert_array_equal(probabilities.argmax(axis=1), model.predict(X))
    np.testing.assert_array_equal(model.decision_function(X).argmax(axis=1), model.predict(X))
    assert model.score(X[y != 0], y[y != 0]) > 0.9


@pytest.mark.filterwarnings("ignore")
@each_wrapper
def test_a_class_that_the_labels_lack_is_refused(wrapper):
    frozen = FrozenEstimator(LogisticRegression().fit(X, y))
    with pytest.raises(ValueError, match=r"classes \[0, 1, 2\], but the labels hold \[1, 2\]"):
        fit(wrapper, frozen, np.maximum(y, 1))


def test_too_few_columns_are_refused_from_a_base_that_names_no_classes():
    class Nameless:
        def fit(self, X, y):
            pass

        def predict_proba(self, X):
            return np.full((len(X), 2), 0.5)

    with pytest.raises(ValueError, match="a column for each of 3 classes"):
        fit(WRAPPERS[0], Nameless())


@each_wrapper
def test_probabilities_that_appear_only_after_fitting(wrapper):
    base = make_pipeline(StandardScaler(), StackingClassifier([("bayes", GaussianNB())], cv=2))
    assert not hasattr(base, "predict_proba")
    assert np.mean(fit(wrapper, base).predict_proba(X).argmax(axis=1) == y) > 0.9


@pytest.mark.parametrize(
    "method",
    [*WRAPPERS[2:], dcast.DCASTClassifier(max_iter=1), dcast.RBAClassifier()],
    ids=lambda model: type(model).__name__,
)
@pytest.mark.parametrize(
    "labels",
    [
        np.where(HIDDEN, np.nan, y - 1),
        np.where(HIDDEN, None, y - 1),
        pd.Series(y - 1, dtype="Int64").mask(HIDDEN),
        np.where(HIDDEN, None, (y - 1).astype(str)),
        np.ma.masked_array(y - 1, HIDDEN),
    ],
    ids=["nan", "none", "na", "text", "masked"],
)
def test_minus_one_is_a_class_beside_missing_labels(method, labels):
    with pytest.warns(UserWarning, match="-1 is taken as a class"):
        model = clone(method).fit(X, labels)
    assert model.classes_.astype(int).tolist() == [-1, 0, 1]
    assert model.score(X, labels) == np.mean(model.predict(X[:60]).astype(int) == y[:60] - 1) > 0.9


@pytest.mark.filterwarnings("error")
def test_plus_and_minus_one_beside_missing_labels_leave_no_doubt():
    model = dcast.STClassifier(max_iter=1).fit(X, np.where(HIDDEN, np.nan, np.where(y, 1, -1)))
    assert model.classes_.tolist() == [-1, 1]
    np.testing.assert_array_equal(np.isnan(model.transduction_), model.labeled_iter_ == -1)


def test_minus_one_among_words_still_marks_a_row():
    labels = np.array(["a", "b", "c"], dtype=object)[y]
    labels[60:100], labels[100:] = -1, None
    model = dcast.STClassifier(max_iter=1).fit(X, labels)
    assert model.classes_.tolist() == ["a", "b", "c"]
    np.testing.assert_array_equal(model.labeled_iter_ != 0, HIDDEN)
