"""Shapley contributions, importances, reasons, and where a model extrapolates."""

import io
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

import dcast
from dcast.persistence.records import Packed, digest
from lending import FEATURES, OLD, loan_book, old_pipeline, with_columns_of
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*(predicted for|nearly always tells)")

PLAIN = {"model": "lr", "method": "plain"}
COLUMNS = [*FEATURES, "noise"]


@pytest.fixture(scope="module")
def table():
    _, table = loan_book(1500)
    return table.assign(noise=np.random.default_rng(1).normal(size=len(table)))


@pytest.fixture(scope="module")
def model(table):
    return dcast.fit(table, "late")


def exact_shapley(predict_proba, rows, background):
    """By shap, which takes numbers only. A cell is given as the number of its row."""
    with warnings.catch_warnings(action="ignore"):  # It loads slowly, and has deprecated calls.
        import shap

    both = pd.concat([rows, background], ignore_index=True)

    def scores(picks):
        mixed = {name: both[name].array[picks[:, n].astype(int)] for n, name in enumerate(both)}
        return predict_proba(pd.DataFrame(mixed))[:, 1]

    numbers = np.tile(np.arange(len(both), dtype=float)[:, None], both.shape[1])
    # With so few columns it goes through every coalition, and so is exact.
    explainer = shap.KernelExplainer(scores, numbers[len(rows) :])
    return explainer.shap_values(numbers[: len(rows)], l1_reg=False, silent=True)


@pytest.mark.parametrize("kind", ["own", "pipeline"])
def test_contributions_are_the_shapley_values_against_the_pool(table, model, kind):
    model, columns = (model, COLUMNS) if kind == "own" else (old_pipeline(table), FEATURES)
    why = dcast.explain(model, table, rows=range(4), target="late")
    pool = table.loc[table.late.isna(), columns]
    exact = exact_shapley(model.predict_proba, table[columns][:4], pool)
    assert sorted(why.contributions) == sorted(columns)
    np.testing.assert_allclose(why.contributions[columns], exact, atol=0.02)
    assert np.abs(exact).max() > 0.2
    assert why.baseline == pytest.approx(model.predict_proba(pool)[:, 1].mean(), abs=0.003)
    total = why.contributions.sum(axis=1) + why.baseline
    np.testing.assert_allclose(total, model.predict_proba(table[columns][:4])[:, 1], atol=1e-9)


def test_noise_ranks_last(table, model):
    importance = dcast.explain(model, table).importance
    assert importance.index[[0, -1]].tolist() in (["income", "noise"], ["debt ratio", "noise"])
    assert importance["noise"] < importance.iloc[0] / 4


def test_the_intervals_of_the_importances_cover_under_a_cutoff():
    """A linear score's Shapley value is the weight times the distance from the pool's mean."""
    covered = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame({"a": rng.normal(size=900), "b": rng.lognormal(size=900)})
        X["c"] = rng.random(900) < 0.1
        y = pd.Series(rng.random(900) < expit(X.a - 0.5 * X.b + X.c)).where(X.a > 0.5)
        svm = LinearSVC().fit(X[y.notna()], y.dropna().astype(bool))
        pool = X[y.isna()].astype(float)
        truth = ((pool - pool.mean()) * svm.coef_[0]).abs().mean()
        ends = dcast.explain(svm, X.assign(y=y), target="y", seed=seed).importance_interval
        covered += truth.between(ends.low[truth.index], ends.high[truth.index]).tolist()
    assert np.mean(covered) >= 0.93


