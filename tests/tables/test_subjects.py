"""Several rows for each person: what would be overstated if they were taken as independent."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import dcast
from dcast.core.predicted import Predicted
from dcast.core.task import Classification
from dcast.inference.audit_design import draw_audit
from dcast.inference.evaluation import differences_between, group_metrics
from dcast.inference.metrics import Scored
from dcast.inference.sample import Sample
from dcast.shift import two_sample

pytestmark = pytest.mark.filterwarnings("ignore:.*predicted for")

SIMPLE = {"model": "lr", "method": "plain"}


def panel(seed, n_people=120, most_visits=8, signal=1.0):
    """A person's rows are near one another, and share their label."""
    rng = np.random.default_rng(seed)
    traits = rng.normal(size=(n_people, 3))
    truth = rng.random(n_people) < expit(2 * signal * traits[:, 0])
    who = np.repeat(np.arange(n_people), rng.integers(1, most_visits + 1, n_people))
    table = pd.DataFrame(traits[who] + 0.1 * rng.normal(size=(len(who), 3)), columns=[*"abc"])
    return table.assign(who=1000 + 7 * who, y=truth[who].astype(int))


def labeled_by_person(table, seed, share=0.4):
    people = table.who.unique()
    chosen = np.random.default_rng(seed).permutation(people)[: round(share * len(people))]
    return table.assign(y=table.y.where(table.who.isin(chosen)))


@pytest.fixture
def few_shuffles(monkeypatch):
    monkeypatch.setattr(two_sample, "SHUFFLES", 99)


@pytest.mark.parametrize("way", ["by person", "by row", "too many rows"])
def test_a_fair_sample_raises_one_alarm_in_twenty(few_shuffles, monkeypatch, way):
    if way == "too many rows":
        monkeypatch.setattr(two_sample, "MOST_ROWS", 120)
    found = []
    for seed in range(100):
        table = panel(seed, 50)
        if way == "by row":
            table["y"] = table.y.where(np.random.default_rng(seed).random(len(table)) < 0.4)
        else:
            table = labeled_by_person(table, seed)
        found.append(dcast.diagnose(table, "y", subject="who", seed=seed))
    assert 1 <= sum(each.p_value <= 0.05 for each in found) <= 11
    assert sum((each.features.p_value < 0.05).any() for each in found) <= 10
    assert np.mean([each.far_share for each in found]) < 0.1


def test_without_subjects_the_same_sample_is_called_biased_and_the_column_is_named(few_shuffles):
    table = labeled_by_person(panel(0), 0).rename(columns={"who": "patient_id"})
    found = dcast.diagnose(table, "y")
    assert found.biased
    assert "subject='patient_id'" in found.notes[0]
    assert "'patient_id' is a subject's id" in str(found)


@pytest.mark.parametrize("by", ["person", "visit"])
def test_a_real_bias_is_still_found(few_shuffles, by):
    table = panel(0)
    if by == "visit":
        table["b"] = np.random.default_rng(0).normal(size=len(table))
    score = table.b.groupby(table.who).transform("mean") if by == "person" else table.b
    found = dcast.diagnose(table.assign(y=table.y.where(score > 0)), "y", subject="who")
    assert (found.biased, found.features.feature[0]) == (True, "b")
    assert found.rules.rule[0].startswith("b under")


def test_on_noise_no_skill_is_promised_and_the_model_keeps_the_column(tmp_path, cli):
    labeled_by_person(panel(0, 250, signal=0), 0).to_csv(path := tmp_path / "t.csv", index=False)
    assert dcast.fit(path, "y", drop="who").expected_accuracy.high > 0.8
    cli("fit", path, "--target", "y", "--subject", "who", "--out", tmp_path / "m").succeeded()
    model = dcast.load(tmp_path / "m")
    assert (model.subject, model.features) == ("who", ["a", "b", "c"])
    assert model.expected_accuracy.low < 0.5 < model.expected_accuracy.high < 0.72
    assert "of 100 subjects ('who')" in str(model)
    out = cli("diagnose", path, "--target", "y", "--subject", "who", "--json").succeeded().out
    assert json.loads(out)["biased"] is False


@pytest.mark.parametrize("selection", ["fair", "tilted"])
def test_the_expected_accuracy_covers_and_in_a_fair_sample_is_unbiased(selection):
    errors, covered = [], 0
    for seed in range(40):
        complete = panel(seed, 300)
        table = labeled_by_person(complete, seed, 0.3 if selection == "fair" else 0.5)
        if selection == "tilted":
            table["y"] = table.y.where(table.groupby("who").b.transform("mean") > -0.3)
        model, pool = dcast.fit(table, "y", subject="who", **SIMPLE), complete[table.y.isna()]
        truth, found = np.mean(model.predict(pool) == pool.y), model.expected_accuracy
        errors.append(found.value - truth)
        covered += found.low <= truth <= found.high
    assert selection != "fair" or abs(np.mean(errors)) < 0.025
    assert covered >= 33


@pytest.mark.parametrize("method", ["auto", "dcast-plus", "st", "kmm"])
def test_every_kind_of_method_takes_subjects_from_all_tables(method):
    complete = panel(0)
    table = labeled_by_person(complete, 0)
    pool, more = table[table.y.isna()], panel(1, 5).assign(who=lambda t: t.who + 1)
    labels = pd.concat([complete.loc[pool.index[:1]], more])
    given = {"unlabeled": pool.assign(who="00" + pool.who.astype(str)), "labels": labels}
    model = dcast.fit(table.dropna(), "y", subject="who", model="lr", method=method, **given)
    assert f"of {48 + 1 + 5} subjects" in str(model)


