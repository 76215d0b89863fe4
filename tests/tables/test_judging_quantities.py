"""`evaluate`, `compare` and `suggest` for a numeric target, with any model."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import dcast
from housing import FEATURES, houses, old_valuer
from support import AWKWARD

OLD = dcast.Predictions("old")
OF_CLASSES = re.compile(r"\bclass(es)?\b(?!=)|accuracy|confidence|recall|threshold", re.IGNORECASE)


class Doubling:
    """A model with no scikit-learn tags."""

    def predict(self, X):
        return 2000 * X["area"].to_numpy()


@pytest.fixture(scope="module")
def market():
    whole, table = houses()
    model, old = dcast.fit(table, "price"), old_valuer(table).predict(whole[FEATURES]).round(2)
    return whole.assign(old=old), table.assign(old=old), model


@pytest.fixture(scope="module")
def sample(market):
    whole, table, _ = market
    return whole[table.price.isna()][:200].reset_index(drop=True)


@pytest.fixture(scope="module")
def audit(market):
    whole, table, model = market
    return dcast.suggest(model, table, 100, purpose="audit").assign(price=whole.price)


def values(found):
    return {name: estimate.value for name, estimate in found.metrics.items()}


def expected(y, predicted, weights=None):
    return {
        "rmse": metrics.root_mean_squared_error(y, predicted, sample_weight=weights),
        "mae": metrics.mean_absolute_error(y, predicted, sample_weight=weights),
        "mean_error": np.average(predicted - y, weights=weights),
        "r2": metrics.r2_score(y, predicted, sample_weight=weights),
    }


def test_an_audit_gives_scikit_learns_weighted_metrics(market, audit):
    _, table, model = market
    found, y, weights = dcast.evaluate(model, audit, by="town"), audit.price, audit.dcast_weight
    low, high = model.predict_interval(audit).T
    assert values(found) == pytest.approx(
        expected(y, model.predict(audit), weights)
        | {"coverage": np.average(y.between(low, high), weights=weights)}
        | {"interval_width": np.average(high - low, weights=weights)}
    )
    mean = np.full(100, np.average(y, weights=weights))
    assert found.baseline.value == pytest.approx(expected(y, mean, weights)["rmse"])
    assert (found.task, found.pool_size) == ("regression", table.price.isna().sum())
    for town, rows in audit.groupby("town"):
        own = expected(rows.price, model.predict(rows), rows.dcast_weight)
        assert found.by_group.loc[town, list(own)].to_dict() == pytest.approx(own)
    gap = found.gaps.set_index(["figure", "first", "second"]).gap["mae", "north", "west"]
    assert gap == pytest.approx(found.by_group.mae["north"] - found.by_group.mae["west"])
    lowest = audit.iloc[np.argsort(model.predict(audit))[:20]]
    assert found.calibration["mean"][0] == pytest.approx(
        np.average(lowest.price, weights=lowest.dcast_weight)
    )


def test_the_whole_pool_gives_exact_metrics(market):
    whole, table, model = market
    with pytest.warns(UserWarning, match="it has only"):
        rows = dcast.suggest(model, table[:300], 400, purpose="audit")
    found = dcast.evaluate(model, rows.assign(price=whole.price))
    for each in found.metrics.values():
        assert (each.low, each.high) == pytest.approx((each.value, each.value))


def test_every_kind_of_model_is_judged_alike(market, sample):
    _, table, _ = market
    truth = expected(sample.price, sample.old)
    written = sample.assign(**{c: sample[c].map("${:,.2f}".format) for c in ("old", "price")})
    for model, rows in (OLD, sample), (OLD, written), (old_valuer(table), written):
        found = dcast.evaluate(model, rows, target="price")
        assert values(found) == pytest.approx(truth, rel=1e-5)
        assert "gives no prediction intervals" in found.notes[-1]
    found = dcast.evaluate(Doubling(), sample, target="price")
    assert values(found) == pytest.approx(expected(sample.price, 2000 * sample.area))


def test_dcasts_estimators_give_their_intervals(market, sample):
    _, table, _ = market
    sold, X = table.dropna(), sample[FEATURES]
    regressor = dcast.TableRegressor(LinearRegression()).fit(table[FEATURES], table.price)
    pipeline = make_pipeline(StandardScaler(), dcast.EnsembleRegressor(random_state=0))
    pipeline.fit(sold[FEATURES], sold.price)
    for model, bounds in [
        (regressor, regressor.predict_interval(X)),
        (pipeline, pipeline[-1].predict_interval(pipeline[0].transform(X))),
    ]:
        found = dcast.evaluate(model, sample, target="price").metrics["coverage"]
        assert found.value == pytest.approx(sample.price.between(*bounds.T).mean())


def test_later_labels_are_read_as_the_models_target_was(tmp_path):
    table = pd.DataFrame({"x": np.arange(60.0), "y": 1000.5 + 20 * np.arange(60)})
    table.assign(y=table.y.where(table.x > 2, -9)).to_csv(
        tmp_path / "t.csv", sep=";", decimal=",", index=False
    )
    given = {"model": LinearRegression(), "unlabeled_marks": ["-9"]}
    model = dcast.fit(tmp_path / "t.csv", "y", keep="x", **given)
    (tmp_path / "later.csv").write_text("x;y\n10;1.200\n20;1.400\n30;-9\n")
    with pytest.warns(UserWarning, match="needs 10 rows|trained on"):
        found = dcast.evaluate(model, tmp_path / "later.csv")
    assert (found.n_rows, found.metrics["mean_error"].value) == (2, pytest.approx(0.5))


def test_whole_numbers_stay_classes_until_the_task_is_given(sample):
    rows = (sample[["price", "old"]][:60] / 1000).round().astype(int)
    with pytest.warns(UserWarning, match="taken as a class|counts as wrong") as warned:
        assert dcast.evaluate(OLD, rows, target="price").task == "classification"
    assert "task='regression'" in str(warned[0].message)
    found = dcast.evaluate(OLD, rows, target="price", task="regression")
    assert values(found) == pytest.approx(expected(rows.price, rows.old))
    # No price is ever predicted exactly, so they cannot be classes.
    apart = rows.assign(old=10 * rows.old + 1, price=10 * rows.price)
    assert dcast.evaluate(OLD, apart, target="price").task == "regression"


CLASSIFIER = LogisticRegression().fit([[0], [1]], [0, 1])
BOUNDED = dcast.Predictions("old", bounds=("low", "high"))


@pytest.mark.parametrize(
    ("model", "change", "given", "words"),
    [
        (OLD, {}, {"positive": 1}, "`positive` is for classes"),
        (OLD, {}, {"costs": {1: 5}}, "`costs` is for classes"),
        (OLD, {}, {"task": "ranking"}, "`task` takes"),
        (OLD, {"old": lambda t: t.old.drop(7)}, {}, "no prediction for 1 of the 200 .* row 8"),
        (OLD, {"price": lambda t: t.price > 2e5}, {}, "If it is a score"),
        (dcast.Predictions(None, {1: "old"}), {}, {"task": "regression"}, "predicts classes"),
        (CLASSIFIER, {}, {"task": "regression"}, "LogisticRegression predicts classes"),
        (LinearRegression(), {}, {}, "is not fitted"),
        (BOUNDED, {"low": 2, "high": 1}, {}, "Name the low one first"),
        (BOUNDED, {"low": 2}, {}, "no column 'high'"),
    ],
)
def test_what_cannot_be_judged_is_named(sample, model, change, given, words):
    with pytest.raises(ValueError, match=words):
        dcast.evaluate(model, sample.assign(**change), target="price", **given)


def test_models_of_different_tasks_are_not_compared(market, sample):
    with pytest.raises(ValueError, match="'a' predicts classes, but 'b' predicts a quantity"):
        dcast.compare({"a": CLASSIFIER, "b": market[2]}, sample)


def test_rows_that_cannot_support_a_number_say_so(sample):
    given = {"target": "price", "task": "regression"}
    with pytest.warns(UserWarning, match="needs 10 subjects, and the sample has 3"):
        found = dcast.evaluate(OLD, sample, subject="town", **given)
    assert np.isnan(found.metrics["rmse"].low)
    assert found.metrics["rmse"].value > 0
    with pytest.warns(UserWarning, match="no R²"):
        found = dcast.evaluate(OLD, sample.assign(price=200_000.1), **given)
    assert found.to_dict()["metrics"]["r2"] == {"value": None, "low": None, "high": None}
    with pytest.warns(UserWarning, match="the same error in every row"):
        found = dcast.evaluate(OLD, sample.assign(old=sample.price), **given)
    assert str(found.metrics["rmse"]) == "0"
    slip = sample.assign(price=sample.price.where(sample.index != 4, 1e7))
    with pytest.warns(UserWarning, match="of its squared error in row 5"):
        dcast.evaluate(OLD, slip, **given)


@pytest.mark.parametrize(
    ("scale", "shown"), [(1, r"RMSE: \d\d,\d{3} "), (1e-9, r"RMSE: 0\.0000\d{3}")]
)
def test_results_print_at_any_scale_and_say_nothing_of_classes(sample, scale, shown, tmp_path):
    rows = sample.assign(price=sample.price * scale, old=sample.old * scale)
    rows = rows.assign(
        low=0.6 * rows.old, high=1.2 * rows.old, town=rows.town.replace("west", AWKWARD)
    )
    evaluation = dcast.evaluate(BOUNDED, rows, target="price", by="town")
    models = {AWKWARD: BOUNDED, "low": dcast.Predictions("low")}
    comparison = dcast.compare(models, rows, target="price")
    assert re.search(shown, str(evaluation))
    assert f"{AWKWARD!r} is better in RMSE" in str(comparison)
    for found in evaluation, comparison:
        found.save(tmp_path / "page.html")
        page = re.sub(r'"data:[^"]*"', "", (tmp_path / "page.html").read_text("utf-8"))
        assert "&lt;script&gt;" in page
        plain = json.dumps(found.to_dict(), allow_nan=False)
        for text in page, found._repr_html_(), str(found), repr(found), plain:
            assert not OF_CLASSES.search(text)


@pytest.mark.filterwarnings("ignore:.*of its squared error")
def test_a_comparison_draws_where_predictions_differ_and_gives_every_metric(market):
    whole, table, model = market
    models, pool = {"old": OLD, "new": model}, whole[table.price.isna()]
    rows = dcast.suggest(models, table, 100, purpose="compare").assign(price=whole.price)
    apart = (model.predict(pool) - pool.old).abs()
    assert apart[rows.index].mean() > 1.2 * apart.mean()
    found = dcast.compare(models, rows).differences.set_index("metric").value.to_dict()
    old, new = (expected(rows.price, p, rows.dcast_weight) for p in (rows.old, model.predict(rows)))
    assert found == pytest.approx({name: new[name] - old[name] for name in new})
    with pytest.raises(ValueError, match="predict the same"):
        dcast.suggest([model, model], table, purpose="compare")


def test_a_margin_is_in_the_targets_units(market):
    whole, table, model = market
    rows = dcast.suggest(model, table, purpose="audit", margin=8000).assign(price=whole.price)
    error = dcast.evaluate(model, rows).metrics["mean_error"]
    assert 0.5 < (error.high - error.low) / 2 / 8000 < 1.3
    assert len(dcast.suggest(OLD, table, purpose="audit", margin=8000, target="price")) > len(rows)
    with pytest.raises(ValueError, match="an amount above 0"):
        dcast.suggest(model, table, purpose="audit", margin=0)


def test_rows_to_train_on_lie_where_the_model_extrapolates(market):
    _, table, model = market
    for given in model, old_valuer(table):
        rows = dcast.suggest(given, table, 30, target="price")
        assert rows.area.mean() > 1.1 * table.area[table.price.isna()].mean()
        assert rows.price.isna().all()
        assert "far from the labeled rows" in rows.dcast_reason.iloc[0]


def test_an_audit_calibrates_a_fit(market, audit):
    table = market[1].drop(columns="old")
    model = dcast.fit(table, "price", labels=audit.drop(columns="old"), model=LinearRegression())
    assert "100 rows of an audit" in str(model)


def test_the_command_line_gives_the_same(market, audit, cli, tmp_path, monkeypatch):
    whole, table, model = market
    monkeypatch.chdir(tmp_path)
    table.assign(low=table.old - 5e4, high=table.old + 5e4).to_csv("t.csv", index=False)
    model.save("new.json")
    cli(
        "suggest", "new.json", "t.csv", "--purpose", "audit", "--n", 100, "--out", "a.csv"
    ).succeeded()
    rows = pd.read_csv("a.csv")
    rows["price"] = whole.price[rows.dcast_row - 1].to_numpy()
    rows.sort_values("area").to_csv("a.csv", index=False, sep=";", decimal=",")
    found = json.loads(cli("evaluate", "new.json", "a.csv", "--json").succeeded().out)
    assert found["metrics"]["rmse"] == pytest.approx(
        vars(dcast.evaluate(model, audit).metrics["rmse"])
    )
    old = "--prediction", "old", "--bounds", "low,high", "--task", "regression"
    assert "Interval width" in cli("compare", "new.json", "a.csv", *old).succeeded().out
    cli("evaluate", "new.json", "a.csv", "--task", "classification").refused("predicts a quantity")
    cli("evaluate", "new.json", "a.csv", "--bounds", "low,high").refused(
        "once for each --prediction"
    )


@pytest.mark.parametrize(
    "change",
    [
        {"old": lambda t: np.log(t.old)},
        {"old": lambda t: t.old.map("{} g".format), "price": lambda t: t.price / 1000},
        {"old": lambda t: t.old / 1e4, "price": lambda t: (t.price / 1e4).map("{}%".format)},
    ],
)
def test_predictions_in_another_unit_are_warned_of(sample, change):
    with pytest.warns(UserWarning, match="Check that both have the same unit"):
        dcast.evaluate(OLD, sample.assign(**change), target="price")


def test_many_rows_with_one_error_are_not_called_few(sample):
    with pytest.warns(UserWarning, match="the same error in every row"):
        found = dcast.evaluate(OLD, sample.assign(old=sample.price + 0.5), target="price")
    assert "too few" not in str(found)


def test_round_prices_that_repeat_are_not_silently_classes():
    prices = 1000 * (np.arange(330) % 110)
    rows = pd.DataFrame({"price": prices, "old": np.roll(prices, 1)})
    with pytest.warns(UserWarning, match="give task='regression'"):
        dcast.evaluate(OLD, rows, target="price")


def test_a_margin_that_was_meant_as_a_share_is_noted(market):
    table = market[1][:100]
    with pytest.warns(UserWarning, match="margin=0.05 is in the units of 'price'"):
        rows = dcast.suggest(OLD, table, purpose="audit", margin=0.05, target="price")
    assert len(rows) == table.price.isna().sum()
