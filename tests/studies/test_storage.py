"""Results in a real S3-compatible server, mirrored to a real MLflow server."""

import contextlib
import http.client
import http.server
import shutil
import socket
import sys
import threading

import boto3
import pytest
from moto.server import ThreadedMotoServer

from dcast.errors import InputError
from dcast_platform.execution.records import CellResult
from dcast_platform.redaction import redact
from dcast_platform.store import lock, mirror, retrying
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.parts import CELLS
from dcast_platform.store.tracking import MLFLOW_SETTINGS, Store
from dcast_platform.store.writer import ResultWriter
from dcast_platform.study.grid import Cell
from support import (
    ROOT,
    Running,
    assert_mlflow_agrees,
    assert_same_scores,
    cells,
    compute_in_process,
    free_port,
    listening,
    mlflow_runs,
    run_on_one_cpu,
    write_study,
)

SECRET = "s3cr3tw0rd"


@pytest.fixture(scope="module")
def bucket():
    port = free_port()
    server = ThreadedMotoServer("127.0.0.1", port, verbose=False)
    server.start()
    keys = {"aws_access_key_id": "a", "aws_secret_access_key": "b", "region_name": "us-east-1"}
    boto3.client("s3", endpoint_url=f"http://127.0.0.1:{port}", **keys).create_bucket(
        Bucket="bucket"
    )
    options = f"scheme=http&endpoint_override=127.0.0.1:{port}&region=us-east-1"
    yield lambda path: f"s3://someone:{SECRET}@{path}?{options}"
    server.stop()


@pytest.fixture(scope="module")
def mlflow_server(tmp_path_factory):
    port, tmp_path = free_port(), tmp_path_factory.mktemp("mlflow")
    command = [sys.executable, "-m", "mlflow", "server", "--port", port, "--workers", 1]
    command += ["--backend-store-uri", f"sqlite:///{tmp_path}/server.db"]
    with Running(command, {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}, tmp_path) as server:
        server.until(lambda: listening(port) and "startup complete" in "".join(server.output()))
        yield server, f"http://someone:{SECRET}@127.0.0.1:{port}"


@pytest.fixture
def tracking(mlflow_server, monkeypatch):
    """The server, with no experiment of an earlier test."""
    for name, value in MLFLOW_SETTINGS.items():
        monkeypatch.setenv(name, value)
    yield mlflow_server
    client, _ = mlflow_runs(mlflow_server[1])
    for experiment in client.search_experiments(filter_string="name != 'Default'"):
        client.delete_experiment(experiment.experiment_id)


@pytest.fixture
def results(tmp_path):
    return shutil.copytree(ROOT / "tests/fixtures/results-format-1", tmp_path / "results")


