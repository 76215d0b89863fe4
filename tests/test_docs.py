"""The docs' commands and examples are run as they stand."""

import os
import re
import sys
from pathlib import Path

import pandas as pd
import pytest

from support import ROOT, cells, run


def blocks(page, language):
    return "\n".join(
        re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)
    )


def follow(page, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return run(["sh", "-ec", blocks(page, "sh")], env={"PATH": path}, cwd=folder).succeeded().out


def test_the_practitioners_tutorial(tmp_path):
    out = follow("docs/tutorial-practitioner.md", tmp_path)
    assert "differ strongly" in out
    assert re.search(r"-\nmean area +1.00", out)
    assert len(pd.read_csv(tmp_path / "predictions.csv").prediction.dropna()) == 569
    assert len(pd.read_csv(tmp_path / "biased.csv")) == 60
    assert "An audit of 60 rows, weighed to stand for 204." in out


def test_the_lenders_tutorial(tmp_path):
    out = follow("docs/tutorial-lender.md", tmp_path)
    printed = re.sub(r"[\d.,]*\d", "0", out)
    for shown in blocks("docs/tutorial-lender.md", "console").splitlines():
        assert re.sub(r"[\d.,]*\d", "0", shown) in printed
    truth = pd.read_csv(tmp_path / "outcomes.csv").defaulted
    rows = pd.read_csv(tmp_path / "decisions.csv").query("defaulted.isna()")
    stakes = (truth[rows.index] == "yes") * 4 + 1
    old, new = (
        (stakes * (rows[c] != truth[rows.index])).mean() for c in ("old_decision", "prediction")
    )
    assert new < old
    assert (tmp_path / "served" / "MLmodel").exists()


def test_the_wages_tutorial(tmp_path):
    out = follow("docs/tutorial-wages.md", tmp_path)
    for shown in filter(None, blocks("docs/tutorial-wages.md", "console").splitlines()):
        assert re.sub(r"[\d.,]*\d", "0", shown) in re.sub(r"[\d.,]*\d", "0", out)
    assert "The audit refutes" in out
    rows = pd.read_csv(tmp_path / "predictions.csv").query("wage.isna()")
    offers = pd.read_csv(tmp_path / "offers.csv").wage[rows.index].str[1:].astype(float)
    assert round(offers.mean(), 1) == 18.7
    assert 0.85 < offers.between(rows.prediction_low, rows.prediction_high).mean() < 0.95


def test_the_researchers_tutorial(tmp_path):
    out = follow("docs/tutorial-researcher.md", tmp_path)
    assert "Which method to use" in out
    assert "class weights" not in out
    assert cells(tmp_path / "results" / "mine").status.tolist() == ["ok"] * 48


def test_the_readmes_example(capsys):
    names, code = {}, blocks("README.md", "python")
    assert code == (ROOT / "docs/example.py").read_text()
    exec(code, names)
    printed = re.sub(r"[\d.]+%", "%", capsys.readouterr().out)
    for shown in blocks("README.md", "console").split("…\n"):
        assert re.sub(r"[\d.]+%", "%", shown) in printed
    assert names["found"].metrics["accuracy"].low > 0.8
    share = (names["answers"][names["table"].diagnosis.isna()] == "malignant").mean()
    assert names["found"].shares["malignant"].low < share < names["found"].shares["malignant"].high


@pytest.mark.filterwarnings("ignore:.*(predicted for|refutes)")
def test_the_estimating_pages_example(capsys):
    exec(blocks("docs/estimating.md", "python"), {})
    printed = re.sub(r"[\d.,]*\d", "0", capsys.readouterr().out)
    for shown in blocks("docs/estimating.md", "console").splitlines():
        assert re.sub(r"[\d.,]*\d", "0", shown) in printed


@pytest.mark.quick
def test_the_method_pages_example():
    names = {}
    exec(blocks("docs/method.md", "python"), names)
    assert names["model"].predict(["funny", "dull"]).tolist() == ["liked", "disliked"]


@pytest.mark.quick
@pytest.mark.parametrize(
    "page", sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]), ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.quick
def test_the_evaluating_pages_example():
    names = {}
    exec(blocks("docs/evaluating.md", "python"), names)
    assert names["result"].metrics["cost"].value < names["result"].baseline.value
    assert names["differences"].metric.tolist() == ["accuracy", "cost"]


def test_the_explaining_pages_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/explaining.md", "python"), names := {})
    assert names["why"].extrapolating.tolist() == (names["table"]["mean area"] > 600)[:10].tolist()
    assert (tmp_path / "review.html").exists()


@pytest.mark.quick
def test_the_fitting_pages_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks("docs/fitting.md", "python"), names)
    assert (names["predictions"] == names["probabilities"].argmax(axis=1)).all()
    assert ((names["low"] < names["expected"]) & (names["expected"] < names["high"])).all()


def test_the_scikit_learn_pages_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks("docs/scikit-learn.md", "python"), names)
    assert (tmp_path / "model.json").exists()
    assert names["auc"].min() > 0.9
    assert names["tuned"].score(names["X"], names["truth"]) > 0.9
