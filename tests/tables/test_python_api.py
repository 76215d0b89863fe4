import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import scale

import dcast
from dcast.registry import MODELS, Kind

pytestmark = pytest.mark.quick

FIT = "fit", "loans.csv", "--target", "outcome", "--out", "model.json"
SIMPLE = {"model": "lr", "method": "plain"}


def test_frames_paths_and_the_command_line_give_the_same_probabilities(loans, cli):
    cli(*FIT).succeeded()
    printed = pd.read_csv(io.StringIO(cli("predict", "model.json", "loans.csv").succeeded().out))
    frame = pd.read_csv("loans.csv", parse_dates=["joined"], dtype={"city": "category"})
    polars = pl.read_csv("loans.csv", try_parse_dates=True)
    for table in frame, polars, pa.table(frame), dcast.read_table("loans.csv"), "loans.csv":
        model = dcast.fit(table, "outcome")
        np.testing.assert_allclose(model.predict_proba(table), printed.filter(like="p_"), atol=1e-8)
    assert model.predict(polars).tolist() == printed.prediction.tolist()
    model.save("again.json")
    assert Path("again.json").read_text() == Path("model.json").read_text()
    assert (dcast.load("again.json").predict_proba(frame) == model.predict_proba(frame)).all()


@pytest.mark.parametrize("classes", [[2, 10], [False, True], ["no", "yes"], [0.5, 1.5]])
def test_classes_keep_their_type_through_a_file(loans, classes):
    y = loans.outcome.map(dict(zip(["default", "repaid"], classes, strict=True)))
    dcast.fit(loans.assign(outcome=y[:120]), "outcome", **SIMPLE).save("model.json")
    found = dcast.load("model.json").classes_.tolist()
    assert [(c, type(c)) for c in found] == [(c, type(c)) for c in classes]


def test_a_model_shows_itself_briefly_and_keeps_text_as_text(loans):
    table = pd.read_csv("loans.csv").replace("repaid", "<b>repaid</b>")
    model = dcast.fit(table, "outcome", **SIMPLE)
    assert "Unlabeled rows: 80" in str(model)
    assert len(str(model)) < 1000 > 8 * len(repr(model))
    assert "&lt;b&gt;repaid" in model._repr_html_()
    assert "<b>" not in model._repr_html_()
    assert any("'customer id' is left out" in note for note in model.notes)
    with pytest.warns(UserWarning, match="such as 'Oslo'"):
        model.predict(table.assign(city="Oslo"))


def test_the_expected_accuracy_is_printed_and_stored(loans, cli):
    out = cli(*FIT, "--model", "lr", "--method", "plain").succeeded().out
    model = dcast.load("model.json")
    expected = model.expected_accuracy
    truth = (model.predict(loans) == loans.outcome)[120:].mean()
    assert expected.low < expected.value == pytest.approx(truth, abs=0.1)
    assert f"on the unlabeled rows: {expected.value:.0%} (90% range" in out
    few = dcast.fit(loans.assign(outcome=loans.outcome[:6]), "outcome", **SIMPLE)
    assert few.expected_accuracy is None
    assert "no estimate of its accuracy" in str(few)


def test_a_column_known_only_after_the_outcome_is_left_out(loans, cli):
    table = pd.read_csv("loans.csv")
    table["paid back"] = (table.income * (table.outcome == "repaid"))[:120]
    table.to_csv("loans.csv", index=False)
    assert "paid back" not in dcast.fit(table, "outcome", **SIMPLE).features
    flags = "--model", "lr", "--method", "plain"
    assert "empty in all unlabeled rows (--keep uses it)" in cli(*FIT, *flags).succeeded().err
    cli(*FIT, *flags, "--keep", "paid back").succeeded()
    table[120:].to_csv("pool.csv", index=False)
    assert "'paid back' is wholly empty" in cli("predict", "model.json", "pool.csv").succeeded().err


def test_dashes_stand_for_the_standard_streams(loans, cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("loans.csv").read_bytes())))
    cli("fit", "-", *FIT[2:], "--method", "plain", "--model", "lr").succeeded()
    for command in ("predict", "model.json"), ("suggest", "model.json"), ("bias", *FIT[2:4]):
        out = cli(*command, "loans.csv", "--out", "-").succeeded().out
        assert pd.read_csv(io.StringIO(out)).income.isin(loans.income).all()
    for command in FIT, ("diagnose", *FIT[1:4]), ("evaluate", "model.json", "loans.csv"):
        cli(*command, "--out", "-").refused("--out needs a file's name")
    assert not Path("-").exists()


