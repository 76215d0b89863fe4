"""Frames of every library keep their column names and types, in every estimator and bias."""

from decimal import Decimal

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.datasets import make_classification
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder

import dcast

pytestmark = pytest.mark.quick

X, y = make_classification(160, 4, class_sep=1.5, n_redundant=0, random_state=0)
FRAME = pd.DataFrame(X, columns=list("abcd"))
REVERSED = FRAME[list("dcba")]
MIXED = FRAME.assign(town=np.where(y == (np.arange(160) % 9 > 0), "Ulm", "Gent"))
HIDDEN = np.arange(160) >= 60

LIBRARIES = {
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
    "batch": lambda frame: pa.RecordBatch.from_pandas(frame, preserve_index=False),
    "narwhals": nw.from_native,
}
each_library = pytest.mark.parametrize("convert", LIBRARIES.values(), ids=LIBRARIES)
SELF_TRAINING = dcast.DCASTClassifier(max_iter=2, early_stopping=False, random_state=0)
PLUS = dcast.DCASTPlusClassifier(n_trees=0, random_state=0)
METHODS = [
    SELF_TRAINING,
    PLUS,
    dcast.STClassifier(max_iter=2, random_state=0),
    dcast.AutoClassifier(dcast.LogisticClassifier(), random_state=0),
    dcast.KMMClassifier(),
    dcast.KDEClassifier(),
    dcast.RBAClassifier(),
    dcast.TCPRClassifier(),
    dcast.FLDAClassifier(),
    dcast.SUBAClassifier(),
]


def name(estimator):
    return type(estimator).__name__


@pytest.mark.parametrize("method", METHODS, ids=name)
def test_columns_are_matched_by_name(method):
    expected = clone(method).fit(X[:60], y[:60], X_unlabeled=X[60:]).predict_proba(X)
    for convert in LIBRARIES.values():
        model = clone(method).fit(convert(FRAME[:60]), y[:60], X_unlabeled=convert(REVERSED[60:]))
        assert model.feature_names_in_.tolist() == list("abcd")
        np.testing.assert_allclose(model.predict_proba(convert(FRAME)), expected, atol=1e-6)
        with pytest.raises(ValueError, match="same order"):
            model.predict(convert(REVERSED))
        with pytest.raises(ValueError, match=r"only one has \['a'\]"):
            model.fit(convert(FRAME), y, X_unlabeled=convert(FRAME[list("bcd")]))


@each_library
@pytest.mark.parametrize(
    "model", [dcast.LogisticClassifier, dcast.ForestClassifier, dcast.BoostingClassifier]
)
def test_the_models_refuse_reordered_columns(model, convert):
    fitted = model().fit(convert(FRAME), y)
    assert fitted.score(convert(FRAME), y) > 0.85
    with pytest.raises(ValueError, match="same order"):
        fitted.predict(convert(REVERSED))


@pytest.mark.parametrize("other", [pd.DataFrame, pl.from_pandas, LIBRARIES["arrow"]])
@pytest.mark.parametrize("first", [pd.DataFrame, pl.from_pandas, LIBRARIES["arrow"]])
def test_libraries_can_be_mixed(first, other):
    def scores(X, pool, X_val):
        model = clone(SELF_TRAINING).set_params(early_stopping=True)
        model.fit(X, y[:60], X_unlabeled=pool, X_val=X_val, y_val=y[60:])
        return [record.score for record in model.history_]

    expected = pytest.approx(scores(X[:60], X[60:], X[60:]), abs=1e-6)
    assert scores(first(FRAME[:60]), other(REVERSED[60:]), other(REVERSED[60:])) == expected
    assert scores(first(FRAME[:60]), X[60:], X[60:]) == expected


