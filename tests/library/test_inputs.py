"""Self-training as one more scikit-learn estimator: containers, labels, pipelines, searches."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.compose import make_column_transformer
from sklearn.datasets import make_classification
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC

from dcast import DCASTClassifier, ForestClassifier, LogisticClassifier, NetworkClassifier

pytestmark = pytest.mark.quick

X, y = make_classification(240, 6, class_sep=1.5, random_state=0)
HIDDEN = np.arange(240) >= 80
WORDS = np.array(["no", "yes"], dtype=object)[y]


def dcast(base=None):
    return DCASTClassifier(base, diversity=5, max_iter=3, early_stopping=False, random_state=0)


@pytest.fixture(scope="module")
def expected():
    return dcast().fit(X[:80], y[:80], X_unlabeled=X[80:])


@pytest.mark.parametrize(
    ("labels", "classes"),
    [
        (np.where(HIDDEN, -1, y), [0, 1]),
        (np.where(HIDDEN, np.nan, y), [0, 1]),
        (np.where(HIDDEN, None, y), [0, 1]),
        (np.where(HIDDEN, None, y == 1), [False, True]),
        (pd.Series(y, dtype="Int64").mask(HIDDEN), [0, 1]),
        (np.where(HIDDEN, -1, WORDS), ["no", "yes"]),
        (np.where(HIDDEN, -1, WORDS).astype(str), ["no", "yes"]),
        (np.where(HIDDEN, np.nan, WORDS).tolist(), ["no", "yes"]),
        (pd.Series(WORDS, dtype="str").mask(HIDDEN), ["no", "yes"]),
        (pd.Series(WORDS, dtype="category").mask(HIDDEN), ["no", "yes"]),
    ],
)
def test_every_mark_of_an_unlabeled_row(expected, labels, classes):
    model = dcast().fit(X, labels)
    assert model.classes_.tolist() == classes
    np.testing.assert_array_equal(model.labeled_iter_, expected.labeled_iter_)
    assert model.score(X, labels) == expected.score(X[:80], y[:80])


def test_minus_one_is_a_class_beside_x_unlabeled(expected):
    model = dcast().fit(X[:80], 2 * y[:80] - 1, X_unlabeled=X[80:])
    np.testing.assert_array_equal(model.predict(X), 2 * expected.predict(X) - 1)
    assert model.score(X, 2 * y - 1) == expected.score(X, y)
    with pytest.raises(ValueError, match="pass the unlabeled rows as X_unlabeled"):
        dcast().fit(X, 2 * y - 1)


@pytest.mark.parametrize("container", [sparse.csr_array, sparse.coo_matrix, pd.DataFrame, list])
@pytest.mark.parametrize("base", [LogisticClassifier, ForestClassifier, NetworkClassifier])
def test_containers_pick_the_same_rows(container, base):
    plain = dcast(base()).fit(X[:80], y[:80], X_unlabeled=X[80:])
    model = dcast(base()).fit(container(X[:80]), y[:80], X_unlabeled=container(X[80:]))
    np.testing.assert_array_equal(model.labeled_iter_, plain.labeled_iter_)
    assert model.labeled_iter_.max() > 0


@pytest.mark.parametrize(
    "base",
    [
        HistGradientBoostingClassifier(max_iter=40),
        make_pipeline(
            make_column_transformer((OneHotEncoder(), ["colour"]), remainder=StandardScaler()),
            LogisticClassifier(),
        ),
    ],
)
def test_column_names_and_types_reach_the_base_model(base):
    frame = pd.DataFrame(X, columns=list("abcdef"), index=np.arange(240) % 7)
    frame["colour"] = np.where(X[:, 0] > 0, "red", "blue")
    labeled = frame[:80].astype({"colour": "category"})
    unlabeled = frame[80:].astype({"colour": pd.CategoricalDtype(["red", "blue", "unseen"])})
    model = dcast(base).fit(labeled, WORDS[:80], X_unlabeled=unlabeled[unlabeled.columns[::-1]])
    assert model.estimator_.feature_names_in_.tolist() == [*"abcdef", "colour"]
    assert model.n_iter_ == 3
    assert model.score(frame.astype({"colour": "category"}), WORDS) > 0.85


class Plain:
    """Not a scikit-learn estimator, and its fit returns nothing."""

    def fit(self, X, y):
        self.predict_proba = GaussianNB().fit(X, y).predict_proba

    def predict_proba(self, X):
        raise AssertionError("not fitted")


@pytest.mark.parametrize("base", [GaussianNB(), KNeighborsClassifier(), Plain()])
def test_any_classifier_with_probabilities(base):
    model = dcast(base).fit(X, np.where(HIDDEN, -1, y))
    assert model.history_[-1].n_pseudo == 18


def test_in_a_pipeline_in_a_search():
    search = GridSearchCV(
        make_pipeline(StandardScaler(), dcast(LogisticClassifier())),
        {"dcastclassifier__diversity": [1, 5], "dcastclassifier__estimator__C": [1, 5]},
        cv=KFold(3, shuffle=True, random_state=0),
        error_score="raise",
    )
    assert search.fit(X, np.where(HIDDEN, -1, y)).best_score_ > 0.85


def test_input_is_never_changed():
    features, labels = X.copy(), np.where(HIDDEN, -1, y)
    features.flags.writeable = labels.flags.writeable = False
    base = NetworkClassifier()
    dcast(base).fit(features, labels)
    assert base.random_state is None
    assert not hasattr(base, "classes_")


@pytest.mark.parametrize(
    ("base", "arguments", "message"),
    [
        (LinearSVC(), {}, "needs predict_proba"),
        (None, {"X_unlabeled": X[:, :2]}, "X_unlabeled has 2 features, but X has 6"),
        (None, {"X_val": X}, "X_val and y_val go together"),
        (None, {"X_val": X, "y_val": y + 1}, r"y_val holds classes that y does not: \[2\]"),
    ],
)
def test_bad_input_is_named(base, arguments, message):
    with pytest.raises(ValueError, match=message):
        DCASTClassifier(base).fit(X, y, **arguments)
