"""`TableClassifier` in scikit-learn's tools and fairlearn's."""

import numpy as np
import pandas as pd
import pytest
from fairlearn.metrics import MetricFrame
from matplotlib.figure import Figure
from sklearn import config_context
from sklearn.calibration import CalibratedClassifierCV
from sklearn.inspection import PartialDependenceDisplay, permutation_importance
from sklearn.metrics import accuracy_score
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    TunedThresholdClassifierCV,
    cross_val_predict,
    cross_val_score,
    cross_validate,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import dcast
from dcast import TableClassifier

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

N = 200
RNG = np.random.default_rng(1)
X = pd.DataFrame(
    {
        "income": RNG.normal(size=N),
        "visits": RNG.integers(0, 6, N),
        "town": RNG.choice(["Bonn", "Ulm"], N),
        "noise": np.where(RNG.random(N) < 0.1, np.nan, RNG.normal(size=N)),
    }
)
SCORE = 2 * X.income + 0.5 * (X.visits - 2.5) + (X.town == "Ulm") - 0.5
TRUTH = pd.Series(np.where(SCORE + RNG.normal(0, 0.7, N) > 0, "yes", "no"))
KNOWN = RNG.random(N) < 0.7
FOLDS = KFold(2, shuffle=True, random_state=0)


@pytest.fixture(params=[False, True], ids=["unrouted", "routed"])
def routed(request):
    with config_context(enable_metadata_routing=request.param):
        yield request.param


@pytest.fixture(scope="module")
def fitted():
    return TableClassifier("lr").fit(X, TRUTH.where(KNOWN))


def plain():
    return TableClassifier(dcast.LogisticClassifier(), method="plain")


@pytest.mark.parametrize(
    "y",
    [TRUTH, TRUTH.where(KNOWN), TRUTH.eq("yes").astype(float).where(KNOWN)],
    ids=["full", "text", "numbers"],
)
def test_folds_are_scored_on_their_labeled_rows(y):
    right = (cross_val_predict(plain(), X, y, cv=FOLDS) == y).where(y.notna())
    expected = [right[held].mean() for _, held in FOLDS.split(X)]
    assert min(expected) > 0.75
    np.testing.assert_allclose(cross_val_score(plain(), X, y, cv=FOLDS), expected)


def test_a_search_reaches_its_model_through_a_pipeline(routed):
    pipeline, name = make_pipeline(FunctionTransformer(), plain()), "tableclassifier__model__C"
    search = GridSearchCV(pipeline, {name: [1e-6, 1]}, cv=FOLDS).fit(X, TRUTH.where(KNOWN))
    assert search.best_params_ == {name: 1}
    assert search.score(X, TRUTH) > 0.75


def test_every_fold_is_given_the_pool(routed):
    rows, y, pool = X[KNOWN], TRUTH[KNOWN], {"X_unlabeled": X[~KNOWN]}
    found = cross_validate(
        plain(), rows, y, cv=2, scoring="roc_auc", params=pool, return_estimator=True
    )
    assert found["test_score"].min() > 0.85
    calibrated = CalibratedClassifierCV(plain(), cv=2).fit(rows, y, **pool)
    tuned = TunedThresholdClassifierCV(plain(), cv=2).fit(rows, y, **(pool if routed else {}))
    assert min(calibrated.score(X, TRUTH), tuned.score(X, TRUTH)) > 0.75
    inner = [*found["estimator"], calibrated.calibrated_classifiers_[0].estimator]
    for classifier in inner + [tuned.estimator_] * routed:
        assert f"Unlabeled rows: {np.sum(~KNOWN)}." in str(classifier.model_)


def test_weights_and_groups_are_passed_on(routed):
    classifier, groups = plain(), np.arange(N) // 4
    if routed:
        classifier.set_fit_request(sample_weight=True).set_score_request(sample_weight=False)
    given = {"params": {"sample_weight": 1 + np.arange(N) % 2, "groups": groups}}
    given |= {} if routed else {"groups": groups}
    found = cross_validate(classifier, X, TRUTH, cv=GroupKFold(2), return_estimator=True, **given)
    summary = str(found["estimator"][0].model_)
    assert "unequal sample weights" in summary
    assert "of 25 subjects" in summary


def test_folds_in_other_processes_give_the_same():
    here, there = (
        cross_val_predict(plain(), X, TRUTH, cv=2, method="predict_proba", n_jobs=n) for n in (1, 2)
    )
    np.testing.assert_allclose(here, there)


def test_permutation_importance_is_by_raw_column(fitted):
    found = permutation_importance(fitted, X, TRUTH.where(KNOWN), n_repeats=3, random_state=0)
    importance = pd.Series(found.importances_mean, X.columns)
    assert importance.idxmax() == "income"
    assert abs(importance["noise"]) < 0.03


@pytest.mark.parametrize(
    ("column", "frame", "settings"),
    [
        ("income", X, {"grid_resolution": 4}),
        ("visits", X.astype({"visits": float}), {"grid_resolution": 4}),
        ("visits", X, {"categorical_features": ["visits"]}),
        ("town", X, {"categorical_features": ["town"]}),
        ("income", X.assign(income=X.income.where(KNOWN)), {"custom_values": {0: [-1, 1]}}),
    ],
)
def test_partial_dependence_rises_as_the_truth_does(fitted, column, frame, settings):
    shown = PartialDependenceDisplay.from_estimator(
        fitted, frame, [column], ax=Figure().subplots(), **settings
    )
    assert (np.diff(shown.pd_results[0].average[0]) > 0).all()


def test_fairlearn_scores_it_by_group(fitted):
    found = MetricFrame(
        metrics=accuracy_score, y_true=TRUTH, y_pred=fitted.predict(X), sensitive_features=X.town
    )
    in_ulm = X.town == "Ulm"
    assert found.by_group["Ulm"] == pytest.approx(fitted.score(X, TRUTH.where(in_ulm)))
