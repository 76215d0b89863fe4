import csv
import io
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from sklearn.datasets import make_classification
from sklearn.preprocessing import StandardScaler

from dcast.registry import METHODS, MODELS
from dcast_platform.study.components import resolve
from dcast_platform.study.schema import ComponentSpec
from support import ROOT, run

FIT = "fit", "loans.csv", "--target", "outcome", "--out", "model.json"


def predictions(cli, table, model="model.json"):
    return pd.read_csv(io.StringIO(cli("predict", model, table).succeeded().out))


def test_fit_says_what_it_did_and_predict_is_right(loans, cli):
    outcome = cli(*FIT, "--model", "lr", "--method", "dcast-plus").succeeded()
    assert "Unlabeled rows: 80" in outcome.out
    assert "pseudo-labeled 80 unlabeled rows" in outcome.out
    assert "'customer id' is left out" in outcome.err
    found = predictions(cli, "loans.csv")
    assert list(found)[-3:] == ["prediction", "p_default", "p_repaid"]
    assert (found.prediction == loans.outcome)[120:].mean() > 0.85


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize(
    ("model", "method"),
    [("rf", "supervised"), ("nn", "cast"), ("rf", "dcast-plus"), ("lr", "dcast-plus")]
    + [("lr", method) for method in ("dcast-100", "kmm", "kde", "rba", "tcpr", "flda", "suba")],
)
def test_a_saved_model_predicts_what_the_library_does(tmp_path, cli, model, method, n_classes):
    X, y = make_classification(160, 5, n_informative=3, n_classes=n_classes, random_state=0)
    X[100:] -= 0.5
    table, saved = tmp_path / "t.parquet", tmp_path / "m"
    pd.DataFrame(X, columns=list("abcde")).assign(y=pd.Series(y[:100])).to_parquet(table)
    cli(
        "fit", table, "--target", "y", "--model", model, "--method", method, "--out", saved
    ).succeeded()

    X = StandardScaler().fit(X if method == "dcast-plus" else X[:100]).transform(X)
    base = resolve(ComponentSpec(name=model), "model", MODELS).build(random_state=0)
    peer = resolve(ComponentSpec(name=method), "method", METHODS).build(
        estimator=base, random_state=0
    )
    pool = np.random.RandomState(0).permutation(X[100:])
    peer = (
        base.fit(X[:100], y[:100]) if peer is None else peer.fit(X[:100], y[:100], X_unlabeled=pool)
    )
    found = predictions(cli, table, saved).filter(like="p_")
    np.testing.assert_allclose(found, peer.predict_proba(X), atol=1e-4)


