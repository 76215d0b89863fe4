"""`estimate`, as a user meets it."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from sklearn.ensemble import ExtraTreesClassifier

import dcast
from lending import FEATURES, OLD, loan_book, old_pipeline, with_columns_of
from support import AWKWARD

pytestmark = pytest.mark.filterwarnings("ignore:.*predicted for")


def hidden_selection(ratio, n=6000, seed=0):
    """Rows are labeled by a feature. In the pool, the odds of "yes" are `ratio` times as high."""
    rng = np.random.default_rng(seed)
    whole = pd.DataFrame(rng.normal(size=(n, 2)), columns=["a", "b"])
    seen = rng.random(n) < expit(whole.b)
    risk = expit(1.5 * whole.a - 1 + np.log(ratio) * ~seen)
    whole["y"] = np.where(rng.random(n) < risk, "yes", "no")
    return whole, whole.assign(y=whole.y.where(seen))


@pytest.fixture(scope="module")
def book():
    whole, _ = loan_book()
    seen = np.random.default_rng(0).random(len(whole)) < expit(-1.5 - whole["debt ratio"])
    table = whole.assign(late=whole.late.where(seen))
    pipeline = old_pipeline(table)
    return with_columns_of(pipeline, whole), with_columns_of(pipeline, table), pipeline


@pytest.fixture(scope="module")
def found(book):
    given = {"by": "region", "limit": {"yes": 0.6}, "costs": {"yes": 5}}
    return dcast.estimate(book[1], "late", model=OLD, **given)


@pytest.fixture(scope="module")
def audit(book):
    rows = dcast.suggest(OLD, book[1], 150, purpose="audit", target="late")
    return rows.assign(late=book[0].late)


def test_the_shares_are_near_the_pools_and_far_from_the_labeled_ones(book, found):
    whole, table, _ = book
    late, pool = whole.late == "yes", table.late.isna()
    share, overall = found.shares["yes"], found.overall_shares["yes"]
    assert abs(share.value - late[pool].mean()) < abs(late[~pool].mean() - late[pool].mean()) / 3
    assert share.low < late[pool].mean() < share.high < share.low + 0.3
    assert share.value + found.shares["no"].value == pytest.approx(1)
    for end, of_pool in vars(share).items():
        expected = (late[~pool].sum() + of_pool * pool.sum()) / len(table)
        assert getattr(overall, end) == pytest.approx(expected)
    assert (found.assumption, found.level, found.refuted) == ("covariate shift", 0.9, None)
    assert found.by_assumption.loc["label shift", "yes"] > share.value
    for words in "assume covariate shift", "Under label shift instead", "lie beyond the labeled":
        assert words in str(found)
    groups = found.by_group
    truth = late[pool].groupby(whole.region).mean()
    assert ((groups["share[yes]_low"] < truth) & (truth < groups["share[yes]_high"])).all()
    assert np.average(groups["share[yes]"], weights=groups.unlabeled) == pytest.approx(share.value)


def test_every_metric_of_another_model_is_estimated(book, found):
    whole, table, pipeline = book
    truth = dcast.evaluate(OLD, whole[table.late.isna()], target="late", costs={"yes": 5}).metrics
    assert found.metrics.keys() == truth.keys()
    for name, estimate in found.metrics.items():
        assert estimate.low < truth[name].value < estimate.high, name
    assert found.metrics["accuracy"].value == pytest.approx(truth["accuracy"].value, abs=0.04)
    same = dcast.estimate(table[[*FEATURES, "late"]], "late", model=pipeline, costs={"yes": 5})
    assert (same.metrics, same.shares) == (found.metrics, found.shares)


def test_a_model_that_knows_its_training_rows_by_heart_is_not_flattered():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(1500, 3)), columns=[*"abc"])
    table["y"] = pd.Series(rng.integers(0, 2, 400))
    trees = ExtraTreesClassifier(30, random_state=0).fit(table[:400][[*"abc"]], table.y[:400])
    table["score"] = trees.predict_proba(table[[*"abc"]])[:, 1]
    found = dcast.estimate(table, "y", model=dcast.Predictions(probabilities={1: "score"}))
    assert found.metrics["accuracy"].low < 0.5 < found.metrics["accuracy"].value + 0.02 < 0.57
    assert "is right on 100% of the labeled rows" in found.notes[-1]


def test_the_expected_accuracy_is_one_case_of_it(book):
    table = book[1][[*FEATURES, "late"]]
    model = dcast.fit(table, "late")
    found = dcast.estimate(table, "late", model=model)
    assert found.metrics["accuracy"].value == pytest.approx(model.expected_accuracy.value)
    assert vars(found.metrics["accuracy"]) == pytest.approx(vars(model.expected_accuracy), abs=0.01)
    assert f"{found.shares['yes'].value:.0%} 'yes' (" in str(model)


@pytest.mark.parametrize("ratio", [1 / 3, 2, 5])
def test_the_sensitivity_row_of_the_hidden_odds_ratio_gives_the_truth(ratio):
    whole, table = hidden_selection(ratio, 8000)
    found = dcast.estimate(table, "y", limit={"yes": 0.5})
    truth = (whole.y[table.y.isna()] == "yes").mean()
    rows = found.sensitivity.query("`class` == 'yes'").set_index("odds_ratio")
    assert rows.share[ratio] == pytest.approx(truth, abs=0.02)
    assert rows.overall_share[ratio] == pytest.approx((whole.y == "yes").mean(), abs=0.01)
    assert abs(rows.share[1] - truth) > 0.08
    assert found.tipping_point("yes", truth) == pytest.approx(ratio, rel=0.15)
    assert found.tipping_point("yes", rows.overall_share[3], overall=True) == pytest.approx(3)
    bounds = (table.y == "yes").mean(), 1 - (table.y == "no").mean()
    assert rows.overall_share[[0, np.inf]].tolist() == pytest.approx(bounds)
    assert found.tipping_point("yes", bounds[0] / 2, overall=True) == 0
    assert f"were {found.tipping_point('yes', 0.5):.2f} times higher" in str(found)


def test_the_yardstick_is_what_hiding_the_feature_of_the_selection_does(book, found):
    whole, table, _ = book
    feature, ratio = found.yardstick
    labeled, pool = (
        (whole.late == "yes")[side].mean() for side in (table.late.notna(), table.late.isna())
    )
    assert feature == "debt ratio"
    assert ratio == pytest.approx(np.exp(logit(pool) - logit(labeled)), rel=0.5)


def test_an_audit_narrows_the_interval_and_does_not_refute_what_holds(book, found, audit):
    whole, table, _ = book
    audited = dcast.estimate(table, "late", model=OLD, audit=audit, by="region")
    alone, share = dcast.evaluate(OLD, audit, target="late"), audited.shares["yes"]
    assert (audited.level, audited.n_audited, audited.refuted) == (0.95, 150, False)
    assert share.low < (whole.late[table.late.isna()] == "yes").mean() < share.high
    row = alone.by_class.loc["yes"]
    assert share.high - share.low < 0.9 * (row.share_high - row.share_low)
    for name, own in alone.metrics.items():
        assert audited.metrics[name].high - audited.metrics[name].low <= own.high - own.low
    assert audited.by_group.audited.sum() == 150
    pd.testing.assert_series_equal(audited.sensitivity.share, found.sensitivity.share)


@pytest.mark.parametrize("fault", ["odds", "flipped"])
def test_an_audit_refutes_what_does_not_hold(fault):
    whole, table = hidden_selection(4 if fault == "odds" else 1, 1500)
    if fault == "flipped":
        whole["y"] = np.where(whole.a < -0.6, "yes", "no")
    pool = whole[table.y.isna()]
    with pytest.warns(UserWarning, match="The audit refutes the assumption of covariate shift"):
        found = dcast.estimate(table, "y", audit=pool[:150])
    assert (found.refuted, found.p_value < 0.01) == (True, True)
    assert found.shares["yes"].low < (pool.y == "yes").mean() < found.shares["yes"].high


def test_a_class_that_only_the_audit_has_gets_a_share(book, audit):
    rows = audit.assign(late=["lost"] * 15 + audit.late.tolist()[15:])
    with pytest.warns(UserWarning, match="refutes"):
        found = dcast.estimate(book[1], "late", audit=rows, drop=["old_decision", "old_score"])
    expected = rows.dcast_weight[:15].sum() / rows.dcast_weight.sum()
    assert (found.shares["lost"].value, found.refuted) == (pytest.approx(expected, abs=0.01), True)


def test_the_command_line_gives_the_same_and_a_page(book, found, audit, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book[1].to_csv("t.csv", index=False)
    flags = "--prediction", "old_decision", "--probability", "yes=old_score", "--by", "region"
    more = "--limit", "yes=0.6", "--costs", "yes=5", "--json", "--out", "page.html"
    outcome = cli("estimate", "t.csv", "--target", "late", *flags, *more).succeeded()
    printed, expected = json.loads(outcome.out), json.loads(json.dumps(found.to_dict()))
    assert printed | {"notes": []} == expected | {"notes": []}
    assert printed["tipping_points"][0]["odds_ratio"] == found.tipping_point("yes", 0.6)
    assert "possible fits" in outcome.err
    assert (tmp_path / "page.html").read_text("utf-8").count("<img") == 2
    dcast.fit("t.csv", "late", model="lr", method="plain").save("m.json")
    audit.to_excel("audit.xlsx", index=False)
    out = cli("estimate", "t.csv", "--target", "late", "--model", "m.json", "--audit", "audit.xlsx")
    assert "an audit of 150 rows" in out.succeeded().out
    cli("estimate", "t.csv", "--target", "late", "--limit", "35").refused("--limit takes CLASS=")


def test_what_cannot_be_said_is_said(tmp_path):
    whole, table = hidden_selection(1, 400)
    apart = dcast.estimate(table.assign(b=table.b + 20 * table.y.isna()), "y", keep="b")
    assert (apart.informative, apart.beyond_share) == (False, 1)
    assert "this is an extrapolation" in str(apart)

    few = dcast.estimate(whole.assign(y=whole.y.groupby(whole.y).head(3)), "y")
    assert vars(few.shares["yes"]) == pytest.approx(
        {"value": np.nan, "low": 0, "high": 1}, nan_ok=True
    )
    assert few.overall_shares["yes"].low == 3 / 400
    assert np.isnan(few.tipping_point("yes", 0.5))
    assert str(few).startswith("Nothing can be said")

    site = np.where(table.index % 2, "both", np.where(table.y.isna(), AWKWARD, "done"))
    grouped = dcast.estimate(table.assign(site=site), "y", by="site", drop="site")
    assert np.isnan(grouped.by_group.loc["done", "share[yes]"])
    assert grouped.by_group.loc["done", "overall[yes]"] == (table.y[site == "done"] == "yes").mean()
    assert ["no unlabeled row" in grouped.notes[-2], "no labeled row" in grouped.notes[-1]] == [
        1,
        1,
    ]
    for each in few, grouped:
        each.save(tmp_path / "page.html")
        json.dumps(each.to_dict(), allow_nan=False)
        assert "<script>" not in (tmp_path / "page.html").read_text("utf-8") + each._repr_html_()


def test_what_would_be_wrong_is_refused(book, audit):
    whole, table, _ = book
    merged = table.assign(late=table.late.fillna(audit.late))
    for rows, given, words in [
        (whole[:200], {}, "no unlabeled row"),
        (table[:1000], {"audit": audit}, "Give the table that it was drawn from"),
        (table, {"audit": audit.query("dcast_stratum < 4")}, "strata have no label"),
        (merged, {"audit": audit}, "labeled in the table too"),
        (table[["old_decision", "old_score", "late"]], {"model": OLD}, "only the model's own"),
        (table[:300], {"limit": {"yes": 35}}, "`limit` takes shares from 0 to 1"),
    ]:
        with pytest.raises(ValueError, match=words):
            dcast.estimate(rows, "late", **given)


def test_what_may_mislead_is_warned_of(book):
    whole, table, _ = book
    rows = table[:800].assign(points=-table.old_score, decision=table.old_decision)
    rows.loc[:20, "decision"] = "refer"
    with pytest.warns(UserWarning, match="wrong way round"):
        dcast.estimate(rows, "late", model=dcast.Predictions(probabilities={"yes": "points"}))
    with pytest.warns(UserWarning, match="predicts 'refer', which no row"):
        found = dcast.estimate(rows, "late", model=dcast.Predictions("decision"))
    assert found.shares["refer"].high == pytest.approx(3 / found.n_labeled)
    assert np.isnan(found.tipping_point("refer", 0.1))
    others = whole[800:][table.late[800:].isna()][:200]
    with pytest.warns(UserWarning, match="200 of the audit's 200 rows are not among"):
        found = dcast.estimate(table[:800], "late", audit=others, limit={"yes": 0.2})
    assert "The audit shows 'yes' to be above 20%." in str(found)
