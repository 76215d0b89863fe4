"""What the mirror writes into a results folder's own store, and when."""

import contextlib
import json
import shutil
import sqlite3
import time
from math import inf, nan

import pytest

from dcast_platform.execution.records import CellResult
from dcast_platform.store import mirror
from dcast_platform.store.experiment import Experiment, Scores, Series
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.parts import CELLS
from dcast_platform.store.run_writers import DatabaseWriter
from dcast_platform.store.runs_page import runs_page
from dcast_platform.store.tracking import Store
from dcast_platform.store.writer import ResultWriter
from dcast_platform.study.grid import Cell
from dcast_platform.workflows.sync import sync
from support import ROOT, assert_mlflow_agrees, cells, mlflow_runs

FIXTURE = ROOT / "tests/fixtures/results-format-1"
MANIFEST = Manifest.read(Folder(FIXTURE))
ONE, OTHER = Series("it's", "b", "m", "ü; --"), Series("d", "b", "m", "broken")


def store_in(path):
    return Store.choose(Folder(path), MANIFEST, None, None)


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    store = store_in(tmp_path_factory.mktemp("empty"))
    store.load()
    return store.database


@pytest.fixture
def results(empty, tmp_path):
    results = shutil.copytree(FIXTURE, tmp_path / "results")
    shutil.copy(empty, results)
    return results


def publish(store, *scores):
    Experiment(store, MANIFEST, beat=lambda: None).publish(scores)


def view_of(store, manifest):
    """The runs and the columns that the UI opens on."""
    runs_page(store, manifest)
    client, (run, *_) = mlflow_runs(store.uri)
    key = run.info.experiment_id
    view = json.loads(client.get_experiment(key).tags["mlflow.sharedViewState.dcast"])
    order = [f"{view['orderByKey']} DESC"]
    return client.search_runs([key], view["searchFilter"], order_by=order), view["selectedColumns"]


def content(store):
    """Every row of every table, with what differs from store to store replaced."""
    with contextlib.closing(sqlite3.connect(store.database)) as database:
        database.row_factory = sqlite3.Row
        runs = database.execute("SELECT run_uuid FROM runs ORDER BY rowid").fetchall()
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        rows = [
            repr([table, *(bool(row[key]) if "time" in key else row[key] for key in dict(row))])
            for (table,) in tables
            for row in database.execute(f"SELECT * FROM {table}")
        ]
    text = "\n".join(rows).replace(store.artifacts.as_uri(), "FILES")
    for number, (run_id,) in enumerate(runs):
        text = text.replace(run_id, f"RUN{number}")
    return sorted(text.splitlines())


def test_the_database_is_written_as_mlflows_client_writes_it(empty, tmp_path, monkeypatch):
    assert DatabaseWriter.knows(empty), "MLflow has changed its tables."
    found = []
    for direct in (True, False):
        (home := tmp_path / f"a b {direct}").mkdir()
        shutil.copy(empty, home)
        monkeypatch.setattr(DatabaseWriter, "knows", lambda _, direct=direct: direct)
        store = store_in(home)
        for scores in (
            [Scores(ONE, {3: 0.5, 1: 0.75}), Scores(OTHER, {}, {"failed_cells": 2}, "Why")],
            [Scores(ONE, {2: 0.25})],
            [Scores(ONE, {1: 0.75, 2: 0.25, 3: 0.5}, {"gain": 0.5, "log_loss": inf, "cost": nan})],
            [Scores(ONE, {1: 0.75, 2: 0.25, 3: 0.5}, {"gain": -0.5}), Scores(OTHER, {0: nan})],
        ):
            publish(store, *scores)
        found.append(content(store))
    assert found[0] == found[1]
    assert sum(row.startswith("['metrics'") for row in found[0]) == 8


def test_tables_that_mlflow_has_changed_are_left_to_its_client(results):
    with contextlib.closing(sqlite3.connect(results / "mlflow.db")) as database:
        database.execute("ALTER TABLE metrics ADD COLUMN unit TEXT")
    assert not DatabaseWriter.knows(results / "mlflow.db")
    assert_mlflow_agrees(cells(results), sync(Folder(results), None).uri)


