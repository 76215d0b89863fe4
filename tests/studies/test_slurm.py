"""`jobs/study.sbatch` on a real SLURM whose two one-CPU nodes, n1 and n2, are this machine."""

import contextlib
import os
import re
import shutil
import stat
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pytest

from dcast_platform.execution.cluster import private_home
from support import (
    ROOT,
    Running,
    assert_same_scores,
    cells,
    compute_in_process,
    file_server,
    run,
    write_study,
)

NODES = {"n1": "127.0.0.2", "n2": "127.0.0.3"}
PATIENCE_SECONDS = 600
# Ray's fixed ports that lie among those that the operating system hands out.
RAYS_HIGH_PORTS = {44217, 44227, 52365}


def slurm(*command, **options):
    return run(command, **options).succeeded().out.strip()


@pytest.fixture(scope="module", autouse=True)
def _slurm_for_tests():
    """The tests change the partition, so they keep off any cluster that is in real use."""
    found = "SLURM_CONF" in os.environ and shutil.which("sinfo")
    if not found or run(["sinfo", "-hNo", "%N %o"]).out.split() != [*sum(NODES.items(), ())]:
        pytest.skip(f"needs SLURM_CONF to name a SLURM with just the nodes {NODES}")


class Job:
    def __init__(self, study, results, options, env):
        self.results, self.log_file = results, results.with_suffix(".log")
        self.scratch = Path(env["TMPDIR"])
        script = ROOT / "jobs/study.sbatch", study.name, "--out", results.name
        command = "sbatch", "--parsable", "--output", self.log_file, *options, *script
        self.id = slurm(*command, env=env, cwd=study.parent)

    def log(self):
        return self.log_file.read_text() if self.log_file.exists() else ""

    def field(self, name):
        return re.search(rf"\b{name}=(\S+)", slurm("scontrol", "show", "job", self.id))[1]

    def ended(self):
        return self.field("JobState") not in ("PENDING", "RUNNING", "COMPLETING")

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            ended = self.ended()
            if condition():
                return
            assert not ended, self.log()
            assert time.monotonic() < deadline, self.log()
            time.sleep(0.5)

    def until_both_nodes_work(self):
        self.until(lambda: self.addresses() == set(NODES.values()))

    def addresses(self):
        return {node.split("/")[0] for node in cells(self.results).node.dropna()}

    def processes(self):
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                # Ray's workers overwrite their environment with a title, but keep their parent.
                if process.environ().get("SLURM_JOB_ID") == self.id:
                    found += [process, *process.children(recursive=True)]
        return set(found)

    def ports(self):
        pids = {process.pid for process in self.processes()}
        sockets = psutil.net_connections()
        return {s.laddr.port for s in sockets if s.pid in pids and s.status == "LISTEN"}

    def token(self):
        (token,) = {p.environ()["RAY_AUTH_TOKEN"] for p in self.processes() if p.name() == "raylet"}
        return token

    def ends_clean(self, status):
        self.until(self.ended)
        assert self.field("ExitCode") == f"{status}:0", self.log()
        self.left_nothing()

    def left_nothing(self):
        assert "Traceback" not in self.log()
        assert not self.processes()
        assert not list(self.scratch.iterdir())


@pytest.fixture
def submit(tmp_path):
    with contextlib.ExitStack() as stack:

        def submit(study, *options, out="results", **env):
            env["TMPDIR"] = stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp"))
            env["VIRTUAL_ENV"] = sys.prefix
            job = Job(study, tmp_path / out, options or ["--nodes", 2], env)
            stack.callback(run, ["scancel", job.id])
            return job

        yield submit


@pytest.fixture
def slow(tmp_path):
    """While this file exists, the study's cells are slow."""
    return tmp_path / "slow"


@pytest.fixture
def study(tmp_path, slow):
    model = {"name": "own", "class": "own_classes.Moody", "slow_while": str(slow)}
    methods = ["supervised", {"name": "st", "max_iter": 3}]
    return write_study(tmp_path, models=[model], methods=methods, runs=8, seeds=12)


@pytest.fixture
def expected(study, slow):
    scores = compute_in_process(study)
    slow.touch()
    return scores


