"""Models that dcast did not fit: columns, fitted estimators, and estimators for `fit`."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from catboost import CatBoostClassifier
from lightgbm import LGBMClassifier
from sklearn import metrics
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression, RidgeClassifier
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import SVC
from xgboost import XGBClassifier

import dcast
from lending import FEATURES, OLD, loan_book, numbers, old_pipeline, with_columns_of

pytestmark = pytest.mark.filterwarnings("ignore:.*predicted for")

LATE = {"target": "late"}
FLAGS = "--target", "late", "--prediction", "old_decision", "--probability", "yes=old_score"
BOOSTERS = {
    "lightgbm": LGBMClassifier(n_estimators=10, verbose=-1, n_jobs=1),
    "xgboost": XGBClassifier(n_estimators=10, enable_categorical=True, n_jobs=1),
    "catboost": CatBoostClassifier(10, verbose=0, allow_writing_files=False, thread_count=1),
}


@pytest.fixture(scope="module")
def book():
    whole, table = loan_book()
    pipeline = old_pipeline(table)
    return with_columns_of(pipeline, whole), with_columns_of(pipeline, table), pipeline


@pytest.fixture(scope="module")
def sample(book):
    return book[0][:300]


@pytest.mark.parametrize("steering", [{}, {"positive": "yes"}])
def test_a_pipeline_its_columns_and_the_command_line_give_the_same(book, cli, tmp_path, steering):
    whole, table, pipeline = book
    audit = dcast.suggest(pipeline, table, 100, purpose="audit", **LATE, **steering)
    assert table.late[audit.index].isna().all()
    pd.testing.assert_frame_equal(
        dcast.suggest(OLD, table, 100, purpose="audit", **LATE, **steering), audit
    )
    table.to_csv(path := tmp_path / "table.csv", index=False)
    flags = "--purpose", "audit", "--n", 100, *(["--positive", "yes"] * len(steering))
    printed = pd.read_csv(io.StringIO(cli("suggest", path, *FLAGS, *flags).succeeded().out))
    assert printed.dcast_row.tolist() == audit.dcast_row.tolist()

    audit["late"], given = whole.late, LATE | {"costs": {"yes": 5}, "by": "region"}
    audit.to_csv(path, index=False)
    expected = dcast.evaluate(pipeline, audit, **given)
    assert expected.warnings == []
    both = dcast.Predictions(probabilities={"yes": "old_score", "no": "other"})
    for model, rows in [
        (OLD, audit),
        (pipeline, path),
        (pipeline, pl.read_csv(path)),
        (pipeline, audit.iloc[::-1, ::-1]),
        (both, audit.assign(other=1 - audit.old_score)),
    ]:
        found = dcast.evaluate(model, rows, **given)
        for name in "thresholds", "by_group", "confusion":
            pd.testing.assert_frame_equal(getattr(found, name), getattr(expected, name))
        assert str(found).splitlines()[2:] == str(expected).splitlines()[2:]
    out = cli("evaluate", path, *FLAGS, "--costs", "yes=5", "--by", "region", "--json").out
    assert json.loads(out)["metrics"] == dcast.evaluate(OLD, audit, **given).to_dict()["metrics"]


@pytest.mark.parametrize("library", BOOSTERS)
@pytest.mark.parametrize("labels", ["two", "three", "boolean"])
@pytest.mark.parametrize("names", [True, False])
def test_each_library_is_read_right(book, tmp_path, library, labels, names):
    rows = book[0][:600][FEATURES].astype({"region": "category"})
    late = book[0].late[:600] == "yes"
    y = {"two": late.astype(int), "three": late + (rows.income > 0).astype(int), "boolean": late}
    y, model = y[labels], clone(BOOSTERS[library])
    if not names:
        rows = rows.drop(columns="region")
    X = rows if names else rows.to_numpy()
    more = {"cat_features": ["region"]} if names and library == "catboost" else {}
    proba = model.fit(X[:300], y[:300], **more).predict_proba(X[300:]).astype(float)
    # A file has no categories, and with names the columns may come in any order, among others.
    table = rows.assign(y=y, **({"id": 1} if names else {}))[300:]
    (table.iloc[:, ::-1] if names else table).to_csv(tmp_path / "t.csv", index=False)
    for source in table, tmp_path / "t.csv":
        found = dcast.evaluate(model, source, target="y")
        assert found.accuracy.value == pytest.approx(np.mean(proba.argmax(axis=1) == y[300:]))
        expected = -np.log(proba[np.arange(300), y[300:].astype(int)]).mean()
        assert found.log_loss == pytest.approx(expected, rel=1e-5)
        assert found.by_class.index.tolist() == sorted(set(y))
        assert any("in their order" in note for note in found.notes) != names


def test_classes_are_matched_by_name(book, sample):
    class Reversed:
        classes_ = ("YES", "No")

        def predict_proba(self, rows):
            assert "late" not in rows
            return book[2].predict_proba(rows[FEATURES])[:, ::-1]

    expected = numbers(dcast.evaluate(book[2], sample, **LATE))
    assert numbers(dcast.evaluate(Reversed(), sample, **LATE)).keys() == expected.keys()
    assert dcast.evaluate(Reversed(), sample, **LATE).auc.value == pytest.approx(
        expected["auc.value"]
    )
    coded = BOOSTERS["xgboost"].fit(sample[["income"]], sample.late == "yes")
    with pytest.raises(ValueError, match=r"classes are '0', '1'\. They are matched by name"):
        dcast.evaluate(coded, sample, **LATE)


def test_either_kind_of_column_will_do(sample):
    full = dcast.evaluate(OLD, sample, **LATE)
    decided = dcast.evaluate(dcast.Predictions("old_decision"), sample, **LATE)
    assert decided.metrics == {k: full.metrics[k] for k in decided.metrics}
    assert full.metrics.keys() - decided.metrics.keys() == {"auc", "log_loss", "brier"}
    assert (decided.thresholds, len(decided.calibration)) == (None, 0)
    assert "gives no scores" in decided.notes[0]
    scored = dcast.evaluate(dcast.Predictions(probabilities={"yes": "old_score"}), sample, **LATE)
    assert scored.metrics == full.metrics
    assert "most probable class" in scored.notes[0]


def test_a_score_need_not_be_a_probability(sample, tmp_path):
    rows = sample.assign(points=(850 - 550 * sample.old_score).round())
    model = dcast.Predictions(probabilities={"no": "points"})
    found = dcast.evaluate(model, rows, positive="yes", by="region", **LATE)
    assert list(found.metrics) == ["auc"]
    assert found.auc.value == pytest.approx(metrics.roc_auc_score(rows.late == "no", rows.points))
    assert found.confusion is None
    assert "are no probabilities" in found.notes[0]
    for row in found.thresholds.itertuples():
        flagged = rows.points <= row.threshold
        assert row.recall == pytest.approx(metrics.recall_score(rows.late == "yes", flagged))
    assert found.thresholds.flagged.iloc[[0, -1]].tolist() == [1, 0]
    assert "Score up to" in str(found)
    found.save(tmp_path / "page.html")
    json.dumps(found.to_dict(), allow_nan=False)
    with pytest.warns(UserWarning, match="the wrong way round"):
        dcast.evaluate(dcast.Predictions(probabilities={"yes": "points"}), rows, **LATE)


def test_margins_rank_but_are_no_probabilities(sample):
    X = sample[["income", "debt ratio"]]
    model = RidgeClassifier().fit(X, sample.late)
    found = dcast.evaluate(model, sample, **LATE)
    expected = metrics.roc_auc_score(sample.late, model.decision_function(X))
    assert found.auc.value == pytest.approx(expected)
    assert found.accuracy.value == pytest.approx(model.score(X, sample.late))
    assert "log_loss" not in found.metrics


@pytest.mark.parametrize("other", [-1, "none", 0, False])
def test_the_class_without_a_score_is_not_taken_for_no_label(sample, other):
    rows = sample.assign(late=[1 if late == "yes" else other for late in sample.late])
    found = dcast.evaluate(dcast.Predictions(probabilities={1: "old_score"}), rows, **LATE)
    assert found.n_rows == 300
    # With "none", the classes come in the other order, which rounds differently.
    assert vars(found.auc) == pytest.approx(vars(dcast.evaluate(OLD, sample, **LATE).auc), rel=1e-9)


@pytest.mark.parametrize(
    ("columns", "change", "words"),
    [
        (OLD, {"old_score": lambda t: t.old_score.drop(7)}, "no score for 1 of the 300 .* row 8"),
        (OLD, {"old_decision": lambda t: t.old_decision.drop(7)}, "no prediction for 1 of"),
        (OLD, {"old_score": "high"}, "'old_score' should hold numbers"),
        (OLD, {"old_score": lambda t: [-999, *t.old_score[1:]]}, "but -999 in row 1"),
        (dcast.Predictions("old"), {}, "no column 'old'"),
        (dcast.Predictions("old_score"), {}, "If it is a score"),
        (dcast.Predictions("region"), {}, "classes are 'north', 'south', 'west'"),
        (dcast.Predictions(None, {"Y": "old_score"}), {}, "classes are 'Y'.*matched by name"),
        (dcast.Predictions(None, {"yes": "old_score", "no": "p"}), {"p": 0.1}, "not sum to 1"),
        (OLD, {"late": lambda t: ["maybe", *t.late[1:]]}, "'yes' only, which needs two classes"),
        (LogisticRegression(), {}, "If it is not fitted"),
        (LinearRegression().fit([[0], [1]], [0, 1]), {}, "'late' should hold numbers"),
        (LogisticRegression().fit([[0], [1]], ["no", "yes"]), {}, "1 columns without names"),
        ("model.json", {}, "`model` takes what `fit` or `load` gives"),
        ([OLD, OLD], {}, "takes one model"),
    ],
)
def test_what_cannot_be_judged_is_named(sample, columns, change, words):
    with pytest.raises(ValueError, match=words):
        dcast.evaluate(columns, sample.assign(**change), **LATE)


def test_more_that_is_named(book, sample, cli, tmp_path):
    with pytest.raises(ValueError, match=r"cannot predict\. The table lacks 'income'"):
        dcast.evaluate(book[2], sample.drop(columns="income"), **LATE)
    with pytest.raises(ValueError, match="Name the column of labels in `target`"):
        dcast.evaluate(OLD, sample)
    with pytest.raises(ValueError, match=r"`positive` names 'yess'.*Did you mean 'yes'"):
        dcast.evaluate(OLD, sample, positive="yess", **LATE)
    rows = sample.replace({"old_decision": {"yes": "y"}})
    with pytest.warns(UserWarning, match="predicts 'y', which no row has|never predicts 'yes'"):
        dcast.evaluate(dcast.Predictions("old_decision"), rows, **LATE)
    with pytest.warns(UserWarning, match="no column 'lat', so all its rows count as unlabeled"):
        dcast.suggest(OLD, sample, purpose="audit", target="lat")
    for given in {}, {"probabilities": "score"}, {"prediction": sample.late}:
        with pytest.raises(ValueError, match="`pr"):
            dcast.Predictions(**given)
    sample.to_csv(path := tmp_path / "t.csv", index=False)
    cli("evaluate", path, "--target", "late").refused("Give a MODEL", "--prediction")
    cli("evaluate", path, "--probability", "old_score").refused("takes CLASS=COL")
    cli("evaluate", path, "--prediction", "old_decision").refused("--target")


def test_a_class_may_hold_an_equals_sign(sample, cli, tmp_path):
    rows = sample.replace({"late": {"yes": "<=50K"}}).rename(columns={"old_score": "p_<=50K"})
    rows.to_csv(path := tmp_path / "t.csv", index=False)
    flags = "--target", "late", "--probability", "<=50K=p_<=50K", "--costs", "<=50K=5", "--json"
    found = json.loads(cli("evaluate", path, *flags).succeeded().out)
    expected = dcast.evaluate(OLD, sample, costs={"yes": 5}, **LATE).metrics["cost"]
    assert (found["positive"], found["metrics"]["cost"]) == ("<=50K", pytest.approx(vars(expected)))


def test_any_model_is_given_rows_to_learn_from(book):
    _, table, pipeline = book
    points = dcast.Predictions(probabilities={"no": "points"})
    table = table.assign(points=850 - 550 * table.old_score)
    for model in pipeline, dcast.Predictions("old_decision"), points:
        rows = dcast.suggest(model, table, 20, **LATE)
        assert rows.index.nunique() == 20
        assert table.late[rows.index].isna().all()
        assert rows["debt ratio"].mean() > 0.5  # Where labels are lacking.


def test_the_subjects_of_a_plain_sample_can_be_named(sample):
    rows = sample.loc[np.repeat(np.arange(100), 4)].reset_index(names="who")
    rows["visit"] = rows.index % 4
    by_row, by_subject = (dcast.evaluate(OLD, rows, subject=s, **LATE) for s in (None, "who"))
    for name, wide in by_subject.metrics.items():
        narrow = by_row.metrics[name]
        assert 1.7 < (wide.high - wide.low) / (narrow.high - narrow.low) < 2.6, name


SAVED = [BOOSTERS["lightgbm"], LogisticRegression(), RandomForestClassifier(10)]
UNSAVED = [
    BOOSTERS["xgboost"],
    BOOSTERS["catboost"],
    HistGradientBoostingClassifier(max_iter=10),
    make_pipeline(StandardScaler(), LogisticRegression()),
]


@pytest.mark.parametrize("estimator", SAVED + UNSAVED, ids=lambda e: type(e).__name__)
@pytest.mark.filterwarnings("error:.*feature names")
def test_fit_corrects_an_estimator_of_ones_own(estimator, tmp_path):
    """Late loans are labeled a fifth as often, so an uncorrected model expects too few."""
    whole, _ = loan_book(1500)
    seen = np.random.default_rng(0).random(1500) < np.where(whole.late == "yes", 0.12, 0.6)
    table, estimator = whole.assign(late=whole.late.where(seen)), clone(estimator)
    model, plain = (dcast.fit(table, "late", model=estimator, method=m) for m in (None, "plain"))
    errors = [
        abs(each.predict_proba(table[~seen])[:, 1].mean() - (whole.late[~seen] == "yes").mean())
        for each in (model, plain)
    ]
    assert errors[0] < 0.7 * errors[1]
    assert not getattr(estimator, "n_features_in_", 0)
    assert f"Fitted {type(estimator).__name__} with the method auto" in str(model)
    if type(estimator) in map(type, SAVED):
        model.save(tmp_path / "m.json")
        again = dcast.load(tmp_path / "m.json")
    else:
        with pytest.raises(ValueError, match=f"{type(estimator).__name__} cannot be saved, since"):
            model.save(tmp_path / "m.json")
        assert not list(tmp_path.iterdir())
        again = pickle.loads(pickle.dumps(model))
    np.testing.assert_allclose(again.predict_proba(table), model.predict_proba(table))


def test_an_estimator_that_fit_cannot_use_is_named(book):
    _, table, pipeline = book
    with pytest.raises(ValueError, match="cannot pick columns by name"):
        dcast.fit(table, "late", model=pipeline)
    with pytest.raises(ValueError, match="needs predict_proba, which RidgeClassifier lacks"):
        dcast.fit(table, "late", model=RidgeClassifier())


def test_class_weights_by_name_go_to_that_class(sample):
    rows = sample[["income"]].assign(y=np.where(sample.late == "yes", 2, 1))
    estimator = LogisticRegression(class_weight={2: 20})
    model = dcast.fit(rows, "y", model=estimator, method="plain")
    expected = estimator.fit(rows[["income"]], rows.y).predict(rows[["income"]])
    assert np.mean(model.predict(rows) == expected) > 0.98


def test_a_matrix_of_costs_is_in_the_order_of_the_estimators_classes(sample):
    rows = sample[["income"]].assign(y=np.where(sample.late == "yes", "bad", "Good"))
    model = LogisticRegression().fit(rows[["income"]], rows.y)
    found = dcast.evaluate(model, rows, target="y", costs=[[0, 1], [5, 0]])
    assert found.costs.loc["bad", "Good"] == 5


@pytest.mark.parametrize(
    "wrap",
    [
        lambda X, y: GridSearchCV(BOOSTERS["catboost"], {"depth": [2]}, cv=2),
        lambda X, y: CalibratedClassifierCV(BOOSTERS["catboost"], cv=2),
        lambda X, y: make_pipeline("passthrough", LogisticRegression()),
        lambda X, y: FixedThresholdClassifier(FrozenEstimator(LogisticRegression().fit(X, y))),
    ],
)
def test_a_wrapped_estimator_is_given_its_columns_by_name(sample, wrap):
    X = sample[["debt ratio", "income"]].set_axis(["f0", "f1"], axis=1)
    model = wrap(X, sample.late).fit(X, sample.late)
    found = dcast.evaluate(model, X.assign(late=sample.late, other=1).iloc[:, ::-1], **LATE)
    assert found.accuracy.value == pytest.approx(np.mean(model.predict(X) == sample.late))


def test_text_that_parquet_stores_stays_text(sample, tmp_path):
    rows = sample.assign(postcode=np.where(sample["debt ratio"] > 0.5, "10115", "80331"))
    model = make_pipeline(OneHotEncoder(), LogisticRegression()).fit(rows[["postcode"]], rows.late)
    rows.to_parquet(tmp_path / "t.parquet")
    found = dcast.evaluate(model, tmp_path / "t.parquet", **LATE)
    assert found.accuracy.value == pytest.approx(model.score(rows[["postcode"]], rows.late))


def test_scores_of_pairs_of_classes_are_not_taken_for_those_of_classes(sample):
    model = SVC(decision_function_shape="ovo").fit(sample[["income"]], sample.region)
    assert "auc" not in dcast.evaluate(model, sample, target="region").metrics


def test_a_slip_in_a_label_is_warned_of(sample):
    rows = sample.assign(late=["yse", *sample.late[1:]])
    with pytest.warns(UserWarning, match="never predicts 'yse'.* Did you mean 'yes'"):
        dcast.evaluate(dcast.Predictions("old_decision"), rows, **LATE)