def test_a_metric_that_a_series_no_longer_has_is_gone(results):
    store = store_in(results)
    for gain in (0.25, nan):
        publish(store, Scores(ONE, {0: 0.5}, {"gain": gain}))
    assert [run.data.metrics for run in mlflow_runs(store.uri)[1] if run.data.params] == [
        {"accuracy": 0.5}
    ]


def test_a_method_whose_cells_all_failed_is_in_the_view_until_it_has_a_score(results):
    folder, arm = Folder(results), MANIFEST.grid.arms[-1]
    writer = ResultWriter(folder)

    def record(*outcomes):
        CELLS.remove(folder, lambda table: (table.method == arm.method) & (table.bias == arm.bias))
        for run, outcome in enumerate(outcomes):
            cell = Cell("breast-cancer", run, arm.bias, arm.method, arm.model, 0)
            writer.add_cell(CellResult(cell, **outcome))
        writer.flush()
        store = sync(folder, None)
        assert_mlflow_agrees(cells(results), store.uri)
        shown, columns = view_of(store, MANIFEST)
        name = f"{arm.method} / {arm.model} / {arm.bias} / breast-cancer"
        (run,) = (run for run in shown if run.info.run_name == name)
        return run, columns

    rare, common = ({"status": "failed", "error": error} for error in ("A: rare", "B: common"))
    run, columns = record(rare, common, common)
    assert (run.info.status, run.data.tags["dcast.error"]) == ("FAILED", "B: common")
    assert run.data.metrics == {"failed_cells": 3}
    assert {"metrics.`failed_cells`", "tags.`dcast.error`"} < set(columns)

    run, columns = record(rare, {"accuracy": 0.5})
    assert (run.info.status, run.data.metrics["failed_cells"]) == ("FINISHED", 1)
    assert "dcast.error" not in run.data.tags
    assert "tags.`dcast.error`" not in columns


@pytest.mark.parametrize(
    ("metric", "name"), [("balanced_accuracy", "median_balanced_accuracy"), ("log_loss",) * 2]
)
def test_the_view_opens_on_the_studys_metric(results, metric, name):
    store = store_in(results)
    publish(store, Scores(ONE, {0: 0.5}, {"median_accuracy": 0.5, name: 0.75, "gain": 0}))
    manifest = MANIFEST.model_copy(update={"study": MANIFEST.study | {"metric": metric}})
    assert view_of(store, manifest)[1][:2] == [f"metrics.`{name}`", "metrics.`gain`"]


def test_the_parent_names_the_metric_that_the_gains_are_in_now(results):
    manifest = json.loads((results / "study.json").read_text())
    for metric in ("balanced_accuracy", "accuracy"):
        manifest["study"]["metric"] = metric
        (results / "study.json").write_text(json.dumps(manifest))
        _, runs = mlflow_runs(sync(Folder(results), None).uri)
        (parent,) = (run for run in runs if "mlflow.parentRunId" not in run.data.tags)
        assert parent.data.tags["dcast.metric"] == metric


def test_mlflow_is_not_loaded_until_a_short_study_ends(results, monkeypatch):
    loaded = []
    monkeypatch.setattr(Store, "load", lambda store: loaded.append(store))
    left, finished = (mirror.Mirror(store_in(results), MANIFEST) for _ in range(2))
    left.abandon()
    finished.finish(lambda _: None)
    assert (len(loaded), finished.failure) == (1, None)


def test_a_long_study_streams_its_runs(results, monkeypatch):
    monkeypatch.setattr(mirror, "FIRST_PAUSE_SECONDS", 0)
    monkeypatch.setattr(mirror, "LONGEST_PAUSE_SECONDS", 0.05)
    store = store_in(results)
    arm = next(arm for arm in MANIFEST.grid.arms if arm.seeds == 1)
    mlflow_runs(store.uri)  # Two threads must not import MLflow at once.
    feed = mirror.Mirror(store, MANIFEST)
    for run, accuracy in enumerate([0.75, 0.5]):
        cell = Cell("breast-cancer", run, arm.bias, arm.method, arm.model, 0)
        feed.add_cell(CellResult(cell, accuracy=accuracy))
        deadline = time.monotonic() + 60
        while {"accuracy": accuracy} not in [r.data.metrics for r in mlflow_runs(store.uri)[1]]:
            assert time.monotonic() < deadline
            time.sleep(0.05)
    feed.finish(lambda _: None)
    assert feed.failure is None
