import json
import re
import shutil

import pandas as pd
import pytest

from dcast_platform.datasets.catalogue import CATALOGUE, Entry
from dcast_platform.datasets.dataset import Dataset
from dcast_platform.execution.records import CellResult
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.parts import CELLS, SELECTIONS
from dcast_platform.store.resume import open_results
from dcast_platform.store.writer import ResultWriter
from dcast_platform.study.loading import load_study
from dcast_platform.study.plan import make_plan
from support import (
    KEY,
    ROOT,
    assert_mlflow_agrees,
    assert_same_scores,
    cells,
    compute_in_process,
    run_on_one_cpu,
    write_study,
)

FORMAT_1 = ROOT / "tests" / "fixtures" / "results-format-1"
FORMAT_1_STUDY = {
    "name": "format-1",
    "biases": ["none", "hierarchy"],
    "methods": ["supervised", "cast", {"name": "broken", "kind": "suba", "n_components": 500}],
    "runs": 5,
}


def test_growing_a_study_computes_only_what_is_missing_or_failed(tmp_path):
    models = [{"name": m, "class": "own_classes.Moody", "mood": m} for m in ("fine", "flaky")]
    results, log = tmp_path / "out", tmp_path / "selections.log"
    biases = [{"name": "logged", "class": "own_classes.Logged", "log": str(log)}]
    study = write_study(tmp_path, biases=biases, models=models, methods=["supervised"])
    run_on_one_cpu(study, results, env={"FLAKY": "1"}).succeeded()
    first = cells(results)
    assert first.status.tolist() == ["ok", "failed"] * 2

    grown = {"datasets": ["mnist", "breast-cancer"], "biases": biases, "runs": 3, "seeds": 2}
    write_study(tmp_path, models=models[::-1], methods=["kmm", "flda", "supervised"], **grown)
    assert "24 cells, 22 to compute" in run_on_one_cpu(study, results).succeeded().err
    assert len(cells(results).merge(first, on=[*KEY, "seconds", "pid"])) == 2
    assert len(log.read_text().split()) == 6  # The first two selections were not made again.
    assert_same_scores(cells(results), compute_in_process(study))
    assert_mlflow_agrees(cells(results), f"sqlite:///{results}/mlflow.db")


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "old")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"biases": [{"name": "hierarchy", "ratio": 0.5}]}, "ratio was the default and is now 0.5"),
        ({"methods": [{"name": "cast", "diversity": 3}]}, "'cast': diversity was 1 and is now 3"),
        ({"models": [{"name": "lr", "kind": "rf"}]}, "kind was 'lr' and is now 'rf'"),
        ({"scaling": "all"}, "scaling was 'labeled' and is now 'all'"),
        ({"random_seed": 4}, "random_seed was 0 and is now 4"),
    ],
)
def test_changed_parameters_are_never_mixed(old, cli, change, words):
    study = write_study(old.parent, **FORMAT_1_STUDY | change)
    cli("run", study, "--out", old).refused(words, "another --out")
    assert (old / "study.json").read_bytes() == (FORMAT_1 / "study.json").read_bytes()
    assert_same_scores(cells(old), cells(FORMAT_1))


def test_changed_data_is_never_mixed(old, cli, monkeypatch):
    whole = CATALOGUE["breast-cancer"].read()
    shorter = Entry(lambda: Dataset(whole.X[1:], whole.y[1:], whole.classes), (), 568, 30)
    monkeypatch.setitem(CATALOGUE, "breast-cancer", shorter)
    study = write_study(old.parent, **FORMAT_1_STUDY)
    cli("run", study, "--out", old).refused("its data changed (569 rows × 30 features, now 568")


def reopen(results, **settings):
    plan = make_plan(*load_study(str(write_study(results.parent, **settings))))
    manifest = Manifest.of(plan, {"breast-cancer": CATALOGUE["breast-cancer"].read()})
    return plan, open_results(Folder(results), plan, manifest)


def test_a_name_with_no_score_may_be_redefined(old):
    _, saved = reopen(old, methods=[{"name": "broken", "kind": "suba", "n_components": 2}])
    assert {cell.method for cell in saved.cells} == {"supervised", "cast"}
    assert list(saved.manifest.methods) == ["supervised", "cast", "broken"]


def test_a_timeout_runs_again_only_with_more_time(tmp_path):
    results, writer = tmp_path / "out", ResultWriter(Folder(tmp_path / "out"))
    plan, _ = reopen(results, time_limit=5)
    writer.add_cell(CellResult(next(iter(plan.grid)), "timeout", "slow", time_limit=5))
    writer.flush()
    assert len(reopen(results, time_limit=5)[1].cells) == 1
    assert len(reopen(results, time_limit=6)[1].cells) == 0


def test_format_1_opens_whole(old, cli):
    """The fixture was written by `dcast run` on FORMAT_1_STUDY, and must never be rewritten."""
    assert cli("status", old).out.split()[-5:] == ["all", "15", "5", "0", "0"]
    for command in ("aggregate", "report", "sync"):
        cli(command, old).succeeded()
    for file in (FORMAT_1 / "summary").iterdir():
        then, now = pd.read_parquet(file), pd.read_parquet(old / "summary" / file.name)
        pd.testing.assert_frame_equal(now[then.columns], then)
    assert_mlflow_agrees(cells(old), f"sqlite:///{old}/mlflow.db")


def test_format_1_resumes_with_the_same_splits_and_selections(old, cli):
    study = write_study(old.parent, **FORMAT_1_STUDY | {"methods": ["supervised", "cast"]})
    assert "0 to compute" in cli("run", study, "--out", old).succeeded().err
    both = compute_in_process(study).merge(cells(old), on=KEY).query("method == 'supervised'")
    assert both.log_loss_x.tolist() == pytest.approx(both.log_loss_y.tolist(), rel=1e-2)
    assert len(both) == 10


@pytest.mark.parametrize("command", ["aggregate", "report", "status", "sync", "ui", "run"])
def test_a_newer_format_is_refused(old, cli, command):
    (old / "study.json").write_text(json.dumps({"format_version": 3}))
    arguments = ["quick", "--out", old] if command == "run" else [old]
    cli(command, *arguments).refused("results format 3", "Upgrade dcast")


def test_a_damaged_file_is_named(old, cli):
    part = max((old / "cells").iterdir())
    part.write_bytes(part.read_bytes()[:100])
    cli("aggregate", old).refused(f"{part.name} is damaged")
    (old / "study.json").write_text("{")
    cli("aggregate", old).refused("study.json is damaged")


@pytest.mark.parametrize(
    ("kept", "words"),
    [
        ("run < 0", "0 ok, 0 failed"),
        ("status != 'ok'", "0 ok, 5 failed"),
        ("bias == 'none'", "supervised with lr"),
        ("method == 'cast'", "no baseline"),
        ("bias == 'hierarchy' and run == 0", "too few for a test"),
    ],
)
def test_any_part_of_a_study_can_be_reported(old, cli, kept, words):
    CELLS.remove(Folder(old), lambda rows: ~rows.eval(kept))
    if kept == "run < 0":
        SELECTIONS.remove(Folder(old), lambda rows: rows.run >= 0)
    assert words in cli("aggregate", old).succeeded().out
    cli("report", old).succeeded()
    assert not re.search(r"\bnan\b", re.sub(r"src=\S+", "", (old / "report.html").read_text()))