@each_library
@pytest.mark.parametrize("method", [SELF_TRAINING, PLUS, dcast.KMMClassifier()], ids=name)
def test_a_pipeline_picks_its_columns_by_name(method, convert):
    columns = make_column_transformer((OneHotEncoder(), ["town"]), ("passthrough", ["a", "b"]))
    model = clone(method).set_params(estimator=make_pipeline(columns, dcast.LogisticClassifier()))
    labels = np.where(HIDDEN, -1, y)
    expected = clone(model).fit(MIXED, labels).predict_proba(MIXED)
    found = model.fit(convert(MIXED), labels).predict_proba(convert(MIXED))
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_pipeline_in_polars_expressions_gets_polars_frames():
    pick = FunctionTransformer(lambda frame: frame.select("a", pl.col("town") == "Ulm"))
    base, frame = make_pipeline(pick, dcast.LogisticClassifier()), pl.from_pandas(MIXED)
    picked = np.column_stack([MIXED.a, MIXED.town == "Ulm"])
    for method in (SELF_TRAINING, PLUS):
        model = clone(method).set_params(estimator=base)
        found = model.fit(frame[:60], y[:60], X_unlabeled=MIXED[60:]).predict_proba(frame)
        plain = clone(method).fit(picked[:60], y[:60], X_unlabeled=picked[60:])
        np.testing.assert_allclose(found, plain.predict_proba(picked), atol=1e-6)


@pytest.mark.parametrize("pool_type", [pl.String, pl.Categorical, pl.Enum(["Ulm", "Gent", "Rom"])])
@pytest.mark.parametrize("own_type", [pl.Categorical, pl.Enum(["Gent", "Ulm"])])
def test_polars_columns_of_differing_types_are_joined(own_type, pool_type):
    frame = pl.from_pandas(MIXED)
    labeled = frame[:60].cast({"town": own_type, "a": pl.Int32})
    model = clone(SELF_TRAINING).set_params(estimator=HistGradientBoostingClassifier(max_iter=2))
    model.fit(labeled, y[:60], X_unlabeled=frame[60:].cast({"town": pool_type}))
    assert model.estimator_.is_categorical_.tolist() == [False] * 4 + [True]


@pytest.mark.parametrize(
    "series",
    [
        pl.Series,
        pa.array,
        lambda values: pa.chunked_array([values]),
        lambda values: pl.DataFrame({"y": values}),
        lambda values: pa.table({"y": values}),
        pd.array,
    ],
)
@pytest.mark.parametrize("classes", [[3, 7], ["no", "yes"], [False, True]])
def test_a_null_in_any_series_marks_an_unlabeled_row(series, classes):
    labels = [None if hidden else classes[code] for hidden, code in zip(HIDDEN, y, strict=True)]
    model = clone(SELF_TRAINING).fit(X, series(labels))
    assert repr(model.classes_.tolist()) == repr(classes)
    np.testing.assert_array_equal(model.labeled_iter_ != 0, HIDDEN)


@each_library
def test_biases_read_any_frame_as_the_numbers_it_holds(convert):
    flag = [None if row % 7 == 0 else bool(row % 2) for row in range(160)]
    frame = MIXED.assign(flag=flag, price=[Decimal(row) / 4 for row in range(160)])
    flags = np.array(flag, dtype=float)
    towns = [MIXED.town == "Gent", MIXED.town == "Ulm"]
    numbers = np.column_stack([X, np.nan_to_num(flags, nan=np.nanmean(flags)), np.arange(160) / 4])
    numbers = np.column_stack([numbers, *towns])
    table = convert(frame) if convert is not nw.from_native else convert(pl.from_pandas(frame))
    for bias in (dcast.HierarchyBias, dcast.DirichletBias, dcast.JointBias, dcast.RandomSelection):
        rows = bias(random_state=0).select(table, pl.Series(y))
        np.testing.assert_array_equal(rows, bias(random_state=0).select(numbers, y))
    found, expected = (dcast.measure_shift(pool, y, rows)[0] for pool in (table, numbers))
    np.testing.assert_allclose(found.pool_distances, expected.pool_distances)


def test_numbers_beside_text_in_a_list_stay_numbers():
    bias = dcast.HierarchyBias(random_state=0)
    np.testing.assert_array_equal(bias.select(MIXED.to_numpy().tolist(), y), bias.select(MIXED, y))
