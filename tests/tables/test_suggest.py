import io
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.datasets import make_blobs

import dcast
from dcast.api import suggested_rows as finding
from dcast.core.row_keys import row_keys

pytestmark = pytest.mark.quick

SIMPLE = {"model": "lr", "method": "plain"}
FIT = "fit", "loans.csv", "--target", "outcome", "--model", "lr", "--method", "plain", "--out"


@pytest.fixture
def table(loans):
    return pd.read_csv("loans.csv")


@pytest.fixture
def model(table):
    return dcast.fit(table, "outcome", **SIMPLE)


def test_rows_come_whole_with_their_index_and_best_first(table, model):
    table = pd.concat([table, table[120:]]).set_axis([f"row {i}" for i in range(280)])
    before = table.copy()
    rows = dcast.suggest(model, table, 30)
    assert list(rows) == [*table, "dcast_row", "dcast_reason"]
    assert rows.outcome.isna().all()
    assert table.outcome[rows.index].isna().all()
    assert rows["customer id"].nunique() == 30
    pd.testing.assert_frame_equal(rows.iloc[:, :6], table.iloc[rows.dcast_row - 1, :6])
    pd.testing.assert_frame_equal(table, before)
    assert dcast.suggest(model, table, 5).index.tolist() == rows.index[:5].tolist()
    assert "a close call between default and repaid" in rows.dcast_reason.iloc[0]
    with pytest.warns(UserWarning, match="only 80 different unlabeled rows"):
        assert len(dcast.suggest(model, table, 500)) == 80


@pytest.mark.parametrize("purpose", ["train", "audit"])
def test_every_way_in_gives_the_same_rows(table, model, cli, purpose):
    model.save("model.json")
    out = cli(
        "suggest", "model.json", "loans.csv", "--n", 20, "--purpose", purpose, "--seed", 3
    ).out
    printed = pd.read_csv(io.StringIO(out))
    for source in table, "loans.csv", pl.read_csv("loans.csv"), pl.scan_csv("loans.csv"):
        rows = dcast.suggest(model, source, 20, purpose=purpose, seed=3)
        assert list(rows) == list(printed)
        assert rows.index.tolist() == (printed.dcast_row - 1).tolist()
        assert rows.income.tolist() == printed.income.tolist()


def test_a_pool_of_everyone_does_not_hide_the_labeled_rows(loans):
    everyone = loans.drop(columns="outcome")
    model = dcast.fit(loans[:120], "outcome", unlabeled=everyone, **SIMPLE)
    assert dcast.suggest(model, everyone, 70).index.min() >= 120
    with pytest.warns(UserWarning, match="trained on some of these 200 rows .* about 12[0-3]"):
        dcast.evaluate(model, loans)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("purpose", ["train", "audit"])
def test_a_pool_of_one_row_or_its_copies(table, model, purpose):
    for rows, different in (table[120:121], 1), (table.loc[[0, 1, 2, 3, 4, 150, 150, 150]], 3):
        found = dcast.suggest(model, rows, 5, purpose=purpose)
        assert len(found) == (1 if purpose == "train" else different)
        assert dcast.evaluate(model, found.assign(outcome="repaid")).n_rows == len(found)


def test_a_part_of_the_pool_without_labels_gets_some():
    X, site = make_blobs(600, centers=[[0, 0], [3, 0], [12, 12]], random_state=0)
    table = pd.DataFrame(X, columns=["a", "b"]).assign(y=pd.Series(site % 2)[site < 2][:60])
    with pytest.warns(UserWarning, match="is predicted for"):
        model = dcast.fit(table, "y", **SIMPLE)
    rows = dcast.suggest(model, table, 6)
    assert site[rows.index[0]] == 2
    there = rows.dcast_reason[site[rows.index] == 2]
    alike = there.str.extract(r"far from the labeled rows; stands for (\d+) more rows")[0]
    assert (alike.astype(int) + 1).sum() == pytest.approx(200, abs=3)


