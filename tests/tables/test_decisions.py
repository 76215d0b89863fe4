"""Costs, the metrics of a decision, and thresholds."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import dcast
from lending import OLD, loan_book, old_pipeline, with_columns_of

pytestmark = pytest.mark.filterwarnings("ignore:.*predicted for")

SIMPLE = {"model": "lr", "method": "plain"}


@pytest.fixture(scope="module", params=[2, 3])
def audited(request):
    whole, table = loan_book()
    if request.param == 3:
        whole["late"] = whole.late.where(whole.income > -0.7, "gone")
        table["late"] = whole.late.where(table.late.notna())
    model = dcast.fit(table, "late", **SIMPLE)
    audit = dcast.suggest(model, table, 120, purpose="audit", positive="yes")
    return model, audit.assign(late=whole.late)


@pytest.mark.parametrize("positive", [None, "no"])
def test_point_estimates_are_scikit_learns_weighted_ones(audited, positive):
    model, audit = audited
    found = dcast.evaluate(model, audit, positive=positive, costs={"yes": 5})
    y, predicted, proba = audit.late, model.predict(audit), model.predict_proba(audit)
    weighed, two = {"sample_weight": audit.dcast_weight}, len(model.classes_) == 2
    assert found.positive == (positive or ("yes" if two else None))
    of = {"average": "macro", "labels": found.positive and [found.positive]} | weighed
    expected = {
        "precision": metrics.precision_score(y, predicted, **of),
        "recall": metrics.recall_score(y, predicted, **of),
        "f1": metrics.f1_score(y, predicted, **of),
        "cost": np.average(
            (y != predicted) * np.where(y == "yes", 5, 1), weights=audit.dcast_weight
        ),
        "log_loss": metrics.log_loss(y, proba, **weighed),
        "brier": metrics.brier_score_loss(y, proba, **weighed),
    }
    assert {name: found.metrics[name].value for name in expected} == pytest.approx(expected)
    assert all(e.low <= e.value <= e.high for e in found.metrics.values())
    np.testing.assert_allclose(found.confusion, metrics.confusion_matrix(y, predicted, **weighed))
    shares = audit.groupby("late").dcast_weight.sum() / found.pool_size
    assert found.baseline.value == pytest.approx(shares.max())
    assert f"Accuracy: {found.accuracy}\nGuessing the commonest class: {found.baseline}" in str(
        found
    )
    assert (found.thresholds is None) == (found.positive is None)


def test_each_threshold_has_the_metrics_of_flagging_from_it(audited):
    model, audit = audited
    found = dcast.evaluate(model, audit, positive="yes", costs={"yes": 5})
    proba, weights = model.predict_proba(audit), audit.dcast_weight
    otherwise, late = model.classes_[proba[:, :-1].argmax(axis=1)], audit.late == "yes"
    assert len(found.thresholds) > 10
    for row in found.thresholds.itertuples():
        flagged = proba[:, -1] >= row.threshold
        wrong = np.where(flagged, "yes", otherwise) != audit.late
        expected = [
            np.average(flagged, weights=weights),
            metrics.precision_score(late, flagged, sample_weight=weights, zero_division=np.nan),
            metrics.recall_score(late, flagged, sample_weight=weights),
            np.average(wrong * np.where(late, 5, 1), weights=weights),
        ]
        assert [row.flagged, row.precision, row.recall, row.cost] == pytest.approx(
            expected, nan_ok=True
        )


def test_a_threshold_that_the_audit_chose_is_said_to_flatter():
    whole, table = loan_book()
    rows = with_columns_of(old_pipeline(table), whole)[:200]
    rows["old_score"] = rows.old_score**4  # Far from calibrated.
    found = dcast.evaluate(OLD, rows, target="late", costs={"yes": 4})
    best = found.thresholds.threshold[found.thresholds.cost.idxmin()]
    assert "the costs call for flagging 'yes' at a probability of 'yes' from 0.2," in str(found)
    assert re.search(f"The cheapest on these rows is .* from {best:g},", str(found))
    assert "flatters" in str(found)


@pytest.mark.parametrize(
    "costs",
    [
        {"yes": 5},
        {"YES": {"no": 5.0}},
        pd.Series({"yes": 5}),
        [[0, 1], [5, 0]],
        pd.DataFrame([[0, 5], [1, 0]], ["yes", "no"], ["yes", "no"]),
    ],
)
def test_costs_move_the_decision_and_not_the_probabilities(costs):
    _, table = loan_book(1000)
    model, plain = (dcast.fit(table, "late", costs=c, **SIMPLE) for c in (costs, None))
    proba = plain.predict_proba(table)
    np.testing.assert_array_equal(model.predict_proba(table), proba)
    assert (model.predict(table) == np.where(proba[:, 1] > 1 / 6, "yes", "no")).all()
    assert (model.costs.loc["yes", "no"], plain.costs) == (5, None)


def test_the_rule_is_kept_in_the_model_and_lowers_the_cost(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    whole, table = loan_book()
    table.to_csv("t.csv", index=False)
    fit = "fit", "t.csv", "--target", "late", "--model", "lr", "--method", "plain", "--out", "m"
    for costs in "yes=5", "no=1,yes=5", '{"yes": {"no": 5}}':
        assert "probability over 16.7%" in cli(*fit, "--costs", costs).succeeded().out
    model, plain = dcast.load("m"), dcast.fit(table, "late", **SIMPLE)
    printed = pd.read_csv(io.StringIO(cli("predict", "m", "t.csv").out))
    assert (printed.prediction == np.where(printed.p_yes > 1 / 6, "yes", "no")).all()
    pool = whole[table.late.isna()]
    cost = dcast.evaluate(model, pool).metrics["cost"].value
    assert cost == pytest.approx(
        np.mean((model.predict(pool) != pool.late) * np.where(pool.late == "yes", 5, 1))
    )
    assert cost < 0.8 * dcast.evaluate(plain, pool, costs={"yes": 5}).metrics["cost"].value
    assert model.expected_accuracy.value < plain.expected_accuracy.value
    assert json.loads((tmp_path / "m").read_text())["format_version"] == 5
    cli(*fit, "--costs", "five").refused("--costs takes CLASS=COST")
    assert "favour it twice" in cli(*fit, "--costs", "yes=5", "--balanced").succeeded().err


def test_a_full_matrix_decides_among_three_classes():
    whole, _ = loan_book(600)
    costs = np.array([[-1, 2, 9], [1, 0, 1], [4, 1, 0]])
    model = dcast.fit(whole, "region", costs=costs, **SIMPLE)
    expected = model.classes_[(model.predict_proba(whole) @ costs).argmin(axis=1)]
    assert (model.predict(whole) == expected).all()
    assert (expected != model.classes_[model.predict_proba(whole).argmax(axis=1)]).any()


@pytest.mark.parametrize(
    ("costs", "words"),
    [
        ({"maybe": 5}, "`costs` names 'maybe', which is no class"),
        ({"yes": {"maybe": 5}}, "names 'maybe'"),
        ({"yes": "5"}, "takes finite numbers"),
        ({"yes": np.nan}, "takes finite numbers"),
        ({"yes": -5}, "cheaper than the right decision"),
        ({"yes": 0, "no": 0}, "the same for every decision"),
        (5, "a matrix with a row and a column for each of 'no', 'yes'"),
        ([[0, 1, 1], [1, 0, 1]], "a matrix with a row"),
    ],
)
def test_costs_that_make_no_sense_are_named(costs, words):
    with pytest.raises(ValueError, match=words):
        dcast.fit(loan_book(300)[0], "late", costs=costs, **SIMPLE)


def test_a_class_that_the_audit_missed_leaves_means_with_an_interval_only():
    """The group "b" has no row of "yes", and all its rows are predicted right."""
    rows = pd.DataFrame({"late": ["no"] * 90 + ["yes"] * 10, "group": ["b"] * 40 + ["a"] * 60})
    rows = rows.assign(old_decision=rows.late, old_score=(rows.late == "yes") * 0.9)
    group = dcast.evaluate(OLD, rows, target="late", by="group").by_group.loc["b"]
    assert np.isnan(group[["balanced_accuracy", "recall", "auc", "precision"]].astype(float)).all()
    assert (group.balanced_accuracy_low < 0.5, group.balanced_accuracy_high) == (True, 1)
    for model in OLD, dcast.Predictions("old_decision"):
        found = dcast.evaluate(model, rows[:40], target="late", positive="yes")
        assert "Balanced accuracy: unknown (4" in str(found)
        assert "no labeled row is of 'yes'" in found.notes[-1]


def test_of_three_classes_a_missed_one_is_not_left_out_of_the_auc(audited):
    model, audit = audited
    rows = audit[audit.late != "no"].filter(regex="^(?!dcast)")
    found = dcast.evaluate(model, rows)
    assert np.isnan([found.auc.value, found.balanced_accuracy.value]).all()
    assert len(model.classes_) == 2 or found.auc.high - found.auc.low > 1 / 3


def test_flagging_no_row_is_among_the_thresholds_of_certain_scores():
    rows = pd.DataFrame({"p": [0, 1] * 10, "late": ["no", "no", "no", "yes"] * 5})
    model = dcast.Predictions(probabilities={"yes": "p"})
    found = dcast.evaluate(model, rows, target="late", positive="yes", costs={"no": 50})
    assert found.thresholds.cost.min() == 0.25
