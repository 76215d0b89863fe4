import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fairlearn.metrics import MetricFrame, demographic_parity_difference
from scipy.stats import binomtest
from sklearn import metrics
from sklearn.datasets import make_classification

import dcast
from dcast.core.predicted import Predicted
from dcast.core.task import Classification
from dcast.inference.audit_design import draw_audit
from dcast.inference.estimate import difference
from dcast.inference.evaluation import group_metrics
from dcast.inference.metrics import Scored
from dcast.inference.sample import Sample

TASK = Classification(np.array(["a", "b"]))
pytestmark = pytest.mark.quick

SIMPLE = {"model": "lr", "method": "plain"}


def problem(n_classes):
    X, y = make_classification(
        3000, 4, n_informative=4, n_redundant=0, n_classes=n_classes, random_state=0
    )
    whole = pd.DataFrame(X, columns=list("abcd")).assign(sex=np.where(X[:, 0] > 0, "f", "m"), y=y)
    table = whole.assign(y=whole.y[:200])
    model = dcast.fit(table, "y", drop="sex", **SIMPLE)
    return whole, model, dcast.suggest(model, table, 100, purpose="audit").assign(y=whole.y)


@pytest.fixture(scope="module")
def binary():
    return problem(2)


@pytest.mark.parametrize("n_classes", [2, 3])
def test_weighted_figures_agree_with_scikit_learn_and_fairlearn(n_classes):
    _, model, audit = problem(n_classes)
    found = dcast.evaluate(model, audit, by="sex")
    y, predicted, proba = audit.y, model.predict(audit), model.predict_proba(audit)
    weighed = {"sample_weight": audit.dcast_weight}
    assert (found.sample, found.n_rows, found.pool_size) == ("audit", 100, 2800)
    assert found.warnings == []
    scores = proba[:, 1] if n_classes == 2 else proba
    for value, expected in [
        (found.accuracy.value, metrics.accuracy_score(y, predicted, **weighed)),
        (found.balanced_accuracy.value, metrics.balanced_accuracy_score(y, predicted, **weighed)),
        (found.auc.value, metrics.roc_auc_score(y, scores, multi_class="ovr", **weighed)),
        (found.log_loss, metrics.log_loss(y, proba, **weighed)),
        (found.by_class.recall, metrics.recall_score(y, predicted, average=None, **weighed)),
        (found.by_class.share, audit.groupby("y").dcast_weight.sum() / 2800),
    ]:
        np.testing.assert_allclose(value, expected)
    figures = {
        "accuracy": metrics.accuracy_score,
        "balanced_accuracy": metrics.balanced_accuracy_score,
    }
    peer = MetricFrame(
        metrics=figures,
        y_true=y,
        y_pred=predicted,
        sensitive_features=audit.sex,
        sample_params=dict.fromkeys(figures, weighed),
    )
    pd.testing.assert_frame_equal(found.by_group[list(figures)], peer.by_group)
    gaps = found.gaps.set_index("figure").gap.abs()
    np.testing.assert_allclose(gaps[list(figures)], peer.difference())
    parity = demographic_parity_difference(y, predicted, sensitive_features=audit.sex, **weighed)
    assert gaps["predicted[1]"] == pytest.approx(parity)


def test_a_plain_sample_gets_wilsons_interval(binary):
    whole, model, _ = binary
    rows = whole[200:300]
    found = dcast.evaluate(model, rows)
    expected = binomtest(int((model.predict(rows) == rows.y).sum()), 100).proportion_ci(
        0.95, "wilson"
    )
    assert (found.accuracy.low, found.accuracy.high) == pytest.approx(expected)
    assert str(found).startswith("A plain sample of 100 rows")
    assert found.by_group is None


def test_a_gap_has_the_interval_of_newcombes_example():
    """Newcombe (1998), Statistics in Medicine 17: 56 of 70 against 48 of 80, by method 10."""
    gap = difference(*(Sample.plain(n).share(np.arange(n) < k) for k, n in [(56, 70), (48, 80)]))
    assert (gap.low, gap.high) == pytest.approx((0.0524, 0.3339), abs=1e-4)


