"""`estimate` of a numeric target, as a user meets it."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import LinearRegression

import dcast
from dcast.errors import InputError
from dcast.reporting.estimation_page import estimation_pictures

pytestmark = pytest.mark.quick


def wages(hidden=0.0, n=2500):
    """The better educated work more often, and so may those who would earn more."""
    rng = np.random.default_rng(0)
    people = pd.DataFrame({"education": rng.normal(12, 2, n), "age": rng.uniform(20, 60, n)})
    people["region"] = rng.choice(["north", "south"], n)
    luck = rng.normal(size=n)
    wage = 100 * people.education + 5 * people.age + 150 * (people.region == "north") + 200 * luck
    works = rng.random(n) < expit(0.6 * (people.education - 12) + hidden * luck - 1.5)
    return people.assign(wage=wage.where(works)), wage.round(2), ~works


@pytest.fixture(scope="module")
def plain():
    table, wage, pool = wages()
    table["guess"] = 100 * table.education + 200
    model = dcast.Predictions("guess")
    found = dcast.estimate(table, "wage", model=model, by="region", limit=1600)
    return found, table, wage, pool


def holds(estimate, truth):
    return estimate.low <= truth <= estimate.high


def test_the_means_are_those_of_the_pool_and_of_the_table(plain):
    found, table, wage, pool = plain
    assert (found.task, found.shares, found.informative) == ("regression", {}, True)
    assert holds(found.mean, wage[pool].mean())
    assert holds(found.overall_mean, wage.mean())
    assert not holds(found.mean, table.wage.mean())
    for region, cells in found.by_group.iterrows():
        assert cells.mean_low < wage[pool & (table.region == region)].mean() < cells.mean_high
        assert cells.overall_mean == pytest.approx(wage[table.region == region].mean(), rel=0.02)


def test_a_column_of_predictions_gets_its_metrics(plain):
    found, table, wage, pool = plain
    errors = (table.guess - wage)[pool]
    truth = {
        "rmse": np.sqrt(np.mean(errors**2)),
        "mae": errors.abs().mean(),
        "mean_error": errors.mean(),
        "r2": 1 - np.mean(errors**2) / wage[pool].var(),
    }
    assert list(found.metrics) == list(truth)
    assert all(holds(found.metrics[name], value) for name, value in truth.items())
    assert holds(found.baseline, wage[pool].std())


def test_the_sensitivity_is_in_residual_spreads(plain):
    found, table, _, pool = plain
    assert found.residual_spread == pytest.approx(200, rel=0.1)
    rows = found.sensitivity.set_index("shift")
    assert rows["mean"][0] == found.mean.value
    assert rows["mean"][-0.5] == pytest.approx(found.mean.value - found.residual_spread / 2)
    assert rows.rmse[1] > rows.rmse[0]
    assert found.tipping_point(rows["mean"][0.25]) == pytest.approx(0.25)
    assert found.tipping_point("mean", rows.overall_mean[-1], overall=True) == pytest.approx(-1)
    assert found.tipping_point(-5) == -np.inf
    apart = table.education[~pool].mean() - table.education[pool].mean()
    assert found.yardstick == ("education", pytest.approx(100 * apart / 200, rel=0.2))


def test_an_audit_finds_what_the_selection_hid():
    table, wage, pool = wages(hidden=2.5)
    model = dcast.fit(table, "wage", model=LinearRegression())
    audit = dcast.suggest(model, table, 120, purpose="audit").assign(wage=wage)
    with pytest.warns(UserWarning, match="refutes"):
        found = dcast.estimate(table, "wage", model=model, audit=audit, by="region", limit=1600)
    assert found.refuted
    assert (found.level, found.n_audited) == (0.95, 120)
    assert holds(found.mean, wage[pool].mean())
    assert found.metrics["mean_error"].low > 100
    assert "The audit shows the mean to be below 1,600." in str(found)
    assert "with the audit" in "".join(p.svg.decode() for p in estimation_pictures(found))


def trend(hidden=0):
    """The labeled rows are mostly low in x, and the others `hidden` off the line."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": rng.normal(size=800)})
    pool = rng.random(800) > expit(-1.7 - 1.5 * table.x)
    y = 300 + 80 * table.x + rng.normal(0, 10, 800) + hidden * pool
    return table.assign(y=y.mask(pool)), y, pool


