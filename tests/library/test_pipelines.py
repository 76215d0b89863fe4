"""Around a pipeline that makes the features, the methods work on what reaches its classifier."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_transformer
from sklearn.ensemble import ExtraTreesClassifier, VotingClassifier
from sklearn.feature_extraction import DictVectorizer
from sklearn.feature_extraction.text import CountVectorizer, TfidfVectorizer
from sklearn.feature_selection import SelectKBest, chi2
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder, TargetEncoder

import dcast
from dcast import LogisticClassifier

pytestmark = pytest.mark.quick

y = np.arange(240) % 2


def sentences(n_fillers):
    """Three of a class's eight words, among six that mean nothing."""
    rng = np.random.default_rng(0)
    return [
        " ".join(
            [f"class{code}word{word}" for word in rng.integers(8, size=3)]
            + [f"filler{word}" for word in rng.integers(n_fillers, size=6)]
        )
        for code in y
    ]


TEXTS = sentences(30)
FRAME = pd.DataFrame({"text": TEXTS})
PRICED = FRAME.assign(price=np.random.default_rng(0).lognormal(9, 1, 240))
PLUS = dcast.DCASTPlusClassifier(n_trees=8, random_state=0)
DCAST = dcast.DCASTClassifier(max_iter=2, threshold=0.6, early_stopping=False, random_state=0)
each_method = pytest.mark.parametrize(
    "method",
    [PLUS, DCAST, dcast.KMMClassifier(), dcast.KDEClassifier()],
    ids=["plus", "dcast", "kmm", "kde"],
)


def fit(method, base, X):
    return clone(method).set_params(estimator=base).fit(X[:40], y[:40], X_unlabeled=X[40:])


def on_column():
    columns = make_column_transformer((TfidfVectorizer(), "text"))
    return make_pipeline(columns, LogisticClassifier())


@each_method
@pytest.mark.parametrize("n_fillers", [30, 2000])
def test_a_column_of_sentences(method, n_fillers):
    frame = pd.DataFrame({"text": sentences(n_fillers)})
    assert fit(method, on_column(), frame).score(frame, y) > 0.95


@each_method
def test_it_equals_the_method_on_the_vectorized_texts(method):
    vectorizer = CountVectorizer(vocabulary=sorted({*" ".join(TEXTS).split()}))
    counts = vectorizer.transform(TEXTS)
    expected = fit(method, LogisticClassifier(), counts).predict_proba(counts)
    base = Pipeline([("a", vectorizer), ("b", "passthrough"), ("c", LogisticClassifier())])
    for container in (list, np.array, pd.Series, pl.Series, pa.array):
        found = fit(method, base, container(TEXTS)).predict_proba(container(TEXTS))
        np.testing.assert_allclose(found, expected, atol=1e-9)


@each_method
def test_dicts_of_features(method):
    rows = [dict.fromkeys(text.split(), 1) for text in TEXTS]
    base = make_pipeline(DictVectorizer(), LogisticClassifier())
    assert fit(method, base, rows).score(rows, y) > 0.95


@pytest.mark.parametrize("method", [PLUS, DCAST], ids=["plus", "dcast"])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda base: GridSearchCV(base, {}, cv=2),
        lambda base: CalibratedClassifierCV(base, cv=2),
        lambda base: VotingClassifier([("only", base)], voting="soft"),
    ],
    ids=["search", "calibrated", "voting"],
)
def test_a_pipeline_inside_another_estimator(method, wrap):
    base = wrap(make_pipeline(TfidfVectorizer(), LogisticClassifier()))
    assert fit(method, base, TEXTS).score(TEXTS, y) > 0.95


@each_method
def test_steps_that_need_labels(method):
    frame = FRAME.assign(serial=[f"no. {row}" for row in range(240)])
    columns = make_column_transformer((TfidfVectorizer(), "text"), (TargetEncoder(), ["serial"]))
    base = make_pipeline(columns, SelectKBest(chi2, k=20), LogisticClassifier())
    model = clone(method).set_params(estimator=base)
    assert model.fit(frame, np.where(np.arange(240) % 6 < 2, y, -1)).score(frame, y) > 0.95


@each_method
def test_lists_of_tokens(method):
    rows = [text.split()[: 5 + row % 3] for row, text in enumerate(TEXTS)]
    base = make_pipeline(CountVectorizer(analyzer=list), LogisticClassifier())
    assert fit(method, base, rows).score(rows, y) > 0.95


class Reader(ClassifierMixin, BaseEstimator):
    """A classifier of texts that shows no pipeline."""

    def fit(self, X, y):
        self.inner_ = on_column().fit(self._frame(X), y)
        self.classes_ = self.inner_.classes_
        return self

    def predict(self, X):
        return self.inner_.predict(self._frame(X))

    def _frame(self, X):
        return X if hasattr(X, "columns") else pd.DataFrame({"text": X})


@pytest.mark.parametrize("X", [TEXTS, PRICED, pl.from_pandas(PRICED)], ids=["list", "pd", "pl"])
def test_a_classifier_that_reads_the_texts_itself(X):
    assert fit(PLUS, Reader(), X).score(X, y) > 0.95


@pytest.mark.parametrize("n_fillers", [30, 2000])
def test_texts_beside_a_column_of_large_numbers(n_fillers):
    frame = PRICED.assign(text=sentences(n_fillers))
    columns = make_column_transformer((TfidfVectorizer(), "text"), remainder="passthrough")
    base = make_pipeline(columns, ExtraTreesClassifier(20))
    assert fit(PLUS, base, frame).score(frame, y) > 0.95


def test_a_category_that_only_the_pool_has():
    frame = pd.DataFrame({"x": 5.0 * y, "town": ["Ulm"] * 100 + ["Gent"] * 140})
    columns = make_column_transformer((OneHotEncoder(), ["town"]), remainder="passthrough")
    assert fit(PLUS, make_pipeline(columns, LogisticClassifier()), frame).score(frame, y) == 1


@each_method
def test_a_column_that_the_pipeline_drops_has_no_say(method):
    signal = np.random.default_rng(0).normal(2 * y)
    frame = pd.DataFrame({"x": signal, "leak": np.where((np.arange(240) < 40) == y, "a", "b")})
    base = make_pipeline(make_column_transformer(("passthrough", ["x"])), LogisticClassifier())
    expected = fit(method, LogisticClassifier(), frame[["x"]]).predict_proba(frame[["x"]])
    np.testing.assert_allclose(fit(method, base, frame).predict_proba(frame), expected, atol=1e-6)


def test_texts_with_no_vectorizer_are_refused():
    with pytest.raises(ValueError, match="could not convert string to float"):
        fit(PLUS, None, TEXTS)
    with pytest.raises(ValueError, match="a pipeline that starts with a vectorizer"):
        fit(PLUS, None, [text.split()[0] for text in TEXTS])
    with pytest.raises(ValueError, match="not a table of features"):
        dcast.HierarchyBias().select(TEXTS, y)
    with pytest.raises(ValueError, match="both be tables, or both be lists of texts"):
        clone(PLUS).fit(FRAME, y, X_unlabeled=TEXTS)
