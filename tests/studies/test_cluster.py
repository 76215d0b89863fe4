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
from sklearn.datasets import load_breast_cancer

from support import (
    DCAST,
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
            # A silent node is dead after 15 s, in place of a minute.
            "RAY_health_check_timeout_ms": "4000",
            "RAY_health_check_period_ms": "1000",
            "RAY_health_check_failure_threshold": "3",
        }
        self.driver_env = self.env | {"PYTHONPATH": f"{ROOT}:{ROOT}/platform"}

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
        missing = run(
            [cluster.python, "-c", "import dcast_platform"], env=cluster.env, cwd=cluster.folder
        )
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
        seeds=6,  # Enough slow cells to outlast the start of a node on a busy machine.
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
    third = cluster.add_node("127.0.0.4")
    job.until(lambda: self_trained_on("127.0.0.4"))
    flag.unlink()
    log = job.finish().succeeded().out
    third.kill()
    assert "112 of 112 cells" in log
    assert "112 ok, 0 failed" in log
    assert "Warning" not in log, log

    assert set(cells(results).node.str[:9]) == {"127.0.0.2", "127.0.0.3", "127.0.0.4"}
    assert_same_scores(cells(results), expected)
    assert_mlflow_agrees(expected, f"sqlite:///{results}/mlflow.db")

    shutil.rmtree(results / "summary")
    assert "112 ok" in cluster.submit("jobs/aggregate.py", results).finish().succeeded().out
    assert pd.read_parquet(results / "summary" / "wilcoxon.parquet").n.tolist() == [8, 8]


def test_an_output_in_the_jobs_temporary_folder_is_refused(cluster):
    outcome = cluster.submit("jobs/run_study.py", "quick", "--out", "results").finish()
    assert outcome.code != 0
    assert "job's temporary folder" in outcome.out
    assert "s3://" in outcome.out


def test_a_cell_on_a_node_that_goes_silent_runs_again_elsewhere(cluster, tmp_path):
    hold, results = tmp_path / "hold", tmp_path / "out"
    model = {"name": "held", "class": "own_classes.Held", "hold": str(hold)}
    study = write_study(tmp_path, models=[model], methods=["supervised"], runs=2)
    expected = compute_in_process(study)
    hold.touch()
    node = cluster.add_node("127.0.0.5")

    def holds_a_cell():
        return any(hold.with_suffix(f".{p.pid}").exists() for p in node.process.children(True))

    command = [*DCAST, "run", study, "--out", results, "--address", cluster.address]
    with Running(command, cluster.driver_env) as running:
        running.until(holds_a_cell)
        for process in [node.process, *node.process.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.suspend()
        hold.unlink()
        running.finish().succeeded()
    node.kill()
    assert_same_scores(cells(results), expected)
    assert set(cells(results).node.str[:9]) == {"127.0.0.2"}


BESIDE_RAY = """
import os, sys, ray, dcast_platform
from concurrent.futures import ThreadPoolExecutor
from sklearn.linear_model import LogisticRegression

class NeedsTheUsersSetting(LogisticRegression):
    def fit(self, X, y):
        self.setting_ = os.environ["USERS_SETTING"]
        return super().fit(X, y)

@ray.remote
class Keeper:
    def pid(self):
        return os.getpid()

ray.init(sys.argv[1], runtime_env={"env_vars": {"USERS_SETTING": "1"}})
keeper = Keeper.options(num_cpus=0).remote()
pid = ray.get(keeper.pid.remote())
model = {"name": "own", "estimator": NeedsTheUsersSetting()}
study = {"datasets": "breast-cancer", "biases": "random", "models": [model]}
study |= {"methods": "supervised", "runs": 2, "seeds": 1}
ThreadPoolExecutor().submit(dcast_platform.run_study, study, sys.argv[2]).result()
assert ray.get(keeper.pid.remote()) == pid
"""


def test_a_study_in_a_thread_joins_the_callers_ray_and_leaves_it_running(cluster, tmp_path):
    command = [sys.executable, "-c", BESIDE_RAY, cluster.address, tmp_path]
    run(command, env=cluster.driver_env).succeeded()
    assert cells(tmp_path).status.tolist() == ["ok"] * 2
    assert set(cells(tmp_path).node.str[:9]) == {"127.0.0.2"}
