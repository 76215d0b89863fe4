"""`explain` and `review` for a numeric target."""

import base64
import html
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

import dcast

FEATURES = ["area", "age", "district"]
OF_CLASSES = r"(?i:\bclass(?:es)?\b|probabilit|\bpoints\b|accura|\bodds\b|\bnan\b)|\bNone\b"


def sales(n=1000, scale=1.0, seed=0):
    """Prices that are linear in the columns, and the table in which only small homes have one."""
    rng = np.random.default_rng(seed)
    area, age = rng.uniform(30, 200, n).round(), rng.integers(0, 80, n)
    district = rng.choice(["north", "south"], n)
    price = 150_000 + 1500 * area - 900 * age + 20_000 * (district == "south")
    whole = pd.DataFrame(dict(zip(FEATURES, [area, age, district], strict=True)))
    whole["price"] = scale * (price + rng.normal(0, 10_000, n))
    return whole, whole.assign(price=whole.price.where(area < 100))


def linear(table):
    columns = make_column_transformer((OneHotEncoder(), ["district"]), remainder="passthrough")
    labeled = table.dropna()
    return make_pipeline(columns, LinearRegression()).fit(labeled[FEATURES], labeled.price)


def exact_shapley(model, rows, pool):
    """An additive model's: the prediction, less its mean with that column taken from the pool."""
    own, exact = model.predict(rows[FEATURES]), {}
    for name in FEATURES:
        others = rows[FEATURES].drop(columns=name).merge(pool[[name]], how="cross")[FEATURES]
        exact[name] = own - model.predict(others).reshape(len(rows), -1).mean(axis=1)
    return pd.DataFrame(exact, rows.index)


def words_of(path):
    """The page's text, with that of its plots."""
    page = Path(path).read_text()
    plots = [base64.b64decode(svg).decode() for svg in re.findall(r"base64,([^\"]*)", page)]
    markup = r"(?s)<style.*?</style>|<[^>]*>"
    return html.unescape(re.sub(markup, " ", " ".join([page, *plots])))


@pytest.fixture(scope="module")
def model():
    return dcast.fit(sales()[1], "price")


@pytest.mark.parametrize("scale", [1e3, 1e-12])
@pytest.mark.parametrize("kind", ["pipeline", "own", "estimator"])
def test_contributions_are_a_linear_models_shapley_values_at_any_scale(kind, scale):
    table = sales(scale=scale)[1]
    if kind == "pipeline":
        model = linear(table)
    elif kind == "own":
        model = dcast.fit(table, "price", model=Ridge())
    else:
        model = dcast.TableRegressor(model=Ridge()).fit(table[FEATURES], table.price)
    pool = table[table.price.isna()]
    # The background is the whole of a small pool, and a sample of a large one.
    for known, error in (pool[:80], 1e-4), (pool, 1000):
        why = dcast.explain(
            model, pd.concat([table.dropna(), known]), rows=range(9), target="price"
        )
        rows, close = table.dropna()[:9], {"rtol": 0, "atol": error * scale}
        exact = exact_shapley(model, rows, known)
        np.testing.assert_allclose(why.contributions[FEATURES], exact, **close)
        np.testing.assert_allclose(why.baseline, model.predict(known[FEATURES]).mean(), **close)
        total = why.contributions.sum(axis=1) + why.baseline
        np.testing.assert_allclose(total, model.predict(rows[FEATURES]), rtol=1e-9)
    assert (why.task, why.positive, why.classes) == ("regression", None, None)
    # An area is 25 from the middle of 100 to 200 on average, an age 20, and a district a half.
    expected = scale * np.array([1500 * 25, 900 * 20, 20_000 / 2])
    np.testing.assert_allclose(why.importance[FEATURES], expected, rtol=0.1)
    printed = re.search(r"area +([\d,.]+)", str(why))[1].replace(",", "")
    assert float(printed) == pytest.approx(why.importance["area"], rel=0.005, abs=0)


