import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.special import expit
from scipy.stats import ks_2samp, norm
from sklearn.datasets import load_breast_cancer
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics import roc_auc_score
from sklearn.metrics.pairwise import rbf_kernel

import dcast
from dcast.shift import two_sample
from support import ROOT, two_sides

pytestmark = pytest.mark.quick

DIAGNOSE = "diagnose", "loans.csv", "--target", "outcome"


@pytest.mark.parametrize("subjects", [np.arange(25), np.arange(25) ** 2 % 13 % 5])
def test_the_closed_form_is_ridge_with_each_subject_left_out(subjects):
    rng, subjects = np.random.default_rng(0), np.unique(subjects, return_inverse=True)[1]
    kernel, labels = rbf_kernel(rng.normal(size=(25, 3))), (rng.random(25) < 0.4) * 1.0
    expected = []
    for row in range(25):
        rest = subjects != subjects[row]
        ridge = KernelRidge(kernel="precomputed")
        ridge.fit(kernel[rest][:, rest], labels[rest] - labels[rest].mean())
        expected += ridge.predict(kernel[[row]][:, rest]).tolist()
    found = two_sample._leave_one_out(kernel, labels[:, None], subjects)
    np.testing.assert_allclose(found[:, 0], expected)


def test_fair_splits_seldom_raise_an_alarm(monkeypatch):
    monkeypatch.setattr(two_sample, "SHUFFLES", 199)
    X, rng = load_breast_cancer().data[:150], np.random.default_rng(0)
    tests = [
        two_sample.two_sample_test(two_sides(*np.split(rng.permutation(X), [40])), rng)
        for _ in range(100)
    ]
    assert sum(test.p_value < 0.05 for test in tests) <= 10
    assert np.mean([test.auc for test in tests]) == pytest.approx(0.5, abs=0.03)
    scores = [*tests[0].labeled_scores, *tests[0].unlabeled_scores]
    assert tests[0].auc == pytest.approx(roc_auc_score(np.arange(150) < 40, scores))


def test_a_fair_sample_passes(loans, cli):
    assert cli(*DIAGNOSE).succeeded().out.startswith("No sign of bias")


def test_a_biased_sample_is_explained(loans, cli):
    early, name = loans.joined < "2023-07-01", "<b>joined</b> $x$"
    table = loans.assign(outcome=loans.outcome[early]).rename(columns={"joined": name})
    table.to_csv("loans.csv", index=False)
    found = json.loads(
        cli(*DIAGNOSE, "--json", "--keep", name, "--out", "page.html").succeeded().out
    )
    assert (found["biased"], found["p_value"], found["n_labeled"]) == (True, 0.001, early.sum())
    assert found["auc"] > 0.9
    assert found["far_share"] > 0.2
    assert (found["features"][0]["feature"], found["features"][0]["ks"]) == (name, 1)
    income = next(entry for entry in found["features"] if entry["feature"] == "income")
    assert income["ks"] == pytest.approx(ks_2samp(loans.income[early], loans.income[~early])[0])
    page = Path("page.html").read_text(encoding="utf-8")
    assert (page.count("<img"), page.count("<b>")) == (3, 0)


def test_diagnose_needs_unlabeled_rows(loans, cli):
    loans.to_csv("loans.csv", index=False)
    cli(*DIAGNOSE).refused("0 unlabeled rows", "--unlabeled")


def labeled_where(table, chosen):
    return table.assign(
        y=pd.Series(np.resize(["a", "b", "b"], len(table)), table.index).where(chosen)
    )


def shifted(n, by, seed=0):
    """Two normal samples of n rows, the unlabeled one moved along x."""
    table = pd.DataFrame(np.random.default_rng(seed).normal(size=(2 * n, 2)), columns=["x", "z"])
    table.loc[n:, "x"] += by
    return labeled_where(table, table.index < n)


def test_frames_paths_and_the_command_agree(loans, cli):
    table = loans.assign(outcome=loans.outcome.where(loans.income > 3500))
    table.to_csv("loans.csv", index=False)
    printed = json.loads(cli(*DIAGNOSE, "--json", "--seed", 3).succeeded().out)
    for source in (table, pl.from_pandas(table), pa.table(table), "loans.csv"):
        found = dcast.diagnose(source, "outcome", seed=3)
        for name in ("biased", "auc", "p_value", "size", "effective_size", "far_share"):
            assert getattr(found, name) == pytest.approx(printed[name])
        assert found.features.feature.tolist() == [row["feature"] for row in printed["features"]]
        assert found.rules.to_dict("records") == printed["rules"]
        assert "customer id" in found.notes[0]
    assert cli(*DIAGNOSE, "--seed", 3).out == f"{found}\n"
    assert len(repr(found)) < 100
    assert len(str(found).splitlines()) < 25


