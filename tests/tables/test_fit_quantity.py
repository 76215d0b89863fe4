"""`fit`, `predict`, `diagnose` and the model file, for a numeric target."""

import io
import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.neighbors import KNeighborsRegressor

import dcast
from dcast.api.model import content_of
from dcast.persistence.records import Packed, digest

N_LABELED = 300


def homes(n=2300, seed=0):
    """The cheap district's noise is a fifth of the other's."""
    rng = np.random.default_rng(seed)
    area, district = rng.uniform(30, 200, n).round(1), rng.choice(["north", "south"], n)
    noise = rng.normal(0, np.where(district == "north", 5000, 25_000))
    price = 100_000 + 1500 * area + 200_000 * (district == "south") + noise
    return pd.DataFrame({"area": area, "district": district, "price": price.round()})


def partly(table):
    return table.assign(price=table.price[:N_LABELED])


def coverage(model, rows, level=0.9):
    low, high = model.predict_interval(rows, level).T
    return np.mean((low <= rows.price) & (rows.price <= high))


@pytest.fixture(scope="module")
def model():
    return dcast.fit(partly(homes()), "price")


@pytest.fixture(scope="module")
def files(model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("quantity")
    model.save(folder / "model.json")
    homes(20, 1).to_csv(folder / "rows.csv", index=False)
    return folder / "model.json", folder / "rows.csv"


def test_the_default_predicts_a_quantity_and_says_so(model):
    rows, noise = homes(seed=1), np.hypot(5000, 25_000) / 2**0.5
    assert np.sqrt(np.mean((model.predict(rows) - rows.price) ** 2)) < 1.1 * noise
    assert (model.task, len(model.classes_), model.expected_accuracy) == ("regression", 0, None)
    for shown in str(model), model._repr_html_():
        assert "Task: regression." in shown
        assert "Labeled rows: 300." in shown
    stated = str(model).split("Cross-validated RMSE on the labeled rows: ")[1].split(".")[0]
    assert float(stated.replace(",", "")) == pytest.approx(noise, rel=0.2)


@pytest.mark.parametrize("own", [None, Ridge(), KNeighborsRegressor()], ids=str)
def test_every_regressor_has_intervals_that_cover(model, own):
    fitted = model if own is None else dcast.fit(partly(homes()), "price", model=own)
    assert coverage(fitted, homes(seed=1)) == pytest.approx(0.9, abs=0.05)
    assert coverage(fitted, homes(seed=1), 0.5) == pytest.approx(0.5, abs=0.09)


def test_the_intervals_are_the_ensembles_own_also_far_from_the_labels(model):
    content, rows = content_of(model), homes().assign(area=lambda t: t.area * (1 + t.index % 2))
    scaled = [
        content.scaling.apply(content.encoding.encode([dcast.tables.open_table(each)]))
        for each in (homes(), rows)
    ]
    pool = np.random.RandomState(0).permutation(scaled[0][N_LABELED:])
    direct = dcast.EnsembleRegressor(random_state=0)
    direct.fit(scaled[0][:N_LABELED], homes().price[:N_LABELED], X_unlabeled=pool)
    with pytest.warns(UserWarning, match="outside its training range"):
        found = model.predict_interval(rows)
    np.testing.assert_allclose(found, direct.predict_interval(scaled[1]), rtol=1e-6)


def test_plain_ignores_the_pool_and_auto_does_not():
    table = partly(homes().sort_values("area", ignore_index=True))
    rows = table[:50]

    def bounds(pool, method):
        return dcast.fit(
            pool, "price", model=Ridge(), method=method, keep=["district"]
        ).predict_interval(rows)

    np.testing.assert_allclose(bounds(table, "plain"), bounds(table[:N_LABELED], "plain"))
    assert not np.allclose(bounds(table, "auto"), bounds(table, "plain"))


def test_a_regressor_settles_the_task():
    table = pd.DataFrame({"x": np.arange(40) % 8, "visits": np.arange(40) % 8 * 2})
    fitted = dcast.fit(table, "visits", model=LinearRegression(), keep=["x"])
    assert fitted.predict(pd.DataFrame({"x": [2.25]})) == pytest.approx([4.5])
    with pytest.raises(dcast.InputError, match="LinearRegression is a regressor"):
        dcast.fit(table, "visits", model=LinearRegression(), task="classification")


@pytest.mark.parametrize("task", [None, "regression"])
@pytest.mark.parametrize(
    ("arguments", "name", "remedy"),
    [
        ({"model": "nn"}, "The model nn", "Use ensemble,"),
        ({"model": LogisticRegression()}, "The model LogisticRegression", "Give a regressor"),
        ({"method": "dcast-plus"}, "The method dcast-plus", "Use one of auto, .*, heckman,"),
        ({"balanced": True}, "`balanced`", "Leave it out"),
        ({"costs": {"1": 5}}, "`costs`", "Leave it out"),
        ({"class_shares": {"1": 0.5}}, "`class_shares`", "Leave it out"),
    ],
)
def test_what_needs_classes_is_refused_by_name(arguments, name, remedy, task):
    with pytest.raises(dcast.InputError, match=f"{name} needs classes, and 'price'.* {remedy}"):
        dcast.fit(partly(homes(400)), "price", task=task, **arguments)


def test_each_task_refuses_the_others_predictions(model, cli, tmp_path):
    with pytest.raises(dcast.InputError, match=r"no probabilities.*predict_interval"):
        model.predict_proba(homes(5))
    with pytest.raises(dcast.InputError, match="`level` must be"):
        model.predict_interval(homes(5), 90)
    classifier = dcast.fit(homes(60).drop(columns="price"), "district", model="lr")
    assert classifier.task == "classification"
    with pytest.raises(dcast.InputError, match=r"no interval.*predict_proba"):
        classifier.predict_interval(homes(5))
    classifier.save(tmp_path / "m")
    homes(5).to_csv(tmp_path / "t.csv")
    cli("predict", tmp_path / "m", tmp_path / "t.csv", "--level", 0.8).refused("--level")
    saved = json.loads((tmp_path / "m").read_text())
    assert (saved["format_version"], "regression" in saved["content"]) == (5, False)


def with_an_audit(n_labeled, n_audited, seed=0):
    """The pool is 40,000 dearer than its features show, so only its own labels can tell."""
    truth, end = homes(n_labeled + 3000, seed), n_labeled + n_audited
    truth.loc[n_labeled:, "price"] += 40_000
    design = {"stratum": 1, "stratum_rows": 3000, "audit": f"{n_audited}-of-3000-for-0"}
    plain = truth[n_labeled:end].assign(dcast_row=lambda t: t.index + 1)
    audit = plain.assign(**{f"dcast_{name}": value for name, value in design.items()})
    return truth.assign(price=truth.price[:n_labeled]), plain, audit, truth[end:]


@pytest.mark.filterwarnings("ignore:.*(to the same row|trained on some)")  # Homes match by chance.
def test_the_range_of_an_audited_rmse_covers():
    covered, widths = [], []
    for seed in range(30):
        table, _, audit, pool = with_an_audit(300, 60, seed)
        fitted = dcast.fit(table, "price", model=Ridge(), labels=audit, keep=["district"])
        rmse, stated = (
            np.sqrt(np.mean((fitted.predict(pool) - pool.price) ** 2)),
            fitted.expected_rmse,
        )
        covered.append(stated.low <= rmse <= stated.high)
        peer = dcast.evaluate(fitted, pool[:60]).metrics["rmse"]
        widths.append((stated.high - stated.low) / (peer.high - peer.low))
    assert np.mean(covered) >= 0.8
    assert np.median(widths) < 1.25  # Of the interval from as many fresh rows.


def test_an_audit_calibrates_the_predictions_and_their_intervals(tmp_path):
    table, plain, audit, pool = with_an_audit(3000, 200)
    as_rows, audited = (dcast.fit(table, "price", model=Ridge(), labels=t) for t in (plain, audit))
    assert np.mean(pool.price - as_rows.predict(pool)) > 35_000
    assert abs(np.mean(pool.price - audited.predict(pool))) < 5000
    assert coverage(as_rows, pool) < 0.7
    assert coverage(audited, pool) == pytest.approx(0.9, abs=0.05)
    assert "calibrated on 200 rows of an audit" in str(audited)
    audited.save(tmp_path / "m")
    again = dcast.load(tmp_path / "m")
    assert "Expected RMSE on the unlabeled rows" in str(again)
    assert again.expected_rmse == audited.expected_rmse
    np.testing.assert_allclose(again.predict_interval(pool), audited.predict_interval(pool))


def test_subjects_stay_in_one_fold_so_the_intervals_hold_for_new_ones():
    def visits(seed):
        rng, who = np.random.default_rng(seed), np.repeat(np.arange(150), 4)
        own = rng.normal(size=(3, 150))[:, who] + rng.normal(0, 0.01, (3, 600))
        return pd.DataFrame({"who": who, "a": own[0], "b": own[1], "price": own[2]})

    nearest = KNeighborsRegressor(1)
    by_subject = dcast.fit(visits(0), "price", model=nearest, subject="who")
    assert "The labels are of 150 subjects" in str(by_subject)
    assert coverage(by_subject, visits(1)) > 0.8
    assert coverage(dcast.fit(visits(0), "price", model=nearest, drop=["who"]), visits(1)) < 0.3


@pytest.mark.parametrize(("field", "values"), [("sides", [1.0]), ("quantiles", [[], []])])
def test_a_file_whose_intervals_give_no_bounds_is_refused(field, values, tmp_path):
    dcast.fit(partly(homes(400)), "price", model=Ridge()).save(path := tmp_path / "m")
    saved = json.loads(path.read_text())
    saved["content"]["regression"]["intervals"][field] = Packed.of(values).model_dump()
    path.write_text(json.dumps(saved | {"sha256": digest(saved["content"])}))
    with pytest.raises(dcast.InputError, match="cannot use it"):
        dcast.load(path)


def test_a_linear_model_is_not_mistaken_for_one_with_a_log_link():
    """This one centres its features, and its scores overflow an exponential in some rows only."""
    table = partly(homes(600).sort_values("area", ignore_index=True)).drop(columns="district")
    table["price"] = 20 * (table.area - 70) + 0 * table.price
    fitted = dcast.fit(table, "price", model=PLSRegression(1))
    np.testing.assert_allclose(fitted.predict(table), 20 * (table.area - 70), atol=1e-6)


def test_a_subject_that_has_all_the_highest_values_is_held_out_too():
    rng, site = np.random.default_rng(0), np.repeat(np.arange(5), 40)
    y = rng.normal(size=200) + 100 * (site == 4)
    model = dcast.EnsembleRegressor([("ridge", Ridge())])
    model.fit(rng.normal(size=(200, 2)), y, groups=site)
    assert (y - model.cv_predictions_)[site == 4].mean() == pytest.approx(100, abs=1)


def test_the_fewest_labels_give_a_model_whose_intervals_admit_it(cli, tmp_path):
    homes(40).assign(price=lambda t: t.price[:5]).to_csv(table := tmp_path / "t.csv", index=False)
    fitted = cli("fit", table, "--target", "price", "--task", "regression", "--out", tmp_path / "m")
    assert "There is no estimate of its RMSE" in fitted.succeeded().out
    for name, read in ("p.csv", pd.read_csv), ("p.xlsx", partial(pd.read_excel, engine="openpyxl")):
        written = cli("predict", tmp_path / "m", table, "--out", tmp_path / name).succeeded()
        assert "too few" in written.err
        assert (read(tmp_path / name).prediction_high.astype(float) == np.inf).all()


def test_the_file_gives_the_same_model(model, files):
    again, rows = dcast.load(files[0]), homes(50, 1)
    assert json.loads(files[0].read_text())["format_version"] == 6
    assert (str(again), again.task) == (str(model), "regression")
    np.testing.assert_array_equal(again.predict_interval(rows), model.predict_interval(rows))
    assert again.predict_interval(rows[:0]).shape == (0, 2)


@pytest.mark.parametrize(("flags", "level"), [((), 0.9), (("--level", 0.5), 0.5)])
def test_the_command_writes_the_prediction_and_its_bounds(model, files, cli, flags, level):
    written = pd.read_csv(io.StringIO(cli("predict", *files, *flags).succeeded().out))
    assert list(written)[3:] == ["prediction", "prediction_low", "prediction_high"]
    expected = np.column_stack([model.predict(files[1]), model.predict_interval(files[1], level)])
    np.testing.assert_allclose(written.iloc[:, 3:], expected, rtol=1e-7)


@pytest.mark.parametrize(("times", "plus"), [(1e-12, 0), (1e-6, 1e9)])
def test_written_predictions_keep_their_digits_at_any_scale(cli, tmp_path, times, plus):
    table = homes(100).assign(price=lambda t: t.price * times + plus)
    table.to_csv(tmp_path / "t.csv", index=False)
    (fitted := dcast.fit(table, "price", model=Ridge())).save(tmp_path / "m")
    out = cli("predict", tmp_path / "m", tmp_path / "t.csv").succeeded().out
    found = pd.read_csv(io.StringIO(out)).prediction
    np.testing.assert_allclose(found - plus, fitted.predict(table) - plus, rtol=1e-4)


def test_a_diagnosis_gives_the_targets_mean_with_and_without_the_weights(cli, tmp_path):
    truth = homes()
    chosen = np.random.default_rng(1).random(len(truth)) < np.where(truth.area > 115, 0.5, 0.1)
    truth.assign(price=truth.price.where(chosen)).to_csv(table := tmp_path / "t.csv", index=False)
    out = cli("diagnose", table, "--target", "price", "--json", "--out", tmp_path / "p.html")
    means, pool = json.loads(out.succeeded().out)["target_mean"], truth.price[~chosen].mean()
    assert means["labeled"] == pytest.approx(truth.price[chosen].mean())
    assert abs(means["weighted"] - pool) < abs(means["labeled"] - pool) / 3
    for shown in (tmp_path / "p.html").read_text(), str(dcast.diagnose(table, "price")):
        assert f"mean is {means['labeled']:,.0f} in the labeled rows, and" in shown


def test_the_regressor_is_fit_as_an_estimator(model):
    table, rows = partly(homes()), homes(50, 1).drop(columns="price")
    written = table.price.map("${:,.0f}".format, na_action="ignore")
    regressor = dcast.TableRegressor().fit(table.drop(columns="price"), written)
    np.testing.assert_allclose(regressor.predict(rows), model.predict(rows))
    np.testing.assert_allclose(
        regressor.predict_interval(rows, 0.8), model.predict_interval(rows, 0.8)
    )


def test_a_search_scores_the_labeled_rows_alone():
    table = partly(homes(600))
    X, y, regressor = table.drop(columns="price"), table.price, dcast.TableRegressor(Ridge())
    folds = KFold(3, shuffle=True, random_state=0)
    search = GridSearchCV(regressor, {"model__alpha": [1e5, 1]}, cv=folds).fit(X, y)
    assert search.best_params_ == {"model__alpha": 1}
    errors = (search.predict(X) - y).dropna()
    assert search.score(X, y) == pytest.approx(1 - np.mean(errors**2) / y.var(ddof=0))
    with pytest.raises(dcast.InputError, match="needs a regressor"):
        clone(regressor).set_params(model=None, model__alpha=1)


def test_weights_reach_the_regressor():
    X, y = np.tile([0.5, 1.25], 20)[:, None], np.tile([0.0, 1, 4, 9], 10)
    fitted = dcast.TableRegressor(LinearRegression()).fit(X, y, np.tile([3, 1, 1, 3], 10))
    assert fitted.predict(X[:2]) == pytest.approx([1, 7])
    assert "what the weights stand for" in str(fitted.model_)


def wages(correlation, curvature):
    """Heckman's own model with errors of deviation 1, and whether each wage is seen."""
    school, luck, other = np.random.default_rng(0).normal(size=(3, 3000))
    wage = 1 + 2 * school + correlation * luck + np.sqrt(1 - correlation**2) * other
    return pd.DataFrame(
        {"school": school, "price": wage + curvature * school**2}
    ), school + luck > 0


@pytest.mark.filterwarnings("ignore:Heckman")
@pytest.mark.parametrize(("correlation", "curvature"), [(0.8, 0), (0, 0), (0, 0.2)])
def test_heckman_is_judged_on_labeled_rows_without_its_correction(correlation, curvature):
    table, seen = wages(correlation, curvature)
    given = table.assign(price=table.price.where(seen))
    model = dcast.fit(given, "price", model=LinearRegression(), method="heckman")
    stated = str(model).split("Cross-validated RMSE on the labeled rows: ")[1].split(".\n")[0]
    assert 0.8 < float(stated) < 1.05
    assert model.expected_rmse is None
    assert "No labeled row can test" in str(model)
    assert coverage(model, table[~seen]) > 0.85


@pytest.mark.parametrize(
    ("estimator", "target", "other"),
    [
        (dcast.TableRegressor("lr"), "price", "TableClassifier"),
        (dcast.TableRegressor(), "district", "TableClassifier"),
        (dcast.TableClassifier(method="heckman"), "district", "TableRegressor"),
        (dcast.TableClassifier(), "price", "TableRegressor"),
    ],
)
@pytest.mark.filterwarnings("ignore:The number of unique classes")
def test_an_estimator_of_the_wrong_task_names_the_other(estimator, target, other):
    table = homes(200)
    with pytest.raises(dcast.InputError, match=f"use {other}\\.$"):
        estimator.fit(table[["area"]], table[target])