def test_the_same_rows_give_the_same_model_however_they_are_saved(loans, cli):
    cli(*FIT).succeeded()
    expected = predictions(cli, "loans.csv").p_repaid
    loans[:120].iloc[:, ::-1].to_excel("labeled.xlsx", index=False)
    rest = loans[120:].drop(columns=["outcome", "customer id"]).rename(columns=str.upper)
    rest.to_csv("rest.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    cli("fit", "labeled.xlsx", "--unlabeled", "rest.csv", *FIT[2:]).succeeded()
    assert predictions(cli, "loans.csv").p_repaid.tolist() == expected.tolist()
    written = io.StringIO(cli("predict", "model.json", "rest.csv").succeeded().out)
    assert pd.read_csv(written, sep=";", decimal=",").p_repaid.tolist() == expected[120:].tolist()


def test_predict_keeps_cells_and_takes_new_categories(loans, cli):
    cli(*FIT).succeeded()
    header = "prediction,member,joined,city,rate,income"
    rows = ['007,1,45000,Oslo,,"4,100.50"', "x,no,2023-05-01,KÖLN,1e-1,-3.0"]
    Path("new.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    outcome = cli("predict", "model.json", "new.csv").succeeded()
    first, *others = outcome.out.splitlines()
    assert first.startswith("prediction (input),member,joined,city,rate,income,prediction,")
    assert [line[: len(row)] for line, row in zip(others, rows, strict=True)] == rows
    assert "1 cells of a new or rare category, such as 'Oslo'" in outcome.err

    Path("new.csv").write_text(header)
    assert len(predictions(cli, "new.csv")) == 0
    loans.rename(columns={"income": "incomes"}).to_csv("new.csv")
    cli("predict", "model.json", "new.csv").refused("no column 'income'", "'incomes'")
    loans.assign(income=loans.city).to_csv("new.csv")
    cli("predict", "model.json", "new.csv").refused("'income' should hold numbers")


def test_nothing_written_is_a_formula(loans, cli):
    attacks = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "-1+1", "a;=1"]
    loans["=note"] = [*attacks, "-3.5", "-"] * 20
    loans.assign(outcome="=" + loans.outcome).to_csv(
        "loans.csv", index=False, quoting=csv.QUOTE_ALL
    )
    cli(*FIT).succeeded()
    for command in (("predict", "model.json", "loans.csv"), ("bias", *FIT[1:4], "--per-class", 90)):
        for name in ("out.csv", "out.xlsx"):
            cli(*command, "--out", name).succeeded()
        text = Path("out.csv").read_text(encoding="utf-8")
        cells = {cell for row in csv.reader(io.StringIO(text)) for cell in row}
        assert {cell for cell in cells if cell.strip()[:1] in set("=+-@")} == {"-3.5", "-"}
        assert {"'=1+1", "'=note", "'=repaid"} <= cells
        assert '"a;=1"' in text
        sheet = [cell for row in openpyxl.load_workbook("out.xlsx").active for cell in row]
        assert {cell.data_type for cell in sheet} == {"s", "n"}
        assert {"=1+1", -3.5} <= {cell.value for cell in sheet}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda t: t.assign(outcome=["rare", *t.outcome[1:100], *[None] * 100]),
            "has one row only",
        ),
        (lambda t: t, "no unlabeled rows, so this is a plain supervised fit"),
        (lambda t: t.assign(income=t.income.mask(t.index < 3, np.inf)), "3 infinite values"),
        (lambda t: t.rename(columns={"rate": "income"}), "'income' is repeated"),
    ],
)
def test_odd_tables_get_a_sound_model_and_a_note(loans, cli, change, words):
    change(loans).to_csv("loans.csv", index=False)
    assert words in cli(*FIT).succeeded().err
    assert (predictions(cli, "loans.csv").prediction == loans.outcome).mean() > 0.8


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (lambda t: t.assign(outcome="a"), [], "one class only"),
        (lambda t: t, ["--target", "income", "--task", "classification"], "too many"),
        (lambda t: t, ["--target", "outcom"], "Did you mean 'outcome'?"),
        (lambda t: t, ["--target", "repaid"], "has no column 'repaid'"),
        (lambda t: t, ["--drop", "cty"], "Did you mean 'city'?"),
        (lambda t: t.rename(columns={"city": "outcome"}), [], "more than one column"),
        (lambda t: t[:0], [], "a header but no rows"),
        (lambda t: t[["customer id", "outcome"]], [], "no usable column"),
        (lambda t: t[:30], ["--model", "rf"], "rf found no split"),
        (lambda t: t, ["--model", "rf", "--method", "tcpr"], "--model lr only"),
        (lambda t: t, ["--method", "dcats-100"], "Did you mean 'dcast-100'?"),
        (lambda t: t, ["--encoding", "klingon"], "--encoding takes the name"),
        (lambda t: t, ["--unlabeled", "nowhere.csv"], "nowhere.csv does not exist"),
        (lambda t: t, ["--out", "loans.csv"], "would overwrite an input"),
    ],
)
def test_bad_input_gets_a_one_line_cause_and_spares_the_old_model(loans, cli, change, flags, words):
    change(loans).to_csv("loans.csv", index=False)
    Path("model.json").write_text("the old one")
    assert words in cli(*FIT, *flags).refused().err.splitlines()[-1]
    assert Path("model.json").read_text() == "the old one"


def test_a_model_file_that_cannot_be_trusted(loans, cli):
    cli(*FIT).succeeded()
    text = Path("model.json").read_text()
    for content, words in [
        (text[:500], "damaged"),
        (text.replace("repaid", "paid"), "has been edited"),
        (json.dumps(json.loads(text) | {"format_version": 7}), "model format 7"),
        ("a,b\n1,2\n", "not a model"),
    ]:
        Path("model.json").write_text(content)
        cli("predict", "model.json", "loans.csv").refused(words)


@pytest.mark.parametrize("model", ["lr", "rf", "nn"])
def test_models_of_format_1_predict_what_they_did(tmp_path, cli, model):
    """`dcast fit` and `dcast predict` wrote these fixtures, which must never be rewritten."""
    folder = shutil.copytree(ROOT / "tests/fixtures/models-format-1", tmp_path / "old")
    found = predictions(cli, folder / "rows.csv", folder / f"{model}.json")
    pd.testing.assert_frame_equal(found, pd.read_csv(folder / f"{model}.csv"), atol=1e-7)


def test_fit_needs_neither_ray_nor_mlflow_nor_a_unicode_locale(loans):
    loans.replace("default", "défaut").to_csv("loans.csv", index=False)
    env = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    code = "import sys; sys.modules.update(ray=None, mlflow=None); import dcast_platform.__main__"
    assert "Saved model.json" in run([sys.executable, "-c", code, *FIT], env=env).succeeded().out