def test_the_intervals_of_the_importances_cover_for_a_skewed_prediction():
    covered = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame({"a": rng.normal(size=900), "b": rng.lognormal(0, 1.5, 900)})
        y = (X.a + X.b + rng.normal(size=900)).where(X.a > 0.5)
        line, pool = LinearRegression().fit(X[y.notna()], y.dropna()), X[y.isna()]
        truth = ((pool - pool.mean()) * line.coef_).abs().mean()
        ends = dcast.explain(line, X.assign(y=y), target="y", seed=seed).importance_interval
        covered += truth.between(ends.low[truth.index], ends.high[truth.index]).tolist()
    assert np.mean(covered) >= 0.93


def test_the_default_model_is_explained_in_the_words_of_a_quantity(model, tmp_path):
    table = sales()[1]
    why = dcast.explain(model, table, rows=range(30))
    np.testing.assert_allclose(
        why.contributions.sum(axis=1) + why.baseline, model.predict(table[:30]), rtol=1e-9
    )
    assert why.extrapolating[table.area[:30] > 105].all()
    assert not why.extrapolating[table.area[:30] < 90].any()
    why.save(tmp_path / "page.html")
    (tmp_path / "card.html").write_text(why._repr_html_())
    for words in str(why), words_of(tmp_path / "page.html"), words_of(tmp_path / "card.html"):
        assert "the prediction of 'price'" in words
        assert f"Its mean there is {why.baseline:,.0f}." in words
        assert not re.search(OF_CLASSES, words)
    # The three effects are drawn on one scale.
    ticks = re.findall(r"((?:\d{3},000\s+)+)Mean prediction", words_of(tmp_path / "page.html"))
    assert [each.split() for each in ticks] == [ticks[0].split()] * 3
    with pytest.raises(ValueError, match="is for classes"):
        dcast.explain(model, table, positive=1)
    with pytest.raises(ValueError, match="predicts a quantity"):
        dcast.explain(model, table, task="classification")


def test_a_model_that_does_not_tell_its_task_is_told():
    class Formula:
        def predict(self, rows):
            return (rows.a * rows.b).to_numpy()

    rows = pd.DataFrame({"a": [0.0, 2] * 20, "b": [0.0, 3] * 20})
    with pytest.raises(ValueError, match="task='regression'"):
        dcast.explain(Formula(), rows)
    why = dcast.explain(Formula(), rows, task="regression")
    # The two columns share the product's distance from its mean of 3.
    np.testing.assert_allclose(why.contributions[:2], [[-1.5, -1.5], [1.5, 1.5]])
    assert "This explains the prediction, against" in str(why)


