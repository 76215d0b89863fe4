"""What tests of the real command, real Ray and real servers share."""

import contextlib
import http.server
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil
import yaml

ROOT = Path(__file__).parents[1]
KEY = ["dataset", "run", "bias", "method", "model", "seed"]
SCORES = ["accuracy", "balanced_accuracy", "log_loss", "roc_auc", "n_pseudo", "iterations"]
DCAST = [sys.executable, "-m", "dcast_platform"]
AWKWARD = "<script>alert(1)</script> $x_1$"


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    def succeeded(self):
        assert self.code == 0, self.out + self.err
        return self

    def refused(self, *words, code=2):
        assert self.code == code, self.out + self.err
        assert "Traceback" not in self.err
        for word in words:
            assert word in self.err
        return self


class Patience:
    """Tells a command that is stuck from one that a busy machine makes slow.

    New output is progress. Without it, a command is stuck once all that the test started has
    slept for `SLEEP_SECONDS`, or has used `CPU_SECONDS`. Waiting for a CPU counts as neither.
    """

    SLEEP_SECONDS, CPU_SECONDS = 120, 300
    LOOK_SECONDS = 1

    def __init__(self, output):
        self._output, self._seen = output, None
        self._slept, self._worked, self._cpu = 0, 0, {}
        self._looked = time.monotonic()

    def check(self):
        passed = time.monotonic() - self._looked
        if passed < self.LOOK_SECONDS:
            return
        self._looked += passed
        if not self._anything_runs():
            self._slept += passed
        if (output := self._output()) != self._seen:
            self._seen, self._slept, self._worked = output, 0, 0
        if self._slept > self.SLEEP_SECONDS or self._worked > self.CPU_SECONDS:
            raise TimeoutError(
                f"No progress in {self._slept:.0f} s of sleep and {self._worked:.0f} s of CPU:\n"
                + "".join(output)
            )

    def _anything_runs(self):
        # The test's children, not the command's: a job's work is done by the cluster's nodes.
        states = set()
        for process in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                used = sum(process.cpu_times()[:2])
                self._worked += used - self._cpu.get(process, used)
                self._cpu[process] = used
                states.add(process.status())
        return psutil.STATUS_RUNNING in states