def test_a_wide_range_informs_if_it_rules_out_the_labeled_mean():
    table, y, pool = trend()
    found = dcast.estimate(table, "y")
    assert found.mean.high - found.mean.low > table.y.std()
    assert holds(found.mean, y[pool].mean())
    assert found.informative
    assert "more labels like these would hardly narrow it" in str(found)


def test_an_audit_that_differs_says_so_though_it_refutes_nothing():
    table, y, _ = trend(hidden=-20)
    model = dcast.fit(table, "y", model=LinearRegression())
    audit = dcast.suggest(model, table, 60, purpose="audit").assign(y=y)
    found = dcast.estimate(table, "y", audit=audit)
    assert found.refuted is False
    assert "the mean is lower than the labeled rows suggest" in str(found)


def test_a_single_large_loss_counts_in_the_mean():
    table = pd.DataFrame({"x": np.random.default_rng(0).normal(size=200), "loss": np.nan})
    table.loc[:59, "loss"] = [600] + [0] * 59
    found = dcast.estimate(table, "loss", task="regression")
    assert holds(found.mean, 10)
    assert found.residual_spread > 600 / np.sqrt(60) - 1


def test_subjects_widen_the_range():
    rng, school = np.random.default_rng(0), np.repeat(np.arange(60), 15)
    table = pd.DataFrame({"school": school, "income": rng.normal(size=900)})
    score = table.income + rng.normal(size=60)[school] + rng.normal(0, 0.5, 900)
    table["score"] = score.where(school % 3 == 0)
    as_rows = dcast.estimate(table, "score", drop="school").mean
    by_school = dcast.estimate(table, "score", subject="school").mean
    assert holds(by_school, score[school % 3 > 0].mean())
    assert by_school.high - by_school.low > 2 * (as_rows.high - as_rows.low)


def test_it_is_shown_as_text_card_json_and_page(plain, tmp_path):
    found = plain[0]
    assert f"The mean of 'wage' is {found.mean} in the" in str(found)
    assert "The mean would be 1,600 if" in found._repr_html_()
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert data["mean"] == vars(found.mean)
    assert data["tipping_points"] == [{"limit": 1600, "shift": found.tipping_point(1600)}]
    assert not {"shares", "costs", "positive"} & data.keys()
    found.save(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text().count("<img") == 2


@pytest.mark.filterwarnings("error")
def test_too_few_labels_give_no_estimate(tmp_path):
    table = wages(n=200)[0]
    table.loc[table.wage.dropna().index[8:], "wage"] = np.nan
    found = dcast.estimate(table, "wage", task="regression", by="region", limit=1000)
    assert np.isnan([found.mean.value, found.mean.low, found.tipping_point(1000)]).all()
    assert not found.informative
    assert str(found).startswith("Nothing can be said")
    json.dumps(found.to_dict(), allow_nan=False)
    found.save(tmp_path / "page.html")


@pytest.mark.parametrize(
    "given", [{"limit": {"yes": 0.3}}, {"limit": np.nan}, {"positive": 1}, {"costs": {1: 5}}]
)
def test_what_is_for_classes_is_refused(given):
    with pytest.raises(InputError, match=next(iter(given))):
        dcast.estimate(wages(n=200)[0], "wage", **given)


def test_the_command_takes_a_task_and_a_number_as_its_limit(cli, tmp_path):
    table = wages(n=300)[0]
    table.assign(wage=table.wage // 400).to_csv(tmp_path / "grades.csv", index=False)
    flags = "--target", "wage", "--task", "regression", "--limit", "3", "--json"
    found = json.loads(cli("estimate", tmp_path / "grades.csv", *flags).succeeded().out)
    assert (found["task"], found["tipping_points"][0]["limit"]) == ("regression", 3)