def test_of_three_classes_the_predicted_one_is_explained(table):
    grade = pd.cut(table.income + table.noise / 3, [-9, -0.5, 0.5, 9], labels=[10, 20, 30])
    rows = table.assign(late=grade.where(table.late.notna())).set_axis(table.index * 2)
    model = dcast.fit(rows, "late", **PLAIN)
    why, probabilities = dcast.explain(model, rows, rows=range(50)), model.predict_proba(rows)[:50]
    assert why.classes.tolist() == model.predict(rows)[:50].tolist()
    assert why.contributions.index.equals(rows.index[:50])
    np.testing.assert_allclose(why.contributions.sum(axis=1) + why.baseline, probabilities.max(1))
    why = dcast.explain(model, rows, rows=range(50), positive=10)
    np.testing.assert_allclose(
        why.contributions.sum(axis=1) + why.baseline, probabilities[:, 0], atol=1e-9
    )


def test_one_row_is_explained_against_the_pool_that_the_model_remembers(table, model, tmp_path):
    model.save(tmp_path / "model.json")
    alone = dcast.explain(dcast.load(tmp_path / "model.json"), table[3:4].drop(columns="late"))
    within = dcast.explain(model, table, rows=[3])
    np.testing.assert_allclose(alone.contributions, within.contributions, atol=0.03)
    assert alone.baseline == pytest.approx(within.baseline, abs=0.03)
    assert "made-up rows" in str(alone)


def marks(labeled, **columns):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({**columns, "y": pd.Series(rng.random(len(labeled)) < 0.5).where(labeled)})
    own = dcast.explain(dcast.fit(rows, "y", **PLAIN), rows.drop(columns="y")).extrapolating
    return own.to_numpy()


def test_rows_are_marked_where_labels_are_lacking_and_seldom_elsewhere():
    rng = np.random.default_rng(0)
    a, b, luck = rng.normal(size=(3, 2000))
    others = {f"x{n}": rng.lognormal(size=2000) for n in range(15)}
    city = rng.choice(["Bern", "Oslo", "Rome"], 2000)
    assert marks(luck > 0.8, a=a, b=b, city=city, **others).mean() < 0.05
    found = marks(a > 0.5, a=a, b=b, **others)
    assert (found[a < 0.4].mean(), found[a > 0.5].mean() < 0.06) == (1, True)
    found = marks(a + b > 0.5, a=a, b=b)
    assert (found[a + b < 0.3].mean(), found[a + b > 0.7].mean() < 0.01) == (1, True)
    found = marks((city != "Rome") & (luck > 0), a=a, city=city)
    assert (found[city == "Rome"].mean(), found[city != "Rome"].mean() < 0.05) == (1, True)


def test_rare_values_of_a_fair_sample_are_not_marked_but_a_site_without_labels_is():
    rng = np.random.default_rng(0)
    words = {f"w{n}": rng.random(1000) < 0.01 for n in range(30)}
    labeled, site = rng.random(1000) < 0.1, rng.choice(["Bern", "Oslo"], 1000, p=[0.8, 0.2])
    assert marks(labeled, **words).mean() < 0.02
    found = marks(labeled & (site == "Bern"), site=site, **words)
    assert (found[site == "Oslo"].mean(), found[site == "Bern"].mean() < 0.05) == (1, True)


def test_a_model_that_was_fitted_without_a_pool_is_marked_against_the_tables(table):
    rows = table.assign(late=table.late.where(table["debt ratio"] < -0.5))
    why = dcast.explain(dcast.fit(rows.dropna(), "late", **PLAIN), rows)
    assert why.extrapolating[rows["debt ratio"] > -0.4].all()


def saved(model, path):
    model.save(path)
    return json.loads(path.read_text())


def test_the_file_gives_no_single_value_away(tmp_path):
    rng, claims = np.random.default_rng(0), [1200.5, 7300.25, 9100.75, 15000.5]
    rows = pd.DataFrame({"pay": rng.normal(50, 5, 400), "claim": 0.0, "y": np.nan})
    rows.loc[:99, "y"], rows.loc[399, "pay"] = rng.integers(0, 2, 100), 987654321.0
    rows.loc[[0, 200, 201, 202, 203], "claim"] = 51234.5, *claims
    kept = saved(dcast.fit(rows, "y", **PLAIN), tmp_path / "m.json")["content"]["population"]
    claim, pay = Packed(**kept["stand_ins"]).array().T
    assert sorted(set(claim)) == [0, pytest.approx(np.mean(claims[1:]))]
    assert pay.max() < 100
    assert kept["high"][0] != pytest.approx(51234.5 / 2, rel=0.01)