@contextlib.contextmanager
def unreliable(uri, fault):
    """A proxy. `fault(path)` gives a status to refuse with, or "lost" to drop the real answer."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, content = fault(self.path), b"Try later"
            if status in (None, "lost"):
                server = http.client.HTTPConnection(uri.rpartition("@")[2])
                with contextlib.closing(server):
                    server.request(self.command, self.path, body, dict(self.headers))
                    answer = server.getresponse()
                    if status == "lost":
                        return
                    status, content = answer.status, answer.read()
            self.send_response(status)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_POST = do_PUT = do_GET

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}"
        finally:
            proxy.shutdown()


def test_every_request_may_fail_and_no_run_or_value_is_doubled(tracking, results, cli, monkeypatch):
    monkeypatch.setattr(retrying, "PAUSES", [0] * 8)
    faults = {}

    def fault(path):
        return next(faults.setdefault(path.partition("?")[0], iter([429, "lost", 503])), None)

    with unreliable(tracking[1], fault) as uri:
        cli("sync", results, "--tracking-uri", uri).succeeded()
    assert_mlflow_agrees(cells(results), tracking[1])
    assert {"create", "log-batch", "study.json"} <= {path.split("/")[-1] for path in faults}


@pytest.mark.parametrize(("status", "tries"), [(503, 3), (403, 1)])
def test_retries_are_bounded(tracking, results, cli, monkeypatch, status, tries):
    monkeypatch.setattr(retrying, "PAUSES", [0, 0])
    asked = []
    with unreliable(tracking[1], lambda path: asked.append(path) or status) as uri:
        flags = "--tracking-uri", uri
        cli("sync", results, *flags).refused("Could not update MLflow", str(status), code=1)
    assert len([path for path in asked if "experiments" in path]) == tries


def test_a_study_reconnects_after_an_outage_and_sends_what_it_owes(tracking, results, monkeypatch):
    monkeypatch.setattr(retrying, "PAUSES", [0])
    monkeypatch.setattr(mirror, "FIRST_PAUSE_SECONDS", 0)
    monkeypatch.setattr(mirror, "PUBLISH_SECONDS", 0.05)
    manifest, outage = Manifest.read(Folder(results)), iter([502] * 5)
    arm = next(arm for arm in manifest.grid.arms if arm.seeds == 1)
    cell = Cell(manifest.grid.datasets[0], 0, arm.bias, arm.method, arm.model, 0)
    with unreliable(tracking[1], lambda p: next(outage, None) if "log-batch" in p else None) as uri:
        feed = mirror.Mirror(Store(uri), manifest)
        feed.add_cell(CellResult(cell, accuracy=0.75))
        tracking[0].until(lambda: any(run.data.metrics for run in mlflow_runs(tracking[1])[1]))
        feed.finish(lambda _: None)
    assert [run.data.metrics for run in mlflow_runs(tracking[1])[1]] == [{"accuracy": 0.75}, {}]
    assert feed.failure is None


def test_studies_can_share_an_experiment_that_the_user_names(tracking, results, cli):
    cli("sync", results, "--experiment", "/Shared/bias").refused("needs --tracking-uri")
    flags = "--tracking-uri", tracking[1], "--experiment", "/Shared/bias"
    cli("sync", results, *flags).succeeded()
    client, first = mlflow_runs(tracking[1])
    assert client.get_experiment(first[0].info.experiment_id).name == "/Shared/bias"
    study = results / "study.json"
    study.write_text(study.read_text().replace(Manifest.read(Folder(results)).id, "another"))
    for _ in range(2):
        cli("sync", results, *flags).succeeded()
    assert len(client.search_runs([first[0].info.experiment_id])) == 2 * len(first)


def test_mlflow_has_the_fairness_of_each_series(tracking, results, cli):
    writer, arm = ResultWriter(Folder(results)), Manifest.read(Folder(results)).grid.arms[0]
    groups = {"<25": 0.5, ">25": 0.9, "../Ärzte": 0.7}
    scores = {"worst_group_accuracy": 0.5, "tpr_gap": 0.25, "fpr_gap": 0.125}
    cell = Cell("breast-cancer", 99, arm.bias, arm.method, arm.model, 0)
    writer.add_cell(CellResult(cell, accuracy=0.7, group_accuracy=groups, **scores))
    writer.flush()
    cli("sync", results, "--tracking-uri", tracking[1]).succeeded()
    logged = [run.data.metrics for run in mlflow_runs(tracking[1])[1]]
    (metrics,) = (found for found in logged if "tpr_gap" in found)
    assert scores.items() < metrics.items()
    assert {key: value for key, value in metrics.items() if key.startswith("group_")} == {
        "group_accuracy.less-than sign 25": 0.5,
        "group_accuracy.greater-than sign 25": 0.9,
        "group_accuracy... solidus Ärzte": 0.7,
    }
    assert not any("share_won_back" in found for found in logged)


def test_s3_with_an_mlflow_server_that_stalls_and_recovers(bucket, tracking, tmp_path, cli):
    (server, uri), out = tracking, bucket("bucket/study")
    study = write_study(tmp_path, methods=["supervised", "cast"])
    outcomes = [run_on_one_cpu(study, out, env={"MLFLOW_TRACKING_URI": uri}).succeeded()]
    folder = Folder(out)
    assert_mlflow_agrees(CELLS.read(folder), uri)

    write_study(tmp_path, methods=["supervised", "cast", "kde"], runs=3)
    frozen = [server.process, *server.process.children(recursive=True)]
    for process in frozen:
        process.suspend()
    outcomes.append(run_on_one_cpu(study, out, "--tracking-uri", uri).succeeded())
    for process in frozen:
        process.resume()
    assert "is not up to date" in outcomes[-1].err
    assert_same_scores(CELLS.read(folder), compute_in_process(study))

    outcomes += [cli("sync", out, "--tracking-uri", uri).succeeded() for _ in range(2)]
    assert_mlflow_agrees(CELLS.read(folder), uri)
    outcomes += [cli(command, out).succeeded() for command in ("status", "aggregate", "report")]
    outcomes.append(cli("status", bucket("no-such-bucket/x")).refused("not a results folder"))
    outcomes.append(cli("run", study, "--out", bucket("no-such-bucket/x")).refused(code=1))

    names = [name for top in folder.names() for name in folder.names(top) or [top]]
    assert {"report.html", "summary/ks.parquet"} <= set(names)
    texts = [outcome.out + outcome.err for outcome in outcomes]
    assert not any(SECRET in text for text in texts)
    assert not any(SECRET.encode() in folder.read(name) for name in names)


def test_a_dead_mlflow_server_costs_a_warning(tmp_path, results, cli, monkeypatch):
    monkeypatch.setattr(retrying, "PAUSES", [0])
    study = write_study(tmp_path, methods=["supervised", "cast"])
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        flags = "--tracking-uri", f"http://a:{SECRET}@127.0.0.1:{closed.getsockname()[1]}"
        outcome = cli("run", study, "--out", results, *flags).succeeded()
        failure = cli("sync", results, *flags).refused("Could not update MLflow", code=1)
    assert "`dcast sync`" in outcome.err
    assert SECRET not in outcome.err + failure.err
    assert len(cells(results)) == 20


def test_claims_on_an_object_store(bucket, monkeypatch):
    monkeypatch.setattr(lock, "RENEW_SECONDS", 0.2)
    monkeypatch.setattr(lock, "EXPIRY_SECONDS", 2)
    folder = Folder(bucket("bucket/claims"))
    folder.write(lock.FILE, b"left by a dead driver")
    with lock.locked(folder) as check:
        with pytest.raises(InputError, match="Another dcast"), lock.locked(folder):
            pass
        check()
    assert not folder.exists(lock.FILE)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("s3://key:a/b+c@bucket/x?region=eu", "s3://***@bucket/x?region=eu"),
        ("at https://me:p@ss@host:5/ failed", "at https://***@host:5/ failed"),
        ("postgresql+psycopg://u:p@db/m", "postgresql+psycopg://***@db/m"),
        ("abfs://c/x?sv=1&sig=abc&sp=r", "abfs://c/x?sv=1&sig=***&sp=r"),
        ("http://h/#/runs?viewStateShareKey=dcast", "http://h/#/runs?viewStateShareKey=dcast"),
        ("file:///home/me@work/x", "file:///home/me@work/x"),
    ],
)
def test_redaction(text, shown):
    assert redact(text) == shown