@pytest.mark.parametrize("name", ["rows.csv", "rows.tsv", "rows.xlsx", "rows.parquet"])
def test_a_filled_in_file_gives_the_model_that_merging_by_hand_would(loans, table, cli, name):
    table["city"] = table.city.replace("Köln", "@home")
    table.to_csv("loans.csv", index=False)
    cli(*FIT, "first.json").succeeded()
    cli("suggest", "first.json", "loans.csv", "--n", 20, "--out", name).succeeded()
    rows = dcast.read_table(name).sort_values("income")
    places = (rows.dcast_row - 1).tolist()[:18]
    rows["outcome"] = [*loans.outcome[places].str.upper(), None, None]
    rows.to_csv("filled.csv", index=False, sep=";", decimal=",")
    err = (
        cli(*FIT, "second.json", "--labels", "filled.csv", "--labels", "filled.csv").succeeded().err
    )
    assert "18 labels go to unlabeled rows of the table; 2 rows were left blank" in err
    assert "18 labels were there already" in err

    table.loc[places, "outcome"] = loans.outcome[places]
    second, by_hand = dcast.load("second.json"), dcast.fit(table, "outcome", **SIMPLE)
    assert second.features == by_hand.features
    np.testing.assert_allclose(second.predict_proba(table), by_hand.predict_proba(table))
    with pytest.warns(UserWarning, match="only 62 unlabeled"):
        assert not set(dcast.suggest(second, "loans.csv", 80, purpose="audit").index) & set(places)


def test_added_columns_never_become_features(loans, table, model):
    rows = dcast.suggest(model, table, 40, purpose="audit").assign(outcome=loans.outcome)
    merged = pd.concat([table.drop(rows.index), rows])
    assert dcast.fit(merged, "outcome", **SIMPLE).features == model.features
    assert "dcast_weight" not in dcast.suggest(model, merged, 5)


def test_labels_may_bring_new_rows_and_classes_but_not_nothing(loans, table, model):
    more = loans[:3].assign(income=[1, 2, 3], outcome="fraud")
    refit = dcast.fit(table, "outcome", labels=more, **SIMPLE)
    assert "3 of 'fraud'" in str(refit)
    assert "'fraud' is a new class" in refit.notes[-1]
    with pytest.raises(ValueError, match="no label in 'outcome'"):
        dcast.fit(table, "outcome", labels=dcast.suggest(model, table, 5))


def test_thousands_beside_decimal_commas_survive_a_workbook(table, cli):
    table["income"] = [f"{income:,.0f}".replace(",", ".") for income in table.income]
    table.to_csv("loans.csv", index=False, sep=";", decimal=",")
    cli(*FIT, "model.json").succeeded()
    for name in "audit.xlsx", "audit.csv":
        cli("suggest", "model.json", "loans.csv", "--purpose", "audit", "--out", name).succeeded()
        assert dcast.read_table(name).income.median() > 2000


def test_an_audit_of_part_of_a_large_pool_stands_for_all_of_it(model, table, monkeypatch):
    monkeypatch.setattr(finding, "MOST_ROWS", 1000)
    pool = table.drop(columns="outcome").sample(5000, replace=True, random_state=0)
    audit = dcast.suggest(model, pool, 20, purpose="audit")
    assert audit.dcast_weight.sum() == pytest.approx(5000)
    assert audit.dcast_row.max() > 2500


def test_bad_requests(loans, table, model, cli):
    model.save("model.json")
    cli("suggest", "model.json", "loans.csv", "--purpose", "test").refused("--purpose takes train")
    cli("suggest", "model.json", "loans.csv", "--out", "loans.csv").refused("would overwrite")
    table.fillna({"outcome": "to do"}).to_csv("marked.csv")
    cli("suggest", "model.json", "marked.csv").refused("no unlabeled row", "--unlabeled-marks")
    cli("suggest", "model.json", "marked.csv", "--unlabeled-marks", "to do").succeeded()
    Path("empty.csv").write_text(",".join(table))
    cli("suggest", "model.json", "empty.csv").refused("no unlabeled row")
    for arguments, words in [((table, model), "`model` takes"), ((model, table, 0), "`n` takes")]:
        with pytest.raises(ValueError, match=words):
            dcast.suggest(*arguments)


def test_row_keys_are_those_that_saved_models_hold():
    key = 0
    for bits in 0x3F800000, 0, 0x7F800000:  # 1, 0 and infinity in single precision.
        key = (key + bits + 1) * 0x9E3779B97F4A7C15 % 2**64
        key ^= key >> 29
    assert row_keys(np.array([[1 + 1e-10, -0.0, np.nan]])).tolist() == [key]


def test_labels_for_the_whole_pool_do_not_hide_the_rows_of_another_table():
    X, y = make_blobs(600, centers=2, random_state=0)
    rows = pd.DataFrame(X, columns=["a", "b"]).assign(y=y)
    model = dcast.fit(rows[:300].assign(y=rows.y[:100]), "y", labels=rows[100:300], **SIMPLE)
    audit = dcast.suggest(model, rows[300:].drop(columns="y"), 50, purpose="audit")
    assert audit.dcast_weight.sum() == pytest.approx(300, abs=3)