def test_a_study_uses_both_nodes_and_gives_a_local_runs_scores(submit, study, slow, expected):
    with file_server({}) as (proxy, requests):
        proxies = dict.fromkeys(["http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"], proxy)
        job = submit(study, "--nodes", 2, "--mem", 3000, **proxies)
        job.until_both_nodes_work()
        processes, token = job.processes(), job.token()
        commands = [" ".join(p.cmdline()) for p in processes if p.is_running()]
        assert not [command for command in commands if token in command]
        raylets = [command for command in commands if "--raylet_socket_name" in command]
        assert [re.search(r",CPU,(\d+)", command)[1] for command in raylets] == ["1", "1"]
        assert all(f"--object_store_memory={600 << 20} " in command for command in raylets)
        folders = list(job.scratch.glob("dcast*"))
        assert [stat.S_IMODE(folder.stat().st_mode) for folder in folders] == [0o700] * 2
        logs = [job.log_file, *job.scratch.glob("dcast*/r/session_latest/logs/*.*")]
        assert len(logs) > 10
        assert not [log for log in logs if token.encode() in log.read_bytes()]
        slow.unlink()
        job.ends_clean(0)
    assert not [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
    assert requests == []
    assert_same_scores(cells(job.results), expected)
    assert (job.results / "report.html").exists()


def test_two_jobs_and_another_ray_share_the_hosts(submit, study, slow, expected, tmp_path):
    with contextlib.ExitStack() as stack:
        slurm("scontrol", "update", "PartitionName=all", "OverSubscribe=FORCE:2")
        stack.callback(slurm, "scontrol", "update", "PartitionName=all", "OverSubscribe=NO")
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        env = private_home(home) | {"RAY_AUTH_TOKEN": "1" * 64}
        env |= {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": ""}
        start = "start", "--head", "--block", "--num-cpus=0", f"--temp-dir={home}"
        ray = [sys.executable, "-m", "ray.scripts.scripts"]
        bystander = stack.enter_context(Running([*ray, *start], env))  # On Ray's usual ports.
        bystander.until((home / "ray_current_cluster").exists)
        servers = bystander.process.children()

        first, second = (submit(study, "--nodes", 2, "--mem", 3000, out=out) for out in "ab")
        first.until_both_nodes_work()
        second.until_both_nodes_work()
        assert first.token() != second.token()
        lowest = int(Path("/proc/sys/net/ipv4/ip_local_port_range").read_text().split()[0])
        assert min(first.ports() | second.ports()) >= lowest
        assert not RAYS_HIGH_PORTS & (first.ports() | second.ports())

        raylets = {p for p in second.processes() if p.name() == "raylet"}
        slurm("scancel", first.id)
        first.until(first.ended)
        first.left_nothing()
        assert [p.is_running() for p in raylets] == [True, True]
        slow.unlink()
        second.ends_clean(0)
        assert_same_scores(cells(second.results), expected)
        assert set(cells(first.results).node).isdisjoint(cells(second.results).node)
        assert all(p.status() != psutil.STATUS_ZOMBIE for p in servers)
        address = (home / "ray_current_cluster").read_text()
        run([*ray, "health-check", "--address", address], env=env).succeeded()


def assert_resumed(job, saved, expected):
    assert 0 < len(saved) < len(expected)
    assert set(saved.status) == {"ok"}
    assert job.log().count("Finished cells are saved") == 1  # The first log is kept.
    assert f"{len(expected) - len(saved)} to compute" in job.log()
    assert_same_scores(cells(job.results), expected)
    assert len(cells(job.results).query("node in @saved.node")) == len(saved)


def test_a_cancelled_job_resumes_with_each_cell_once_even_on_one_node(
    submit, study, slow, expected
):
    job = submit(study)
    job.until_both_nodes_work()
    slurm("scancel", job.id)
    job.until(job.ended)
    job.left_nothing()
    saved = cells(job.results)
    slow.unlink()
    again = submit(study, "--nodes", 1)
    again.ends_clean(0)
    assert_resumed(again, saved, expected)


@pytest.mark.parametrize("cause", ["warning of the time limit", "preemption"])
def test_a_job_that_is_queued_again_resumes(submit, study, slow, expected, cause):
    job = submit(study)
    job.until_both_nodes_work()
    if cause == "preemption":
        slurm("scontrol", "requeue", job.id)
    else:
        slurm("scancel", "--batch", "--signal=USR1", job.id)
    job.until(lambda: job.field("JobState") == "PENDING")
    job.left_nothing()
    saved = cells(job.results)
    slow.unlink()
    slurm("scontrol", "update", f"JobId={job.id}", "StartTime=now")  # Or it waits 2 minutes.
    job.ends_clean(0)
    assert_resumed(job, saved, expected)


def test_a_job_that_finished_no_cell_does_not_queue_itself_again(submit, tmp_path):
    model = {"name": "own", "class": "own_classes.Moody", "mood": "loops"}
    job = submit(write_study(tmp_path, models=[model], methods=["supervised"]), "--nodes", 1)
    job.until(lambda: "2 of 2 selections" in job.log())
    slurm("scancel", "--batch", "--signal=USR1", job.id)
    job.ends_clean(1)
    assert "not queued again" in job.log()


def test_a_job_has_the_status_of_its_study(submit, tmp_path):
    model = {"name": "own", "class": "own_classes.Moody", "mood": "raises"}
    job = submit(write_study(tmp_path, models=[model], methods=["supervised"]))
    job.ends_clean(1)
    assert "No cell succeeded" in job.log()

    job = submit(write_study(tmp_path, models=["absent"]), out="bad")
    job.ends_clean(2)
    assert "absent" in job.log()
    assert "Ray runs" not in job.log()


def test_a_node_that_cannot_start_ray_tries_again_and_then_fails_the_job(submit, study, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "if 'ray.scripts.scripts' in sys.orig_argv and os.environ['SLURMD_NODENAME'] == 'n2':\n"
        "    print('try', file=open('tries', 'a'), flush=True)\n"
        "    print('no luck here', flush=True)\n"
        "    os._exit(1)\n"
    )
    job = submit(study, PYTHONPATH=f"{tmp_path}:{ROOT}:{ROOT}/platform")
    job.ends_clean(1)
    assert "Ray did not start on n2. Its log ends:\nno luck here" in job.log()
    assert (tmp_path / "tries").read_text().split() == ["try"] * 3
