"""Which of several models is better on the unlabeled rows."""

import json

import numpy as np
import pandas as pd
import pytest

import dcast
from lending import OLD, loan_book, old_pipeline, with_columns_of
from support import AWKWARD

pytestmark = pytest.mark.filterwarnings("ignore:.*predicted for")


@pytest.fixture(scope="module")
def book():
    whole, table = loan_book()
    new = dcast.fit(table, "late")
    pipeline = old_pipeline(table)
    whole, table = (with_columns_of(pipeline, rows) for rows in (whole, table))
    return whole, table, {"old": OLD, "new": new}


@pytest.fixture(scope="module")
def disputed(book):
    whole, table, models = book
    return dcast.suggest(models, table, 100, purpose="compare").assign(late=whole.late)


def value_of(found, metric):
    return found.differences.set_index("metric").loc[metric]


def test_labels_go_where_models_disagree_and_tell_the_difference(book, disputed):
    whole, table, models = book
    pool = whole[table.late.isna()]
    new = models["new"].predict(pool)
    assert len(disputed) == 100
    assert (models["new"].predict(disputed) != disputed.old_decision).all()
    found = dcast.compare(models, disputed, costs={"yes": 5})
    assert (found.sample, found.pool_size) == ("disagreements", len(pool))
    assert found.n_disputed == np.sum(new != pool.old_decision)
    assert list(found.differences) == ["first", "second", "metric", "value", "low", "high"]
    assert found.differences.metric.tolist() == ["accuracy", "cost"]
    assert (found.by_model, found.warnings) == (None, [])
    assert "need an audit" in str(found)
    gains = (new == pool.late).astype(int) - (pool.old_decision == pool.late)
    accuracy = value_of(found, "accuracy")
    assert accuracy.low < gains.mean() < accuracy.high
    assert accuracy.high - accuracy.low < 0.4 * (2 * 1.96 * gains.std() / 10)


def test_all_the_disagreements_give_the_exact_difference(book):
    whole, table, models = book
    with pytest.warns(UserWarning, match="disagree on only"):
        rows = dcast.suggest(models, table, 2000, purpose="compare")
    found = dcast.compare(models, rows.assign(late=whole.late), costs={"yes": 5})
    pool = whole[table.late.isna()]
    old, new = (dcast.evaluate(m, pool, target="late", costs={"yes": 5}) for m in models.values())
    for _, row in found.differences.iterrows():
        expected = new.metrics[row.metric].value - old.metrics[row.metric].value
        assert [row.value, row.low, row.high] == pytest.approx([expected] * 3)


@pytest.mark.parametrize("source", ["audit", "plain sample"])
def test_an_audit_or_any_sample_gives_every_metric_for_every_pair(book, source):
    whole, table, models = book
    models = models | {"cautious": dcast.Predictions("always")}
    table, rows = table.assign(always="yes"), whole[table.late.isna()][:150].assign(always="yes")
    if source == "audit":
        rows = dcast.suggest(models, table, 150, purpose="audit").assign(late=whole.late)
    found = dcast.compare(models, rows, costs={"yes": 5})
    assert (found.sample, len(found.differences)) == (source, 9 + 6 + 6)
    alone = {
        name: dcast.evaluate(model, rows, target="late", costs={"yes": 5}).metrics
        for name, model in models.items()
    }
    for _, (first, second, metric, value, low, high) in found.differences.iterrows():
        assert value == pytest.approx(alone[second][metric].value - alone[first][metric].value)
        assert low < value < high
        assert found.by_model.loc[first, metric] == alone[first][metric].value
    paired, old = found.differences.iloc[0], alone["old"]["accuracy"]
    assert paired.high - paired.low < old.high - old.low
    assert "Guessing the commonest class" in str(found)


