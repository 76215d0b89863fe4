"""Baselines, class weights and instances in a study."""

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.semi_supervised import SelfTrainingClassifier

import dcast
from dcast_platform.execution.cell import fit_cell
from dcast_platform.execution.problem import SelectionPools
from studying import fill, prepared, selected
from support import assert_same_scores, cells

pytestmark = pytest.mark.quick


def fitted(**settings):
    plan, datasets = prepared(**settings)
    (key,) = plan.grid.selections()
    pools = SelectionPools(datasets[key.dataset], selected(plan, datasets, key).selection)
    problem = pools.problem("labeled")
    return problem, [fit_cell(plan, problem, cell) for cell in plan.grid]


def test_plain_leaves_a_classifier_as_it_comes():
    models = [
        {"name": "forest", "class": "sklearn.ensemble.RandomForestClassifier"},
        {"name": "bayes", "class": "sklearn.naive_bayes.GaussianNB"},
        "lr",
    ]
    problem, (forest, bayes, lr) = fitted(models=models)
    untouched = RandomForestClassifier(n_jobs=1, random_state=forest.random_state)
    assert forest.get_params() == untouched.get_params()
    np.testing.assert_array_equal(
        bayes.class_prior_, GaussianNB().fit(problem.X_labeled, problem.y_labeled).class_prior_
    )
    assert lr.class_weight is None


def test_a_method_says_whether_its_model_is_balanced():
    methods = ["supervised", "rba", {"name": "r", "kind": "rba", "balanced": False}]
    methods += [
        {"name": "kmm", "balanced": False},
        {"name": "p", "kind": "plain", "balanced": True},
    ]
    _, models = fitted(methods=methods)
    weights = [getattr(model, "estimator_", model).class_weight for model in models]
    assert weights == ["balanced", "balanced", None, None, "balanced"]


def test_a_pipeline_is_balanced_at_its_last_step():
    pipeline = make_pipeline(StandardScaler(), LogisticRegression())
    _, models = fitted(
        models=[{"name": "p", "estimator": pipeline}], methods=["plain", "supervised"]
    )
    assert [model[-1].class_weight for model in (*models, pipeline)] == [None, "balanced", None]


def test_which_methods_go_with_no_bias():
    methods = ["plain", "supervised", "cast", "kmm", {"name": "st", "only_biases": ["none"]}]
    plan, _ = prepared(biases=["none", "tilt"], methods=methods, baseline="kmm")
    with_none = [arm.method for arm in plan.grid.arms if arm.bias == "none"]
    assert with_none == ["plain", "supervised", "kmm", "st"]


def test_an_instance_gives_what_its_class_and_parameters_give(tmp_path):
    forest = RandomForestClassifier(n_estimators=5)
    instances = {
        "biases": [{"name": "b", "estimator": dcast.TiltBias(strength=1.0)}],
        "models": [{"name": "m", "estimator": forest}],
        "methods": ["supervised", {"name": "x", "estimator": SelfTrainingClassifier(max_iter=2)}],
    }
    self_training = {"class": "sklearn.semi_supervised.SelfTrainingClassifier", "max_iter": 2}
    classes = {
        "biases": [{"name": "b", "kind": "tilt", "strength": 1}],
        "models": [
            {"name": "m", "class": "sklearn.ensemble.RandomForestClassifier", "n_estimators": 5}
        ],
        "methods": ["supervised", {"name": "x"} | self_training],
    }
    fill(tmp_path / "a", seeds=2, **instances)
    fill(tmp_path / "b", seeds=2, **classes)
    assert cells(tmp_path / "a").log_loss.nunique() == 4
    assert_same_scores(cells(tmp_path / "a"), cells(tmp_path / "b"))
    assert (forest.random_state, forest.class_weight) == (None, None)
    assert not hasattr(forest, "classes_")


def test_an_instance_keeps_what_it_has_set():
    seeded = [{"name": "m", "estimator": RandomForestClassifier(3, random_state=7)}]
    assert [model.random_state for model in fitted(models=seeded, seeds=5)[1]] == [7]
    notes, own = [], [{"name": "x", "estimator": SelfTrainingClassifier(GaussianNB())}]
    prepared(notes, methods=own)
    assert "keeps its own `estimator`" in notes[0]
    assert isinstance(fitted(methods=own)[1][0].estimator_, GaussianNB)