def test_an_unnamed_id_is_no_feature_where_the_pool_has_other_ids():
    table = labeled_by_person(panel(0, 250, signal=0), 0).rename(columns={"who": "customer_id"})
    table[[*"abc"]] = np.random.default_rng(0).normal(size=(len(table), 3))
    model = dcast.fit(table, "y")
    assert model.features == ["a", "b", "c"]
    assert model.expected_accuracy.value < 0.62
    assert "looks like a subject's id" in model.notes[0]
    assert "customer_id" in dcast.fit(table, "y", keep="customer_id", **SIMPLE).features


def test_an_id_is_also_told_by_the_columns_that_it_fixes():
    table = labeled_by_person(panel(0), 0)[["who", "a", "y"]]
    assert not dcast.fit(table, "y", **SIMPLE).notes
    fixed = table.assign(born=table.who % 41, sex=table.who % 2)
    assert "'who' looks like a subject's id" in dcast.fit(fixed, "y", **SIMPLE).notes[0]


def test_a_measurement_that_fixes_its_bands_is_no_id():
    rng = np.random.default_rng(0)
    age = pd.Series(rng.integers(18, 90, 600))
    table = pd.DataFrame({"age": age, "retired": age >= 65, "band": (age // 20).astype(str) + "x"})
    table = table.assign(income=rng.normal(size=600), y=(age > 40).where(age < 52))
    model = dcast.fit(table, "y", **SIMPLE)
    assert "age" in model.features
    assert not any("subject" in note for note in model.notes)


def test_a_row_with_no_id_is_a_subject_of_its_own():
    table = pd.DataFrame(
        {"x": np.arange(12) ** 2, "y": [0, 1] * 6, "who": ["007", "7.0 ", "b", "B", None, "NA"] * 2}
    )
    model = dcast.fit(table, "y", subject="who", **SIMPLE)
    assert "of 7 subjects" in str(model)
    assert "4 rows have no 'who'" in model.notes[0]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"subject": "whoo"}, "Did you mean 'who'"),
        ({"subject": "y"}, "`subject` and `target` both name 'y'"),
        ({"subject": "who", "keep": "who"}, "`subject` and `keep` both name"),
        ({"subject": "site"}, "All labeled rows have the same `subject`"),
    ],
)
def test_a_subject_that_cannot_work_is_named(given, words):
    table = labeled_by_person(panel(0), 0)
    with pytest.raises(ValueError, match=words):
        dcast.diagnose(table.assign(site=table.y.isna()), "y", **given)


@pytest.fixture(scope="module")
def population():
    """A model that was fitted where `b` is high, and what it says of the others."""
    table = panel(0, 3000, most_visits=12)
    seen = table.groupby("who").b.transform("mean") > 1.5
    model = dcast.fit(table.assign(y=table.y.where(seen)), "y", subject="who", **SIMPLE)
    return model, table[~seen].reset_index(drop=True)


def test_an_audit_is_spread_over_subjects(population):
    model, pool = population
    some = pool[pool.who < 1000 + 7 * 150]
    audit = dcast.suggest(model, some.drop(columns="y"), 60, purpose="audit")
    assert (len(audit), audit.index.nunique()) == (60, 60)
    assert audit.who.nunique() >= 58
    assert dcast.evaluate(model, audit.assign(y=some.y)).pool_size == len(some)


@pytest.mark.parametrize("n_rows", [100, 1500])
def test_the_interval_of_an_audit_by_subject_covers(population, n_rows):
    (model, pool), rng, covered = population, np.random.default_rng(0), 0
    pool = pool[:n_rows]
    predicted = Predicted.most_probable(model.predict_proba(pool))
    right = predicted.decisions == pool.y.values
    for _ in range(300):
        draw = draw_audit([predicted], 60, rng, pool.who.to_numpy())
        found = Sample.stratified(draw.strata, draw.sizes).share(right[draw.rows])
        covered += found.low <= right.mean() <= found.high
    assert covered >= 279


@pytest.mark.parametrize("n_people", [12, 60])
def test_the_intervals_of_a_sample_of_subjects_cover(population, n_people):
    (model, pool), rng = population, np.random.default_rng(0)
    who, task, high = pool.who.to_numpy(), Classification(np.array(["0", "1"])), pool.c.values > 0
    predicted = Predicted.most_probable(model.predict_proba(pool))
    everyone = Scored(task, pool.y.values, predicted, Sample.plain(len(pool), who), positive=1)

    def metrics(rows):
        groups = {side: everyone[rows[high[rows] == side]].metrics() for side in (False, True)}
        gap = differences_between(groups).iloc[0]
        difference = dcast.Estimate(gap.gap, gap.low, gap.high)
        return group_metrics(everyone[rows]) | {"difference": difference}

    truth, covered = metrics(np.arange(len(pool))), []
    for _ in range(200):
        rows = np.flatnonzero(np.isin(who, rng.choice(np.unique(who), n_people, replace=False)))
        if len(set(pool.y.values[rows])) == len(set(high[rows])) == 2:
            covered.append({k: e.low <= truth[k].value <= e.high for k, e in metrics(rows).items()})
    assert pd.DataFrame(covered).mean().min() >= 0.91


def test_evaluate_goes_by_the_models_subject_or_warns(population):
    model, pool = population
    by_subject = dcast.evaluate(model, pool[:400])
    assert f"400 rows of {pool.who[:400].nunique()} subjects" in str(by_subject)
    with pytest.warns(UserWarning, match="no column 'who', so its rows are taken as independent"):
        by_row = dcast.evaluate(model, pool[:400].drop(columns="who"))
    assert by_subject.accuracy.value == by_row.accuracy.value
    widths = [found.accuracy.high - found.accuracy.low for found in (by_subject, by_row)]
    assert 2 < widths[0] / widths[1] < 3.5
