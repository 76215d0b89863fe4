"""Real Ray nodes on loopback addresses, none of which can import this project."""

import contextlib
import shutil
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

import pandas as pd
import psutil
import pytest
import yaml
from sklearn.datasets import load_breast_cancer

from support import (
    ROOT,
    Running,
    assert_mlflow_agrees,
    assert_same_scores,
    cells,
    compute_in_process,
    free_port,
    run,
    write_study,
)

RAY = ["-c", "from ray.scripts.scripts import main; main()"]


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        self.address, self.dashboard = f"127.0.0.2:{free_port()}", free_port()
        # It sees our packages but not their .pth files, through which this project is installed.
        venv.create(folder / "venv", symlinks=True)
        (packages,) = (folder / "venv").glob("lib/*/site-packages")
        (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
        self.python = folder / "venv" / "bin" / "python"
        (folder / "ray_bootstrap_config.yaml").write_text("{}")  # Or Ray asks which cloud it is on.
        self.env = {
            "HOME": str(folder),
            "PATH": f"{self.python.parent}:/usr/bin:/bin",
            "PYTHONPATH": "",
            "RAY_AUTH_TOKEN": "a-token-for-this-test-only-" + "0" * 40,
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
            "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        }

    def ray(self, *arguments, cwd=None):
        command = [self.python, *RAY, *arguments]
        return self.stack.enter_context(Running(command, self.env, cwd or self.folder))

    def add_node(self, ip, *flags):
        flags = flags or ("--address", self.address)
        shared = (
            "--num-cpus",
            1,
            "--node-ip-address",
            ip,
            "--dashboard-agent-listen-port",
            free_port(),
        )
        node = self.ray("start", "--block", "--disable-usage-stats", *shared, *flags)
        node.until(lambda: "Ray runtime started" in "".join(node.output()))
        return node

    def submit(self, *entrypoint):
        flags = "--address", f"http://127.0.0.1:{self.dashboard}"
        flags += "--runtime-env", "jobs/runtime_env.yaml"
        return self.ray(
            "job", "submit", *flags, "--", "python", *entrypoint, cwd=self.folder / "code"
        )


@pytest.fixture(scope="module")
def cluster():
    if not psutil.LINUX:
        pytest.skip("needs Linux, where all of 127.0.0.0/8 is loopback")
    with contextlib.ExitStack() as stack:
        scratch = tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True)
        cluster = Cluster(Path(stack.enter_context(scratch)), stack)
        for name in ("dcast", "platform", "jobs"):
            ignore = shutil.ignore_patterns("__pycache__")
            shutil.copytree(ROOT / name, cluster.folder / "code" / name, ignore=ignore)
        missing = run([cluster.python, "-c", "import dcast_platform"], cwd=cluster.folder)
        assert "No module named 'dcast_platform'" in missing.err
        head = "--head", "--port", cluster.address.split(":")[1], "--temp-dir", cluster.folder
        cluster.add_node("127.0.0.2", *head, "--dashboard-port", cluster.dashboard)
        yield cluster


def test_jobs_on_nodes_that_die_and_join(cluster, tmp_path):
    flag, results = tmp_path / "slow", tmp_path / "results"
    (cluster.folder / "code" / "studies").mkdir()
    load_breast_cancer(as_frame=True).frame.to_csv(cluster.folder / "code" / "studies" / "t.csv")
    study = write_study(
        cluster.folder / "code" / "studies",
        datasets=[{"name": "own", "path": "t.csv", "target": "target"}],
        biases=[{"name": "own", "class": "own_classes.LowestRows"}],
        models=[{"name": "own", "class": "own_classes.Moody", "slow_while": str(flag)}, "lr"],
        methods=["supervised", {"name": "dcast-10", "max_iter": 10}],
        runs=8,
        seeds=3,
    )
    expected = compute_in_process(study)
    flag.touch()

    def self_trained_on(ip):
        return cells(results).query("executor == 'actor'").node.str.startswith(ip).any()

    second = cluster.add_node("127.0.0.3")
    job = cluster.submit("jobs/run_study.py", "studies/study.yaml", "--out", results)
    job.until(lambda: self_trained_on("127.0.0.3"))
    demands = cluster.ray("status", "--address", cluster.address).finish().out
    assert "{'CPU': 1.0}" in demands.split("Demands")[-1]
    second.kill()
    cluster.add_node("127.0.0.4")
    job.until(lambda: self_trained_on("127.0.0.4"))
    flag.unlink()
    log = job.finish().succeeded().out
    assert "64 of 64 cells" in log
    assert "64 ok, 0 failed" in log
    assert "Warning" not in log, log

    assert set(cells(results).node.str[:9]) == {"127.0.0.2", "127.0.0.3", "127.0.0.4"}
    assert_same_scores(cells(results), expected)
    assert_mlflow_agrees(expected, f"sqlite:///{results}/mlflow.db")

    shutil.rmtree(results / "summary")
    assert "64 ok" in cluster.submit("jobs/aggregate.py", results).finish().succeeded().out
    assert pd.read_parquet(results / "summary" / "wilcoxon.parquet").n.tolist() == [8, 8]


def test_an_output_in_the_jobs_temporary_folder_is_refused(cluster):
    outcome = cluster.submit("jobs/run_study.py", "quick", "--out", "results").finish()
    assert outcome.code != 0
    assert "job's temporary folder" in outcome.out
    assert "s3://" in outcome.out


def test_attaching_by_address_ships_the_code(cluster, tmp_path):
    study = write_study(tmp_path, methods=["supervised", "cast"])
    command = [sys.executable, "-m", "dcast_platform", "run", study, "--out", tmp_path / "out"]
    run([*command, "--address", cluster.address, "--cpus", 1], env=cluster.env).succeeded()
    assert_same_scores(cells(tmp_path / "out"), compute_in_process(study))


def test_the_cluster_file_is_valid_and_pinned_to_the_tested_ray(monkeypatch):
    from ray.autoscaler._private.util import prepare_config, validate_config

    monkeypatch.chdir(ROOT)
    config = yaml.safe_load(Path("ray_cluster.yaml").read_text())
    validate_config(prepare_config(config))
    version = config["docker"]["image"].split(":")[1].split("-")[0]
    assert f"\nray=={version}\n" in Path("requirements.txt").read_text()
    assert all(Path(source).exists() for source in config["file_mounts"].values())
