"""A gain must not be credited to a method when it comes from class weights."""

import json

import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import dcast
import dcast_platform
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.study.loading import load_study
from dcast_platform.study.plan import make_plan
from studying import SMALL, fill, prepared, write_loans
from support import write_study

pytestmark = pytest.mark.quick


class Idle:
    def __init__(self, estimator=None):
        self.estimator = estimator

    def fit(self, X, y, X_unlabeled):
        self.estimator.fit(X, y)
        return self

    def predict(self, X):
        return self.estimator.predict(X)


IDLE = {"name": "idle", "estimator": Idle()}
BAYES = {"name": "bayes", "class": "sklearn.naive_bayes.GaussianNB"}
NEIGHBOURS = {"name": "knn", "class": "sklearn.neighbors.KNeighborsClassifier"}


def cautions(**settings):
    return make_plan(*load_study(SMALL | settings)).cautions


def piped(**parameters):
    steps = StandardScaler(), LogisticRegression(**parameters)
    return {"name": "piped", "estimator": make_pipeline(*steps)}


@pytest.mark.parametrize(("baseline", "keys"), [("plain", {"balanced": False}), ("supervised", {})])
def test_a_method_that_does_nothing_gains_exactly_0(tmp_path, baseline, keys):
    study = {"datasets": [write_loans(tmp_path / "loans.csv")], "runs": 2}
    study |= {"models": ["lr", BAYES], "methods": [baseline, IDLE | keys]}
    assert cautions(**study) == []
    fill(tmp_path / "out", **study)
    results = dcast_platform.open_results(tmp_path / "out")
    assert results.overall.query("method == 'idle'").gain.tolist() == [0, 0]
    assert "class weights" not in repr(results)
    assert "+0.0" not in repr(results)


def test_unequal_weights_are_named_before_the_run_and_in_every_verdict(tmp_path, cli):
    study = {"datasets": [write_loans(tmp_path / "loans.csv")], "methods": ["plain", IDLE]}
    (caution,) = cautions(**study)
    assert "idle has balanced class weights with lr, and the baseline plain has no" in caution
    assert "set `balanced: false` in the method's entry, or add `supervised`" in caution
    fill(out := tmp_path / "out", **study)
    results = dcast_platform.open_results(out)
    assert results.overall.gain.iloc[1] != 0
    assert caution in " ".join(repr(results).split())
    assert "idle has balanced class weights" in results._repr_html_()
    cli("report", out).succeeded()
    assert "idle has balanced class weights" in (out / "report.html").read_text()


def test_a_dry_run_warns(tmp_path, cli):
    study = write_study(tmp_path, methods=["plain", "kmm"])
    assert "kmm has balanced class weights" in cli("run", study, "--dry-run").succeeded().err


OWN_MODEL = {"name": "own", "estimator": dcast.STClassifier(LogisticRegression())}
SET = {"name": "lr", "class_weight": "balanced"}
CASES = [
    # The baseline, the method, the model, and what the warning says if one is due.
    ("plain", IDLE, BAYES, "`balanced: false`"),
    ("plain", IDLE, piped(), "`balanced: false`"),
    ("plain", IDLE, piped(class_weight="balanced"), None),
    ("plain", IDLE, NEIGHBOURS, None),
    ("plain", IDLE, SET, None),
    ("plain", "auto", "lr", None),
    ("plain", "auto", SET, "give both the same `class_weight`"),
    ("plain", {"name": "auto", "balance_classes": True}, "lr", "like, add `supervised`"),
    ("plain", "dcast-plus", "lr", None),
    ("plain", {"name": "dcast-plus", "keep_balanced": True}, "lr", "`balanced: false`"),
    ("plain", "rba", "lr", "`balanced: false`"),
    ("plain", {"name": "rba", "class_weight": None}, "lr", None),
    ("plain", {"name": "rba", "class_weight": {0: 2}}, "lr", "has the class weights"),
    ("plain", OWN_MODEL, "lr", None),
    ("supervised", OWN_MODEL, "lr", "like, add `plain`"),
    ("supervised", "auto", "lr", "like, add `plain`"),
    ("supervised", IDLE | {"balanced": False}, "lr", "`balanced: true`"),
    ("supervised", "plain", "lr", None),
]


@pytest.mark.parametrize(("baseline", "method", "model", "words"), CASES)
def test_it_warns_only_where_the_weights_differ(baseline, method, model, words):
    found = cautions(methods=[baseline, method], models=[model])
    assert [words in caution for caution in found] == ([True] if words else [])


@pytest.mark.parametrize(
    ("baseline", "method", "model"),
    [case[:3] for case in CASES if case[2] in ("lr", SET, BAYES)],
)
def test_an_earlier_releases_folder_is_read_as_having_the_same_weights(
    tmp_path, baseline, method, model
):
    plan, datasets = prepared(methods=[baseline, method], models=[model])
    content = Manifest.of(plan, datasets).model_dump(mode="json", exclude={"class_weights"})
    (tmp_path / "study.json").write_text(json.dumps(content))
    old = Manifest.read(Folder(tmp_path))
    assert {pair: old.weights_of(*pair) for pair in plan.class_weights} == plan.class_weights


@pytest.mark.parametrize("preset", ["quick", "real", "hierarchy", "paper"])
def test_the_presets_run_without_a_warning(preset):
    assert make_plan(*load_study(preset)).cautions == []