def test_a_notebook_shows_names_as_text():
    shown = dcast.diagnose(shifted(60, 3).rename(columns={"x": "<b>"}), "y")._repr_html_()
    assert "Biased" in shown
    assert "<td>&lt;b&gt;</td>" in shown
    assert "<b>" not in shown


def test_python_errors_name_the_argument(loans):
    with pytest.raises(ValueError, match="give `unlabeled`"):
        dcast.diagnose(loans, "outcome")
    with pytest.raises(ValueError, match="`seed` takes a whole number"):
        dcast.diagnose(loans, "outcome", seed=-1)


def test_a_trivial_difference_in_a_large_table_is_no_alarm(monkeypatch):
    monkeypatch.setattr(two_sample, "SHUFFLES", 199)
    found = dcast.diagnose(shifted(1500, 0.15), "y")
    assert found.p_value < 0.05
    assert found.size == pytest.approx(2 * norm.cdf(0.15 / 2**0.5) - 1, abs=0.03)
    assert not found.biased
    assert found.rules.empty
    assert "very little" in found.verdict


def test_one_feature_among_many_is_named_though_the_classifier_misses_it():
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(160, 300))).add_prefix("c")
    table.loc[80:, "c7"] += 1.1
    found = dcast.diagnose(labeled_where(table, table.index < 80), "y")
    assert found.p_value > 0.05
    assert "'c7' differs" in found.verdict


def test_the_weights_are_the_density_ratio():
    table = shifted(500, 0.7).set_axis(np.arange(1000)[::-1] * 2)
    found, labeled = dcast.diagnose(table, "y"), table.dropna()
    assert found.weights.index.equals(labeled.index)
    assert found.weights.mean() == pytest.approx(1)
    assert np.corrcoef(np.log(found.weights), labeled.x)[0, 1] > 0.95
    pool_mean = table.x[table.y.isna()].mean()
    assert np.average(labeled.x, weights=found.weights) == pytest.approx(pool_mean, abs=0.1)
    assert found.effective_size == pytest.approx(500 * np.exp(-(0.7**2)), rel=0.2)


@pytest.mark.parametrize("name", ["approved", "mostly", "status", "repaid", "serial", "applied"])
def test_a_column_that_tells_who_was_labeled_changes_no_number(name):
    rng, n = np.random.default_rng(0), 300
    table = pd.DataFrame({"x": rng.normal(size=n)})
    chosen = rng.random(n) < expit(1.5 * table.x)
    turn = (rng.random(n) - chosen).rank().astype(int)
    leak = {
        "approved": chosen.astype(int),
        "mostly": chosen ^ (table.index % 25 == 0),
        "status": np.where(chosen, "funded", rng.choice(["declined", "withdrawn"], n)),
        "repaid": pd.Series(rng.random(n)).where(chosen),
        "serial": 5000 + 3 * turn,
        "applied": pd.Timestamp("2024-01-01") + pd.to_timedelta(turn, "D"),
    }[name]
    table = labeled_where(table, chosen)
    found, without = dcast.diagnose(table.assign(**{name: leak}), "y"), dcast.diagnose(table, "y")
    assert (found.verdict, found.auc) == (without.verdict, without.auc)
    for part in "weights", "rules", "balance":
        assert getattr(found, part).equals(getattr(without, part))
    assert f"{name!r} is left out" in found.notes[0]
    assert f"labeled: {name!r}" in str(found)


def test_a_site_that_is_the_only_difference_is_named_in_the_verdict():
    table = shifted(100, 0).assign(site=np.repeat(["Bern", "Graz"], 100))
    found = dcast.diagnose(table, "y")
    assert not found.biased
    assert found.verdict.startswith("The labeled rows are set apart by 'site'")
    for whole in dcast.diagnose(table, "y", keep="site"), dcast.diagnose(table[["site", "y"]], "y"):
        assert (whole.biased, whole.size, whole.rules.pool_share[0]) == (True, 1, 1)


