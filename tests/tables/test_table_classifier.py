"""`TableClassifier` by itself: what it takes, and that it is `dcast.fit`."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import dcast
from dcast import TableClassifier

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore:.*is predicted for")]

N = 160
RNG = np.random.default_rng(0)
X = pd.DataFrame(
    {
        "income": RNG.normal(size=N),
        "age": RNG.integers(20, 70, N),
        "town": RNG.choice(np.array(["Bonn", "Ulm", None]), N),
    },
    index=RNG.permutation(N),
)
POSITIVE = (X.income + RNG.normal(0, 0.7, N) > 0).to_numpy()
KNOWN = RNG.random(N) < 0.6
TRUTH = np.where(POSITIVE, "yes", "no").astype(object)
Y = pd.Series(np.where(KNOWN, TRUTH, None), name="paid")
TABLE = X.assign(paid=Y.to_numpy())
WEIGHTS = RNG.uniform(0.1, 5, N)


def plain(**settings):
    return TableClassifier("lr", method="plain", **settings)


@pytest.fixture(scope="module")
def fitted():
    return TableClassifier("lr").fit(X, Y)


def test_the_default_is_that_of_fit():
    expected = dcast.fit(TABLE, "paid")
    classifier = TableClassifier().fit(X, Y)
    np.testing.assert_array_equal(classifier.predict_proba(X), expected.predict_proba(X))
    assert str(classifier.model_) == str(expected)


def test_every_setting_is_that_of_fit():
    frame = X.assign(
        who=np.arange(N) // 2,
        noise=WEIGHTS,
        row_id=RNG.permutation(N),
        code=np.arange(N) % 3,
        price=[f"1,{n:03}" for n in RNG.integers(0, 999, N)],
        day=[f"0{n % 9 + 1}/0{n % 7 + 1}/2024" for n in range(N)],
    )
    y = Y.fillna("open").to_numpy()
    settings = {
        "model": "lr",
        "costs": {"yes": 4},
        "class_shares": {"yes": 0.3},
        "subject": "who",
        "drop": "noise",
        "keep": ["row_id"],
        "unlabeled_marks": ["open"],
        "missing": {"age": 30},
        "categorical": ["code"],
        "decimal": ",",
        "date_order": "mdy",
    }
    expected = dcast.fit(frame.assign(paid=y), "paid", seed=3, **settings)
    classifier = TableClassifier(random_state=3, **settings).fit(frame, y)
    np.testing.assert_array_equal(classifier.predict_proba(frame), expected.predict_proba(frame))
    np.testing.assert_array_equal(classifier.predict(frame), expected.predict(frame))
    pd.testing.assert_frame_equal(classifier.model_.schema, expected.schema)


@pytest.mark.parametrize(
    "convert",
    [pl.from_pandas, lambda frame: pl.from_pandas(frame).lazy(), pa.table, pd.DataFrame.to_numpy],
    ids=["polars", "lazy", "arrow", "objects"],
)
def test_every_kind_of_table_gives_the_same_model(convert):
    frame = X.reset_index(drop=True)
    expected = dcast.fit(TABLE, "paid", model="lr", method="plain").predict_proba(X)
    classifier = plain().fit(convert(frame), pl.Series(np.where(KNOWN, TRUTH, None).tolist()))
    np.testing.assert_allclose(classifier.predict_proba(convert(frame)), expected, atol=1e-6)
    assert classifier.n_features_in_ == 3
    names = [] if convert is pd.DataFrame.to_numpy else list(X)
    assert list(getattr(classifier, "feature_names_in_", [])) == names


@pytest.mark.parametrize(
    ("low", "high", "dtype", "kind"),
    [
        (0, 1, "float64", "f"),
        (-1, 1, "Int64", "i"),
        (2, 10, "object", "i"),
        (False, True, "boolean", "b"),
        ("10", "2", "string", "O"),
        ("Zebra", "ant", "category", "O"),
    ],
)
def test_classes_are_sorted_and_typed_as_y_has_them(low, high, dtype, kind):
    y = pd.Series([high if p else low for p in POSITIVE], dtype=dtype).where(KNOWN)
    classifier = plain().fit(X, y)
    assert (classifier.classes_.tolist(), classifier.classes_.dtype.kind) == ([low, high], kind)
    rich = X.head(1).assign(income=2.0)
    assert classifier.predict(rich).tolist() == [high]
    assert classifier.predict_proba(rich)[0, 1] > 0.9
    right = (classifier.predict(X) == high) == POSITIVE
    assert classifier.score(X, y) == pytest.approx(right[KNOWN].mean())
    expected = np.average(right[KNOWN], weights=WEIGHTS[KNOWN])
    assert classifier.score(X, y, WEIGHTS) == pytest.approx(expected)


def test_a_matrix_of_costs_is_in_the_order_of_its_own_classes():
    y, costs = np.where(POSITIVE, "Zebra", "ant"), [[0, 9], [1, 0]]
    classifier = plain(costs=costs).fit(X, y)
    assert classifier.model_.costs.loc["Zebra", "ant"] == 9
    chosen = classifier.predict_proba(X)[:, 0] > 0.1
    np.testing.assert_array_equal(classifier.predict(X) == "Zebra", chosen)
    found = dcast.evaluate(classifier, X.assign(y=y), target="y", costs=costs).metrics["cost"]
    assert found.value == pytest.approx(np.mean(9 * (POSITIVE & ~chosen) + (~POSITIVE & chosen)))


def test_spellings_of_one_class_are_scored_as_one():
    y = Y.copy()
    y[np.flatnonzero(Y == "yes")[:3]] = "YES "
    classifier = plain().fit(X, y)
    assert classifier.classes_.tolist() == ["no", "yes"]
    assert classifier.score(X, y) == classifier.score(X, Y)


@pytest.mark.parametrize("name", ["income", "Income ", None])
def test_a_column_named_like_y_stays_a_feature_and_nothing_is_changed(name):
    frame, y = X.rename(columns={"age": "target"}), Y.rename(name)
    weights = np.where(KNOWN, 1, np.nan)
    before = frame.copy(), y.copy(), weights.copy()
    classifier = plain().fit(frame, y, weights)
    expected = plain().fit(X, Y).predict_proba(X)
    np.testing.assert_allclose(classifier.predict_proba(frame), expected, atol=1e-6)
    pd.testing.assert_frame_equal(frame, before[0])
    pd.testing.assert_series_equal(y, before[1])
    np.testing.assert_array_equal(weights, before[2])


def test_columns_are_matched_by_name_or_else_by_position(fitted):
    expected = fitted.predict_proba(X)
    np.testing.assert_array_equal(fitted.predict_proba(TABLE.iloc[:, ::-1]), expected)
    with pytest.warns(UserWarning, match="feature names"):
        np.testing.assert_array_equal(fitted.predict_proba(X.to_numpy()), expected)
    with pytest.raises(ValueError, match="X has no column 'age'"):
        fitted.predict(X.drop(columns="age"))
    assert plain(drop=[1]).fit(X.to_numpy(), Y).model_.features == ["0", "2"]


def test_the_pool_may_come_apart(fitted):
    for pool in X[~KNOWN].iloc[:, ::-1], X[~KNOWN].to_numpy():
        apart = TableClassifier("lr").fit(X[KNOWN], Y[KNOWN], X_unlabeled=pool)
        np.testing.assert_allclose(apart.predict_proba(X), fitted.predict_proba(X), atol=1e-6)


def test_it_is_cloned_pickled_and_saved(fitted, tmp_path):
    fitted.model_.save(tmp_path / "model.json")
    copies = pickle.loads(pickle.dumps(fitted)), dcast.load(tmp_path / "model.json")
    for copy in (*copies, clone(fitted).fit(X, Y)):
        np.testing.assert_array_equal(copy.predict_proba(X), fitted.predict_proba(X))


@pytest.mark.parametrize("model", [LogisticRegression(), make_pipeline(LogisticRegression())])
def test_weights_reach_the_model(model):
    numbers = X[["age", "income"]]
    scaled = StandardScaler().fit_transform(numbers)
    expected = LogisticRegression().fit(scaled, TRUTH, WEIGHTS).predict_proba(scaled)
    classifier = TableClassifier(model).fit(numbers, TRUTH, WEIGHTS)
    np.testing.assert_allclose(classifier.predict_proba(numbers), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("model", "method"),
    [(None, None), ("lr", None), ("lr", "dcast-plus"), ("lr", "cast"), ("lr", "kde")],
)
def test_light_labels_count_for_little(model, method):
    is_wrong = np.arange(N) % 5 < 3
    y = np.where(KNOWN, np.where(is_wrong != POSITIVE, "yes", "no"), None)
    classifier = TableClassifier(model, method=method).fit(X, y, np.where(is_wrong, 0.02, 1))
    assert classifier.score(X, TRUTH) > 0.6


def test_a_weight_of_0_leaves_the_label_out(fitted):
    y = np.where(KNOWN, TRUTH, "no class")
    classifier = TableClassifier("lr").fit(X, y, sample_weight=KNOWN)
    np.testing.assert_array_equal(classifier.predict_proba(X), fitted.predict_proba(X))
    assert classifier.classes_.tolist() == ["no", "yes"]
    assert classifier.model_.expected_accuracy == fitted.model_.expected_accuracy


def test_no_accuracy_is_expected_under_unequal_weights(tmp_path):
    classifier = TableClassifier("lr", class_shares={"yes": 0.3}).fit(X, Y, WEIGHTS)
    assert classifier.predict_proba(X[~KNOWN])[:, 1].mean() == pytest.approx(0.3, abs=1e-4)
    classifier.model_.save(tmp_path / "model.json")
    model = dcast.load(tmp_path / "model.json")
    assert model.expected_accuracy is None
    assert "no estimate of its accuracy: that depends on what the weights" in str(model)
    assert plain().fit(X, Y, np.full(N, 2)).model_.expected_accuracy


def test_groups_are_subjects():
    who = np.arange(N) // 4
    expected = dcast.fit(TABLE.assign(who=who), "paid", model="lr", subject="who")
    model = TableClassifier("lr").fit(X, Y, groups=who).model_
    assert model.expected_accuracy == expected.expected_accuracy
    assert f"of {len(set(who[KNOWN]))} subjects. " in str(model)
    assert model.subject is None


def test_doubts_are_noted_and_leakage_is_warned_of(recwarn):
    y = np.where(X.income > -0.3, TRUTH, None)
    classifier = plain().fit(X, y)
    classifier.predict(X.assign(town="Kiel", income=1e6))
    assert not recwarn.list
    assert any("is predicted for" in note for note in classifier.model_.notes)
    with pytest.warns(UserWarning, match="'paid'"):
        plain().fit(X.assign(paid=TRUTH), pd.Series(TRUTH, name="paid"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plain().fit(X, Y[1:]), "inconsistent numbers"),
        (lambda: plain().fit(X, [None] * N), "no label in any row"),
        (lambda: plain().fit(X, Y, WEIGHTS[1:]), "sample_weight has shape"),
        (lambda: plain().fit(X, Y, -WEIGHTS), "not negative"),
        (lambda: plain().fit(X, Y, POSITIVE), "one class only.*sample_weight is zero"),
        (lambda: plain(subject="age").fit(X, Y, groups=X.age), "`subject` or `groups`"),
        (lambda: plain().fit(X, Y, X_unlabeled=np.ones((5, 2))), "X_unlabeled has 2 columns"),
        (lambda: plain().fit(sparse.eye(N), Y), "dense data is required"),
        (lambda: plain().set_params(model__C=1), "model__C needs a classifier"),
        (lambda: plain().fit(X, Y).score(X[~KNOWN], Y[~KNOWN]), "no label to score"),
        (
            lambda: TableClassifier(KNeighborsClassifier()).fit(X, Y, WEIGHTS),
            "^Weighing the rows needs sample_weight, which KNeighborsClassifier",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_dcasts_functions_take_it(fitted):
    audit = X[~KNOWN].assign(paid=TRUTH[~KNOWN])
    accuracy = np.mean(fitted.predict(audit) == audit.paid)
    assert dcast.evaluate(fitted, audit).metrics["accuracy"].value == pytest.approx(accuracy)
    unnamed = TableClassifier("lr").fit(X.to_numpy(), Y)
    compared = dcast.compare([fitted, unnamed], audit, target="paid")
    assert compared.differences.set_index("metric").value["accuracy"] == pytest.approx(0, abs=0.04)
    assert dcast.suggest(fitted, TABLE, 5).paid.isna().tolist() == [True] * 5
    found = dcast.estimate(TABLE, "paid", model=fitted).metrics["accuracy"]
    assert found.value == pytest.approx(accuracy, abs=0.15)


def test_evaluate_never_shows_it_the_labels_as_a_feature(fitted):
    with pytest.raises(ValueError, match="lacks 'town'"):
        dcast.evaluate(fitted, X.assign(town=TRUTH), target="town")
    with pytest.raises(ValueError, match="not fitted"):
        dcast.evaluate(plain(), TABLE, target="paid")