def population(error, informative, rng):
    """Probabilities, and labels that they get wrong at about that rate."""
    doubt = np.minimum(rng.gamma(0.6, error / 0.6, 4000), 0.5)
    predicted = rng.random(4000) < 0.4
    p = np.where(predicted, 1 - doubt, doubt)
    wrong = rng.random(4000) < (doubt if informative else error)
    return np.column_stack([1 - p, p]), (predicted ^ wrong).astype(int)


def audits(proba, n, rng, times):
    for _ in range(times):
        draw = draw_audit([Predicted.most_probable(proba)], n, rng)
        yield draw.rows, Sample.stratified(draw.strata, draw.sizes)


@pytest.mark.parametrize(
    ("n", "error", "informative"),
    [(100, 0.15, True), (100, 0.15, False), (30, 0.15, True), (100, 0.01, True), (30, 0.01, False)],
)
def test_intervals_of_accuracy_cover(n, error, informative):
    rng = np.random.default_rng(0)
    proba, y = population(error, informative, rng)
    right = proba.argmax(axis=1) == y
    found = pd.DataFrame(sample.share(right[rows]) for rows, sample in audits(proba, n, rng, 500))
    assert ((found.low <= right.mean()) & (right.mean() <= found.high)).mean() >= 0.93
    assert found.value.mean() == pytest.approx(right.mean(), abs=0.007)
    if (n, error, informative) == (100, 0.15, True):
        low, high = binomtest(round(100 * right.mean()), 100).proportion_ci(0.95, "wilson")
        assert (found.high - found.low).mean() < 0.9 * (high - low)


def test_intervals_allow_for_errors_where_the_model_is_sure():
    """Most errors are among the few rows that the model doubts, which the audit takes whole."""
    rng, place = np.random.default_rng(0), np.arange(300)
    doubt = np.where(place < 10, 0.5, 0)
    proba, right = np.column_stack([1 - doubt, doubt]), (place >= 5) & (place % 50 != 20)
    found = [sample.share(right[rows]) for rows, sample in audits(proba, 100, rng, 300)]
    assert np.mean([e.low <= right.mean() <= e.high for e in found]) >= 0.93


def test_intervals_of_the_other_figures_cover_within_a_group():
    rng = np.random.default_rng(0)
    proba, y = population(0.2, True, rng)
    group = rng.random(len(y)) < 0.5
    model = Predicted.most_probable(proba)
    truth = group_metrics(Scored(TASK, y, model, Sample.census(len(y)), 1)[group])
    covered = []
    for rows, sample in audits(proba, 100, rng, 300):
        found = group_metrics(Scored(TASK, y[rows], model[rows], sample, 1)[group[rows]])
        covered.append({name: e.low <= truth[name].value <= e.high for name, e in found.items()})
    assert pd.DataFrame(covered).mean().between(0.92, 0.995).all()


@pytest.mark.parametrize("size", [1, 7, 30, 31, 45])
def test_an_audit_of_most_of_a_pool_has_each_row_once(size):
    rng = np.random.default_rng(0)
    p = rng.choice([0.5, 1.0], size)
    draw = draw_audit([Predicted.most_probable(np.column_stack([1 - p, p]))], 30, rng)
    assert len(set(draw.rows)) == len(draw.rows) == min(size, 30)
    assert draw.sizes.sum() == size


def test_an_audit_survives_a_spreadsheet(binary, cli, tmp_path, monkeypatch):
    _, model, audit = binary
    monkeypatch.chdir(tmp_path)
    model.save("model.json")
    expected = dcast.evaluate(model, audit, by="sex")
    saved = audit.sort_values("a").round({"dcast_weight": 0}).iloc[:, ::-1]
    saved.rename(columns=lambda name: name.replace("_", " ").title()).to_excel(
        "audit.xlsx", index=False
    )
    saved.to_csv(
        "audit.csv", index=False, sep=";", decimal=",", float_format="%.9g", encoding="utf-16"
    )
    for name in "audit.xlsx", "audit.csv":
        outcome = cli("evaluate", "model.json", name, "--by", "sex", "--json").succeeded()
        found = json.loads(outcome.out)
        assert found["accuracy"] == pytest.approx(vars(expected.accuracy))
        assert [g["accuracy"] for g in found["by_group"]] == pytest.approx(
            [*expected.by_group.accuracy]
        )
        assert "Warning" not in outcome.err
    assert cli("evaluate", "model.json", name, "--by", "sex").out == f"{expected}\n"


