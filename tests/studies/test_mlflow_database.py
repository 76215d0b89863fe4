"""A results folder's own MLflow store, as other versions of MLflow and the user leave it."""

import contextlib
import os
import shutil
import signal
import sqlite3
import sys

import mlflow
import mlflow.db
import pytest
from alembic import command
from mlflow.store.db.utils import _get_alembic_config

from dcast_platform.store.database import make_current
from dcast_platform.store.folder import Folder
from dcast_platform.store.lock import locked
from dcast_platform.workflows import ui
from dcast_platform.workflows.sync import sync
from dcast_platform.workflows.watcher import Watcher
from support import ROOT, assert_mlflow_agrees, cells, free_port, mlflow_runs


@pytest.fixture(scope="module")
def synced(tmp_path_factory):
    results = tmp_path_factory.mktemp("synced") / "results"
    shutil.copytree(ROOT / "tests/fixtures/results-format-1", results)
    client, runs = mlflow_runs(sync(Folder(results), None).uri)
    client.set_tag(runs[0].info.run_id, "verdict", "keep this one")
    return results, (results / "mlflow.db").read_bytes(), runs[0].info.run_id


@pytest.fixture
def database(synced):
    results, content, _ = synced
    (results / "mlflow.db").write_bytes(content)
    return results / "mlflow.db"


def execute(database, statement):
    with contextlib.closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement).fetchall()


def make_older(database):
    command.downgrade(_get_alembic_config(f"sqlite:///{database}"), "-1")
    return database.read_bytes()


def test_an_older_database_is_migrated_with_what_the_user_added(synced, database, cli):
    (results, _, tagged), uri = synced, f"sqlite:///{database}"
    current = execute(database, "SELECT * FROM alembic_version")
    make_older(database)
    older = execute(database, "SELECT * FROM alembic_version")
    cli("sync", results).succeeded()
    assert execute(database, "SELECT * FROM alembic_version") == current != older
    assert mlflow.MlflowClient(uri).get_run(tagged).data.tags["verdict"] == "keep this one"
    assert_mlflow_agrees(cells(results), uri)
    (backup,) = results.glob("mlflow.db.*.backup")
    assert execute(backup, "SELECT * FROM alembic_version") == older


@pytest.mark.parametrize("leave", [make_older, os.unlink])
def test_the_ui_readies_a_store_that_a_running_study_has_yet_to_open(
    database, tmp_path, monkeypatch, leave
):
    # MLflow keeps a connection open to each path that it has seen.
    database = shutil.copytree(database.parent, tmp_path / "results") / database.name
    current = execute(database, "SELECT * FROM alembic_version")
    leave(database)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(ui.psutil, "Popen", lambda *_, **__: sys.exit("The server would start."))
    with locked(folder := Folder(database.parent)), pytest.raises(SystemExit, match="would start"):
        ui.serve(folder, free_port(), False, Watcher())
    assert execute(database, "SELECT * FROM alembic_version") == current
    assert execute(database, "SELECT count(*) FROM tags WHERE value = 'study'") == [(1,)]


def test_without_mlflows_list_of_migrations_one_is_tried(database, monkeypatch):
    monkeypatch.delattr("mlflow.store.db_migrations")
    monkeypatch.setitem(sys.modules, "mlflow.store.db_migrations", None)
    current = database.read_bytes()
    make_current(database)
    assert database.read_bytes() == current
    revision = execute(database, "SELECT * FROM alembic_version")
    make_older(database)
    make_current(database)
    assert execute(database, "SELECT * FROM alembic_version") == revision


def test_a_migration_that_fails_halfway_changes_nothing(database, cli, monkeypatch):
    def halfway(url):
        execute(url.removeprefix("sqlite:///"), "DROP TABLE tags")
        raise OSError("no space left")

    before = make_older(database)
    monkeypatch.setattr(mlflow.db.upgrade, "callback", halfway)
    cli("sync", database.parent).refused("cannot migrate", "no space left", code=1)
    assert database.read_bytes() == before


def test_a_newer_or_damaged_database_is_named_and_left_alone(database, cli):
    execute(database, "UPDATE alembic_version SET version_num = 'future'")
    for content, cause in ((database.read_bytes(), "newer MLflow"), (b"?" * 999, "cannot be read")):
        database.write_bytes(content)
        cli("sync", database.parent).refused(cause, "moved away", code=1)
        assert database.read_bytes() == content