def test_a_fair_sample_keeps_its_size_and_gets_no_rule():
    found = dcast.diagnose(shifted(100, 0), "y")
    assert (set(found.weights), found.effective_size, len(found.rules)) == ({1}, 100, 0)


def test_weights_are_written_beside_the_rows_own_cells(loans, cli):
    table = loans.assign(outcome=loans.outcome.where(loans.income > 3500), sample_weight="=1")
    table.to_csv("loans.csv", index=False)
    cli(*DIAGNOSE, "--weights", "weights.csv").succeeded()
    written = pd.read_csv("weights.csv")
    assert written["customer id"].tolist() == loans["customer id"][loans.income > 3500].tolist()
    assert set(written.sample_weight) == {"'=1"}
    expected = dcast.diagnose(table, "outcome").weights
    np.testing.assert_allclose(written["sample_weight (new)"], expected, atol=1e-8)
    cli(*DIAGNOSE, "--weights", "loans.csv").refused("--weights loans.csv would overwrite")
    cli(*DIAGNOSE, "--weights", "a.csv", "--out", "a.csv").refused("the same file")


@pytest.fixture(scope="module")
def people():
    rng, n = np.random.default_rng(0), 900
    return pd.DataFrame(
        {
            "age": rng.integers(18, 60, n),
            "income": rng.uniform(1000, 4000, n).round(),
            "city": rng.choice(["Bern", "Graz", "Lyon"], n),
            "member": rng.random(n) < 0.5,
            "rate": np.where(rng.random(n) < 0.3, np.nan, rng.random(n)),
            "joined": np.datetime64("2020-01-01") + rng.integers(0, 8, n) * 100,
        }
    )


@pytest.mark.parametrize(
    ("query", "rule"),
    [
        ("age < 30 and income < 2500", "age under 30 and income under 2,500"),
        ("city == 'Graz' and ~member", "city is Graz and member is false"),
        ("city != 'Lyon'", "city is not Lyon"),
        ("rate != rate", "rate is missing"),
        ("joined >= '2021-06-01'", "joined on or after 2021-"),
    ],
)
def test_a_rule_names_the_rows_that_have_no_label(people, query, rule):
    lacking = people.eval(query)
    table = labeled_where(people, ~lacking & (people.index % 2 == 0))
    found = dcast.diagnose(table, "y")
    (first,) = found.rules.itertuples()
    assert all(condition in first.rule for condition in rule.split(" and "))
    assert first.rule.count(" and ") == rule.count(" and ")
    assert first.pool_share == pytest.approx(lacking[table.y.isna()].mean())
    assert first.labeled_share == 0
    assert f"{first.rule}: {first.pool_share:.0%} of the pool, 0% of the labels" in str(found)
    assert "no weights make up" in str(found)


def test_separate_gaps_get_a_rule_each(people):
    lacking = people.eval("city == 'Graz' or age >= 50")
    found = dcast.diagnose(labeled_where(people, ~lacking & (people.index % 2 == 0)), "y")
    assert found.rules.rule.tolist() == ["city is Graz", "age at least 50"]


def test_the_manuals_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / "docs" / "diagnosing.md").read_text("utf-8"), {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)), names)
    assert names["found"].rules.rule[0] in Path("diagnosis.html").read_text("utf-8")
    assert names["mean_texture"] < names["labeled"]["mean texture"].mean()


def test_the_balance_shows_what_weights_mend_and_what_they_cannot():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(6000, 3)), columns=["tilted", "cut", "free"])
    table["y"] = rng.integers(0, 2, 6000)
    table.loc[::7, "free"] = np.nan
    for column, seen, mended in [
        ("tilted", table.tilted + rng.logistic(size=6000) > 1, True),
        ("cut", table.cut > 0, False),
    ]:
        found = dcast.diagnose(table.assign(y=table.y.where(seen)), "y")
        balance, ours, pool = found.balance.set_index("feature"), table[seen], table[~seen]
        for name in column, "free":
            spread, known = np.sqrt((ours[name].var() + pool[name].var()) / 2), ours[name].dropna()
            means = known.mean(), np.average(known, weights=found.weights[known.index])
            expected = [(mean - pool[name].mean()) / spread for mean in means]
            assert balance.loc[name].tolist() == pytest.approx(expected)
        assert (balance.index[0], abs(balance.after.iloc[0]) < 0.1) == (column, mended)
        line = next(line for line in str(found).splitlines() if line.startswith(column))
        assert list(map(float, line.split()[-2:])) == balance.iloc[0].round(2).tolist()
