"""Results in a real S3-compatible server, mirrored to a real MLflow server."""

import shutil
import socket
import sys

import boto3
import pytest
from moto.server import ThreadedMotoServer

from dcast.errors import InputError
from dcast_platform.redaction import redact
from dcast_platform.store import lock
from dcast_platform.store.folder import Folder
from dcast_platform.store.parts import CELLS
from support import (
    ROOT,
    Running,
    assert_mlflow_agrees,
    assert_same_scores,
    cells,
    compute_in_process,
    free_port,
    listening,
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


@pytest.fixture
def tracking(tmp_path):
    port = free_port()
    command = [sys.executable, "-m", "mlflow", "server", "--port", port, "--workers", 1]
    command += ["--backend-store-uri", f"sqlite:///{tmp_path}/server.db"]
    with Running(command, {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}, tmp_path) as server:
        server.until(lambda: listening(port) and "startup complete" in "".join(server.output()))
        yield server, f"http://someone:{SECRET}@127.0.0.1:{port}"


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


def test_a_dead_mlflow_server_costs_a_warning(tmp_path, cli):
    results = shutil.copytree(ROOT / "tests/fixtures/results-format-1", tmp_path / "results")
    study = write_study(tmp_path, methods=["supervised", "cast"])
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        flags = "--tracking-uri", f"http://a:{SECRET}@127.0.0.1:{closed.getsockname()[1]}"
        outcome = run_on_one_cpu(study, results, *flags).succeeded()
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
        ("file:///home/me@work/x", "file:///home/me@work/x"),
    ],
)
def test_redaction(text, shown):
    assert redact(text) == shown