def test_a_subject_on_both_sides_counts_once_in_a_made_up_row(tmp_path):
    who = np.repeat(np.arange(12), 2)
    rows = pd.DataFrame({"who": who, "kg": who + 0.5, "y": [0, None, 1, None] * 6})
    model = dcast.fit(rows, "y", subject="who", **PLAIN)
    kept = saved(model, tmp_path / "m.json")["content"]["population"]
    assert sorted(Packed(**kept["stand_ins"]).array()[:, 0]) == [1.5, 4.5, 7.5, 10.5]


@pytest.mark.parametrize(
    "edit",
    [
        lambda kept: kept["low"].pop(),
        lambda kept: kept.update(stand_ins=Packed.of(np.zeros((9, 2))).model_dump()),
        lambda kept: kept["direction"]["weights"].append(1),
        lambda kept: kept["direction"].update(columns=[99] * len(kept["direction"]["means"])),
    ],
)
def test_a_population_that_does_not_fit_the_encoding_is_refused(model, tmp_path, edit):
    file = saved(model, path := tmp_path / "m.json")
    edit(file["content"]["population"])
    path.write_text(json.dumps(file | {"sha256": digest(file["content"])}))
    with pytest.raises(ValueError, match="population does not fit"):
        dcast.load(path)


def test_a_pipeline_is_marked_by_the_labels_of_the_table(table):
    pipeline, far = old_pipeline(table), table["debt ratio"] > 0.6
    assert dcast.explain(pipeline, table, target="late").extrapolating[far].all()
    why = dcast.explain(pipeline, table[FEATURES])
    assert why.extrapolating is None
    assert "name its column of labels" in why.notes[-1]


def test_of_a_wide_table_the_leading_columns_are_told_apart():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 90))).add_prefix("g")
    model = LogisticRegression().fit(X, X.g88 - X.g3 > 0)
    why = dcast.explain(model, X, rows=[0, 1])
    assert set(why.importance.index[:2]) == {"g88", "g3"}
    assert (why.contributions.shape[1], why.contributions.columns[-1]) == (50, "(other columns)")
    total = why.contributions.sum(axis=1) + why.baseline
    np.testing.assert_allclose(total, model.predict_proba(X[:2])[:, 1])


def test_a_stray_label_and_a_cutoff_among_the_other_columns():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(900, 60))).add_prefix("g")
    rows = X.assign(y=pd.Series(np.where(X.g9 > 0, "yes", "no")).where(X.g0 > 0))
    stump = DecisionTreeClassifier(max_depth=1).fit(X[sorted(X)[::-1]], X.g9 > 0)
    why = dcast.explain(stump, X.assign(y=(X.g9 > 0).where(X.g0 > 0)), target="y", rows=[])
    assert "chiefly in '(other columns)'" in str(why)
    model = dcast.fit(rows, "y", **PLAIN)
    rows.loc[0, "y"] = "maybe"
    assert dcast.explain(model, rows, rows=[]).importance.index[0] == "g9"


def test_a_column_that_the_model_ignores_contributes_nothing(table):
    X = table[["income", "noise"]]
    tree = make_pipeline(DecisionTreeClassifier(max_depth=1)).fit(X, X.income > 0)
    why = dcast.explain(tree, X, rows=range(20))
    np.testing.assert_allclose(why.contributions.noise, 0, atol=1e-12)


def test_a_pipeline_may_read_what_dcast_cannot(tmp_path):
    X = pd.DataFrame({"day": ["01/02/2024", "03/04/2024"] * 20})
    model = make_pipeline(OneHotEncoder(), LogisticRegression()).fit(X, [0, 1] * 20)
    why = dcast.explain(model, X)
    np.testing.assert_allclose(why.contributions.day + why.baseline, model.predict_proba(X)[:, 1])
    why.save(tmp_path / "page.html")
    assert "cannot be plotted" in (tmp_path / "page.html").read_text()