class Running:
    """A command in the background. Leaving the block ends it and all that it started."""

    def __init__(self, command, env=None, cwd=None):
        self._logs = [tempfile.TemporaryFile("w+") for _ in range(2)]  # noqa: SIM115
        # Workers must come by the tests' XLA flags on their own.
        inherited = {name: value for name, value in os.environ.items() if name != "XLA_FLAGS"}
        self.process = psutil.Popen(
            [str(part) for part in command],
            env=inherited | (env or {}),
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            stdout=self._logs[0],
            stderr=self._logs[1],
        )

    def output(self):
        sizes = [os.fstat(log.fileno()).st_size for log in self._logs]
        return [
            os.pread(log.fileno(), n, 0).decode(errors="replace")
            for log, n in zip(self._logs, sizes, strict=True)
        ]

    def finish(self):
        patience = Patience(self.output)
        while self.process.poll() is None:
            patience.check()
            time.sleep(0.05)
        return Outcome(self.process.returncode, *self.output())

    def until(self, condition, pause=0.5):
        """Wait for a true value, and fail if the command ends first.

        The pause is long because most conditions read Parquet, on cores that the command needs.
        """
        patience = Patience(self.output)
        while not (value := condition()):
            assert self.process.poll() is None, "".join(self.output())
            patience.check()
            time.sleep(pause)
        return value

    def kill(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            for process in [self.process, *self.process.children(recursive=True)]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        for log in self._logs:
            log.close()


def run(command, **options):
    with Running(command, **options) as running:
        return running.finish()


def dcast(*arguments, **options):
    return run([*DCAST, *arguments], **options)


def run_on_one_cpu(study, results, *flags, **options):
    """Run a study with the fewest workers, because each spends seconds on its imports."""
    return dcast("run", study, "--out", results, "--cpus", 1, *flags, **options)


def write_study(folder, **settings):
    """A small study, beside a module of a user's own classes that it may name."""
    shutil.copy(ROOT / "tests" / "fixtures" / "own_classes.py", folder)
    small = {"datasets": ["breast-cancer"], "biases": ["hierarchy"], "runs": 2, "seeds": 1}
    path = Path(folder) / "study.yaml"
    path.write_text(yaml.safe_dump(small | settings))
    return path


def cells(results):
    folder = Path(results) / "cells"
    if not any(folder.glob("*.parquet")):
        return pd.DataFrame(columns=[*KEY, "status", "executor", "node", "pid"])
    return pd.read_parquet(folder).sort_values(KEY, ignore_index=True)


def assert_same_scores(left, right):
    columns = [*KEY, "status", *SCORES]
    ordered = [frame.sort_values(KEY, ignore_index=True)[columns] for frame in (left, right)]
    pd.testing.assert_frame_equal(*ordered, check_exact=True)


def compute_in_process(study, overrides=None):
    """Every cell of a study with no Ray: what an undisturbed run must give."""
    from threadpoolctl import threadpool_limits

    from dcast_platform.datasets.downloads import DataFolder
    from dcast_platform.execution.cell import run_cell
    from dcast_platform.execution.problem import SelectionPools
    from dcast_platform.execution.selection import run_selection
    from dcast_platform.study.loading import load_study
    from dcast_platform.study.plan import make_plan
    from dcast_platform.study.preparing import prepare

    plan, datasets = prepare(make_plan(*load_study(study, overrides)), DataFolder.choose())
    rows = []
    with threadpool_limits(1):
        for key in plan.grid.selections():
            dataset = datasets[key.dataset]
            split = plan.seeds.split(dataset, key.dataset, key.run)
            pools = SelectionPools(dataset, run_selection(plan, dataset, split, key).selection)
            for cell in plan.grid.cells(key):
                rows.append(vars(run_cell(plan, pools, cell)) | cell._asdict())
    return pd.DataFrame(rows)


def mlflow_runs(uri):
    import mlflow

    client = mlflow.MlflowClient(uri)
    experiments = [found.experiment_id for found in client.search_experiments()]
    return client, client.search_runs(experiments)


def assert_mlflow_agrees(table, uri):
    """One parent, one run a series, and each study run's median exactly once."""
    client, runs = mlflow_runs(uri)
    (parent,) = (run for run in runs if "mlflow.parentRunId" not in run.data.tags)
    series = ["dataset", "bias", "model", "method"]
    medians = table[table.status == "ok"].groupby([*series, "run"]).accuracy.median()
    logged = []
    for run in (run for run in runs if run is not parent):
        assert run.data.tags["mlflow.parentRunId"] == parent.info.run_id
        key = tuple(run.data.params[name] for name in series)
        if run.info.status == "FAILED":
            assert key not in medians.index
            continue
        assert run.data.metrics["median_accuracy"] == medians[key].median()
        history = client.get_metric_history(run.info.run_id, "accuracy")
        logged += [((*key, metric.step), metric.value) for metric in history]
    assert sorted(logged) == sorted(medians.items())
    assert len(runs) == 1 + len(table.groupby(series))


def two_sides(labeled, pool, y=None, subjects=None):
    """The library's `Data` of labeled rows followed by a pool."""
    import numpy as np

    from dcast.core.data import Data

    y = np.zeros(len(labeled), int) if y is None else y
    codes = np.append(y, np.full(len(pool), -1))
    return Data.of_classes(np.vstack([labeled, pool]), codes, np.arange(max(y) + 1), subjects)


def penalty(C):
    """The argument of `LogisticRegression`, which scikit-learn 1.10 renamed and inverted."""
    from sklearn.linear_model import LogisticRegression

    return {"alpha": 1 / C} if "alpha" in LogisticRegression().get_params() else {"C": C}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port, host="127.0.0.1"):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0


@contextlib.contextmanager
def file_server(files):
    """Serves `files` by path and notes every request. It doubles as a recording proxy."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            content = files.get(self.path)
            self.send_response(404 if content is None else 200)
            self.send_header("Content-Length", str(len(content or b"")))
            self.end_headers()
            self.wfile.write(content or b"")

        do_POST = do_PUT = do_CONNECT = do_GET

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requests
        finally:
            server.shutdown()


@contextlib.contextmanager
def browser_page():
    import pytest
    from playwright.sync_api import sync_playwright

    chromium = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if chromium is None:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_page()
        browser.close()