def test_flags_name_missing_marks_and_categories(loans, cli):
    loans.assign(branch=loans.index % 4 * 7).to_csv("loans.csv", index=False)
    cli(*FIT, "--model", "lr", "--missing", "0.586,x", "--categorical", "branch").succeeded()
    encoding = json.loads(Path("model.json").read_text())["content"]["encoding"]
    assert encoding["missing"] == ["0.586", "x"]
    assert {f["name"]: f["kind"] for f in encoding["features"]}["branch"] == "category"


def test_balanced_decisions_find_a_rare_class_and_a_warning_points_to_them():
    rng = np.random.default_rng(0)
    y = pd.Series(rng.random(900) < 0.08)
    table = pd.DataFrame({"x": rng.normal(0.6 * y)}).assign(y=y[:300])
    with pytest.warns(UserWarning, match="predicted for no unlabeled row.*balanced=True"):
        dcast.fit(table, "y", **SIMPLE)
    with pytest.warns(UserWarning, match=r"is predicted for \d+% of the unlabeled rows, but is"):
        model = dcast.fit(table, "y", **SIMPLE, balanced=True)
    assert model.predict(table)[y].mean() > 0.5


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"model": "forest"}, "Unknown model"),
        ({"model": GaussianNB}, "`model` takes a name"),
        ({"method": "libtlda-kmm"}, "studies only"),
        ({"seed": -1}, "`seed` takes"),
        ({"balanced": "no"}, "`balanced` takes"),
    ],
)
def test_bad_arguments_are_value_errors_that_name_them(loans, given, words):
    with pytest.raises(ValueError, match=words):
        dcast.fit(loans, "outcome", **given)


def test_a_forest_without_openmp_names_the_cure(loans, cli, monkeypatch):
    def fail(name):
        raise OSError("libgomp.so.1: cannot open shared object file")

    monkeypatch.setattr("dcast.core.openmp.importlib", type("", (), {"import_module": fail}))
    cli(*FIT, "--model", "rf").refused("needs OpenMP", code=1)


class Centroids(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_ = np.unique(y)
        self.centres_ = np.array([X[y == label].mean(axis=0) for label in self.classes_])
        return self

    def predict_proba(self, X):
        nearness = np.exp(-np.linalg.norm(X[:, None] - self.centres_, axis=2))
        return nearness / nearness.sum(axis=1, keepdims=True)

    def to_plain(self):
        return {"centres": self.centres_}

    @classmethod
    def from_plain(cls, data):
        model = cls()
        model.centres_ = data["centres"]
        return model


@pytest.mark.parametrize(
    ("cls", "params"),
    [
        (Centroids, {}),
        (LogisticRegression, {}),
        (ExtraTreesClassifier, {"n_estimators": 5, "random_state": 0}),
    ],
)
def test_a_new_model_is_one_line_in_the_registry(loans, cli, monkeypatch, cls, params):
    monkeypatch.setitem(MODELS, "new", Kind(cls, params))
    loans[["income", "outcome"]].to_csv("loans.csv", index=False)
    cli(*FIT, "--model", "new", "--method", "plain").succeeded()
    X = scale(loans[["income"]])
    expected = cls(**params).fit(X, loans.outcome.to_numpy()).predict_proba(X)
    np.testing.assert_allclose(dcast.load("model.json").predict_proba(loans), expected, atol=1e-6)


def test_a_model_with_no_plain_form_works_in_python_only(loans, cli, monkeypatch):
    monkeypatch.setitem(MODELS, "bayes", Kind(GaussianNB))
    cli(*FIT, "--model", "bayes").refused("GaussianNB cannot be saved")
    model = dcast.fit("loans.csv", "outcome", model="bayes", method="plain")
    assert (model.predict(loans) == loans.outcome).mean() > 0.85
    assert len(dcast.suggest(model, "loans.csv", 10, purpose="audit")) == 10
    with pytest.raises(ValueError, match="to_plain and from_plain"):
        model.save("model.json")