def test_the_command_line_gives_the_same(book, disputed, cli, tmp_path, monkeypatch):
    whole, table, models = book
    monkeypatch.chdir(tmp_path)
    table.to_csv("t.csv", index=False)
    models["new"].save("new.json")
    old = "--prediction", "old_decision", "--probability", "yes=old_score"
    flags = "--purpose", "compare", "--n", 100, "--out", "rows.xlsx"
    cli("suggest", "new.json", "t.csv", *old, *flags).succeeded()
    rows = pd.read_excel("rows.xlsx", engine="calamine")
    rows["late"] = whole.late[rows.dcast_row - 1].to_numpy()
    rows.sort_values("income").to_csv("rows.csv", index=False, sep=";", decimal=",")
    out = cli("compare", "new.json", "rows.csv", *old, "--json", "--out", "p.html").succeeded().out
    found = pd.DataFrame(json.loads(out)["differences"])
    expected = dcast.compare(models, disputed).differences.assign(first="old_decision")
    pd.testing.assert_frame_equal(found, expected)
    cli("evaluate", "new.json", "rows.csv").refused("cannot measure one of them")
    cli("compare", "new.json", "rows.csv").refused("needs two models")
    cli("compare", "new.json", "new.json", "rows.csv").refused("given twice")

    whole.assign(rival=whole.old_score**2).to_csv("all.csv", index=False)
    scores = "--probability", "yes=old_score", "--probability", "yes=rival"
    out = cli("compare", "all.csv", "--target", "late", *scores).succeeded().out
    assert "'old_score' is better in accuracy" in out


def test_rows_drawn_for_other_models_are_refused(book, disputed):
    _, table, models = book
    other = dcast.fit(table, "late", model="lr", method="plain", costs={"yes": 5})
    with pytest.raises(ValueError, match="'other' does not decide as any of them"):
        dcast.compare({"old": OLD, "other": other}, disputed)
    # The same decisions in another form, and in another order, are the same models.
    rows = disputed.assign(again=models["new"].predict(disputed))
    found = dcast.compare([dcast.Predictions("again"), old_pipeline(table)], rows, target="late")
    expected = value_of(dcast.compare(models, disputed), "accuracy")
    assert value_of(found, "accuracy").low == pytest.approx(-expected.high)


def test_what_cannot_be_compared_by_disagreements(book):
    _, table, models = book
    with pytest.raises(ValueError, match="agree on all"):
        dcast.suggest([OLD, old_pipeline(table)], table, purpose="compare", target="late")
    with pytest.raises(ValueError, match="needs two models"):
        dcast.suggest(models["new"], table, purpose="compare")
    with pytest.raises(ValueError, match="takes one model"):
        dcast.suggest(models, table)
    ranking = models | {"old": dcast.Predictions(probabilities={"yes": "debt ratio"})}
    with pytest.warns(UserWarning, match="'old' has only a score, so these rows are an audit"):
        rows = dcast.suggest(ranking, table, purpose="compare")
    found = dcast.compare(ranking, rows.assign(late=book[0].late))
    assert found.differences.metric.tolist() == ["auc"]


def test_a_large_pool_is_searched_for_enough_disagreements(monkeypatch):
    monkeypatch.setattr("dcast.api.suggested_rows.MOST_ROWS", 1000)
    table = pd.DataFrame(
        {"a": "no", "b": np.where(np.arange(10_000) % 100, "no", "yes"), "y": None}
    )
    models = [dcast.Predictions("a"), dcast.Predictions("b")]
    rows = dcast.suggest(models, table, 20, purpose="compare", target="y")
    assert len(rows) == 20
    assert (
        value_of(dcast.compare(models, rows.assign(y="yes"), target="y"), "accuracy").value == 0.01
    )


def test_names_stay_text_on_the_page(book, tmp_path):
    whole, table, models = book
    found = dcast.compare({AWKWARD: OLD, "new": models["new"]}, whole[table.late.isna()][:100])
    found.save(tmp_path / "page.html")
    json.dumps(found.to_dict(), allow_nan=False)
    for html in (tmp_path / "page.html").read_text("utf-8"), found._repr_html_():
        assert "&lt;script&gt;" in html
        assert "<script>" not in html


def test_what_would_bias_a_comparison_is_refused(book, disputed):
    _, table, models = book
    with pytest.raises(ValueError, match="in strata that have no label"):
        dcast.compare(models, disputed[disputed.dcast_stratum < 5])
    with pytest.raises(ValueError, match="has lost its column"):
        dcast.compare(models, disputed.filter(regex="^(?!dcast_(s|w|a))"))
    coded = table.assign(flag=(table.old_score > 0.3).astype(int))
    with pytest.raises(ValueError, match="another has '0', '1'"):
        dcast.suggest([OLD, dcast.Predictions("flag")], coded, purpose="compare", target="late")


def test_intervals_stay_within_what_is_possible(book):
    whole, table, models = book
    rows = whole[table.late.isna()][:2].assign(who=1)
    found = dcast.compare(models, rows, subject="who")
    bounded = found.differences[found.differences.metric != "log_loss"]
    assert bounded[["low", "high"]].abs().max(axis=None) == 1
    assert found.by_model.filter(like="_low").min(axis=None) == 0