def test_a_model_of_an_older_format_goes_by_the_table():
    folder = ROOT / "tests/fixtures/models-format-1"
    model, rows = dcast.load(folder / "lr.json"), pd.read_csv(folder / "rows.csv")
    why = dcast.explain(model, rows)
    total = why.contributions.sum(axis=1) + why.baseline
    np.testing.assert_allclose(total, model.predict_proba(rows)[:, 1])
    with pytest.raises(ValueError, match="does not know its pool"):
        dcast.explain(model, rows[:1])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"rows": [1500]}, "positions are 0 to 1499"),
        ({"rows": 5}, "list of positions"),
        ({"positive": "maybe"}, "no class"),
    ],
)
def test_bad_arguments(table, model, given, cause):
    with pytest.raises(ValueError, match=cause):
        dcast.explain(model, table, **given)


def test_columns_of_predictions_cannot_be_explained(table):
    with pytest.raises(ValueError, match="can be asked about other rows"):
        dcast.explain(OLD, with_columns_of(old_pipeline(table), table), target="late")


@pytest.fixture
def files(table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table.round(2).to_csv("loans.csv", index=False)
    dcast.fit("loans.csv", "late", **PLAIN).save("model.json")
    Path("new.csv").write_text(
        "debt ratio,income,region,noise\n3.50,0.1,west,0\n-1.2,2.5,north,\n-1,-3,=1+1,0\n"
    )


def test_reasons_name_the_users_cells_and_do_not_depend_on_the_other_rows(files, cli):
    def predicted(name, n=2):
        out = cli("predict", "model.json", name, "--reasons", n).succeeded().out
        return pd.read_csv(io.StringIO(out))

    found = predicted("new.csv")
    assert found.prediction.tolist() == ["yes", "no", "yes"]
    assert found.reason_1.tolist()[0] == "debt ratio = 3.50 (extrapolating)"
    assert found.reason_1.tolist()[2].startswith("income = -3")
    assert (found.contribution_1 >= found.contribution_2).all()
    assert found.extrapolating.tolist() == [True, False, True]
    every = predicted("new.csv", 9).filter(like="reason_")
    assert every.shape == (3, 4)
    assert "despite debt ratio = -1" in every.iloc[2].tolist()
    Path("one.csv").write_text("\n".join(Path("new.csv").read_text().splitlines()[:2]))
    pd.testing.assert_frame_equal(predicted("one.csv"), found[:1], check_dtype=False)
    many = pd.read_csv("one.csv", dtype=str).loc[[0] * 120].assign(late=range(120))
    many.to_csv("odd.csv", index=False)
    assert set(predicted("odd.csv").reason_1) == {found.reason_1[0]}
    Path("none.csv").write_text("debt ratio,income,region,noise\n")
    assert predicted("none.csv").columns.equals(found.columns)


def test_the_command_prints_importances_and_writes_a_page_or_the_contributions(files, cli):
    assert (
        "debt ratio" in cli("explain", "model.json", "loans.csv", "--out", "a.html").succeeded().out
    )
    assert "the model extrapolates" in Path("a.html").read_text()
    cli("explain", "model.json", "new.csv", "--out", "a.parquet").succeeded()
    found = pd.read_parquet("a.parquet")
    with pytest.warns(UserWarning, match="'region'|'noise'"):
        expected = dcast.load("model.json").predict_proba("new.csv")[:, 1]
    np.testing.assert_allclose(
        found[COLUMNS].sum(axis=1) + found.dcast_baseline, expected, atol=1e-6
    )
    cli("explain", "model.json", "new.csv", "--out", "a.txt").succeeded()
    assert pd.read_csv("a.txt").columns.equals(found.columns)
    cli("explain", "model.json", "new.csv", "--out", "new.csv").refused("overwrite")