@pytest.mark.parametrize("scale", [1, 1e-15])
def test_the_commands_write_reasons_by_size_and_contributions(scale, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    dcast.fit(sales(scale=scale)[1], "price", model=Ridge()).save("model.json")
    Path("new.csv").write_text("area,age,district\n40,38,south\n160,0,north\n")
    out = cli("predict", "model.json", "new.csv", "--reasons", 2).succeeded().out
    found = pd.read_csv(io.StringIO(out))
    assert found.reason_1.tolist() == ["area = 40", "age = 0"]
    assert found.reason_2.tolist() == ["district = south", "area = 160 (extrapolating)"]
    expected = scale * np.array([1500 * (40 - 150), 900 * 40])
    np.testing.assert_allclose(found.contribution_1, expected, rtol=0.1)
    assert found.extrapolating.tolist() == [False, True]
    assert all(
        float(f"{each:.6g}") == pytest.approx(each, 1e-12, 0) for each in found.contribution_1
    )
    cli("explain", "model.json", "new.csv", "--out", "why.csv").succeeded()
    why = pd.read_csv("why.csv")
    assert set(why) == {"dcast_row", "dcast_baseline", *FEATURES, "dcast_extrapolating"}
    np.testing.assert_allclose(why[FEATURES].sum(axis=1) + why.dcast_baseline, found.prediction)


def reviewed(found, folder):
    """Its headlines, once the page is seen to have them and no word of classes."""
    found.save(folder / "review.html")
    words = words_of(folder / "review.html")
    assert all(line in words for line in found.headlines)
    assert not re.findall(OF_CLASSES, words)
    return found.headlines


def test_a_review_with_an_audit_has_the_numbers_of_its_parts(model, tmp_path):
    whole, table = sales()
    audit = dcast.suggest(model, table, 80, purpose="audit").assign(price=whole.price)
    found = dcast.review(model, table, audit=audit, by="district")
    data, bias, correction, errors, drivers, mean = reviewed(found, tmp_path)
    measured = dcast.evaluate(model, audit)
    assert f"which is a quantity. The table has {table.price.count()} rows" in data
    assert bias.startswith("Biased")
    assert "its prediction intervals allow for" in correction
    assert "is {rmse}; predicting their mean scores ".format(**measured.metrics) in errors
    assert str(measured.baseline) in errors
    assert "truth) is {mean_error}, and".format(**measured.metrics) in errors
    assert "intervals cover {coverage}".format(**measured.metrics) in errors
    assert drivers.startswith("It relies most on 'a")
    estimated = dcast.estimate(table, "price", model=model, audit=audit).mean
    assert estimated.value == pytest.approx(whole.price[table.price.isna()].mean(), rel=0.02)
    assert f"is {estimated} by the audit" in mean
    assert f"labeled ones it is {table.price.mean():,.0f}." in mean

    refitted = dcast.fit(table, "price", labels=audit, model=Ridge())
    lines = reviewed(dcast.review(refitted, table.drop(columns="price")), tmp_path)
    assert f"fitted on {table.price.count() + 80} labeled" in lines[0]
    assert "predictions are fitted to an audit" in lines[2]
    assert "though the model was fitted with one" in lines[3]
    assert lines[5].endswith("cannot be estimated from this table.")


def test_a_review_without_an_audit_names_its_assumption_at_a_small_scale(tmp_path):
    whole = sales(400, scale=1e-15)[0]
    table = whole.assign(price=whole.price.where((whole.index % 2 == 0) | (whole.age < 10)))
    found = dcast.review(linear(table), table, target="price")
    *_, errors, drivers, mean = reviewed(found, tmp_path)
    assert errors.startswith("There is no audit, so its error")
    assert (
        f"fair sample, its RMSE on the unlabeled rows is {found.estimation.metrics['rmse']}"
        in errors
    )
    assert "cover" not in errors
    assert drivers.startswith("It relies most on 'area', 'age'")
    # The noise has a deviation of 10,000 before scaling.
    moved = float(re.search(r"would be ([\d.]+) higher or lower", mean)[1])
    assert moved == pytest.approx(5000e-15, rel=0.2, abs=0)


def test_the_command_reviews_columns_of_whole_numbers_as_it_is_told(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    rooms = pd.Series(np.arange(200) % 5 + 1)
    table = pd.DataFrame({"area": 20 * rooms + np.arange(200) % 7, "guess": rooms + 1})
    table = table.assign(low=rooms - 1, high=rooms + 2, rooms=rooms)
    table[:60].to_csv("sample.csv", index=False)
    table.assign(rooms=rooms[60:130]).to_csv("homes.csv", index=False)
    command = "review homes.csv --target rooms --prediction guess --audit sample.csv --out a.html"
    lines = cli(*command.split(), "--task", "regression").succeeded().out.splitlines()
    assert len(lines) == 6
    assert "less truth) is 1.00" in lines[3]
    assert "intervals cover 100.0%" in cli(*command.split(), "--bounds", "low,high").succeeded().out
    cli(*command.split(), "--task", "regression", "--positive", 1).refused("is for classes")