def test_the_page_and_the_notebook_keep_text_as_text(binary, cli, tmp_path):
    _, model, audit = binary
    audit = audit.assign(sex=audit.sex.replace("f", "<b>$f$</b>"), site=[1, 2, 3, None] * 25)
    found = dcast.evaluate(model, audit, by=["sex", "site"])
    assert found.by_group.rows.sum() == 100
    assert {("m", 1), ("m", "(missing)")} < set(found.by_group.index)
    json.dumps(found.to_dict(), allow_nan=False)
    found.save(tmp_path / "page.html")
    page = Path(tmp_path / "page.html").read_text("utf-8")
    assert page.count("<img") == 2
    for html in page, found._repr_html_():
        assert "&lt;b&gt;$f$" in html
        assert "<b>" not in html


def test_what_would_mislead_is_warned_of(binary):
    whole, model, audit = binary
    other = dcast.fit(whole[:150], "y", drop="sex", **SIMPLE)
    train = dcast.suggest(model, whole[200:].drop(columns="y"), 20).assign(y=whole.y)
    for each, rows, words in [
        (model, whole[190:400], "trained on some of these 210 rows .it recognises about (9|10|11)"),
        (other, audit, "drawn for another model"),
        (model, audit.assign(y=audit.y[:60].astype(str)), "40 rows of the audit are blank"),
        (model, audit[:60], "40 rows of the audit are blank or gone"),
        (model, pd.concat([audit, whole[:5]]), "5 labeled rows are no part of the audit"),
        (model, train, "suggested for training"),
        (model, audit.assign(y=[7, *audit.y[1:]]), "does not know '7'"),
    ]:
        with pytest.warns(UserWarning, match=words):
            assert len(dcast.evaluate(each, rows).warnings) == 1
    with pytest.warns(UserWarning, match="blank or gone|the metrics hold for") as caught:
        dcast.evaluate(model, audit[audit.dcast_stratum < 10])
    assert len(caught) == 2


def test_rows_that_are_equal_by_chance_are_not_called_trained_on():
    rng = np.random.default_rng(0)
    whole = pd.DataFrame(rng.choice(["u", "v", "w"], (900, 3)), columns=["a", "b", "c"])
    whole["y"] = (whole.a == "u") ^ (rng.random(900) < 0.1)
    model = dcast.fit(whole.assign(y=whole.y[:100]), "y", **SIMPLE)
    assert dcast.evaluate(model, whole[100:]).warnings == []


@pytest.mark.parametrize(
    ("change", "by", "words"),
    [
        (lambda t: t.assign(y=None), None, "no label in 'y'"),
        (lambda t: t.drop(columns="y"), None, "no column 'y'"),
        (lambda t: t.assign(y="yes"), None, "the model's classes are '0', '1'"),
        (lambda t: t.drop(columns="dcast_stratum"), None, "lost its column 'dcast_stratum'"),
        (lambda t: t.assign(dcast_stratum_rows=range(100)), None, "were changed"),
        (lambda t: t.assign(dcast_audit=["9-of-99-for-a", "x"] * 50), None, "mixes 2 audits"),
        (lambda t: t, "sax", "Did you mean 'sex'?"),
        (lambda t: t, "a", "`by` makes 100 groups"),
    ],
)
def test_what_cannot_be_evaluated_is_refused(binary, change, by, words):
    _, model, audit = binary
    with pytest.raises(ValueError, match=words):
        dcast.evaluate(model, change(audit), by=by)
