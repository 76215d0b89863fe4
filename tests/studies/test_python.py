"""`run_study` and `open_results`, called as a notebook would."""

import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
from sklearn.naive_bayes import GaussianNB

from dcast.errors import InputError
from dcast_platform import open_results, run_study
from support import ROOT, assert_same_scores, cells, compute_in_process, run

SMALL = {"datasets": "breast-cancer", "biases": "random", "methods": "supervised", "seeds": 1}


class Patient(GaussianNB):
    """No other process can import it. From its third fit on, it waits while `hold` exists."""

    def __init__(self, hold=None):
        super().__init__()
        self.hold = hold

    def fit(self, X, y):
        with self.hold.with_suffix(".log").open("a") as log:
            log.write("x")
        time.sleep(0.3)  # Long enough for each result to be sent at once.
        while self.hold.exists() and self.hold.with_suffix(".log").stat().st_size > 2:
            time.sleep(0.1)
        self.__dict__.update(vars(GaussianNB().fit(X, y)))
        return self


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(ROOT / "tests/fixtures/results-format-1", tmp_path / "old")


def test_an_interrupted_study_keeps_its_cells_and_disturbs_nothing(tmp_path, capsys):
    hold, out = tmp_path / "hold", tmp_path / "out"
    study = SMALL | {"models": [{"name": "own", "estimator": Patient(hold)}], "runs": 4}
    environment, handler = dict(os.environ), signal.getsignal(signal.SIGTERM)
    others, family, ended = set(psutil.Process().children(recursive=True)), set(), threading.Event()
    hold.touch()

    def interrupt():
        while len(cells(out)) < 2:
            if ended.wait(0.3):
                return None
        family.update(set(psutil.Process().children(recursive=True)) - others)
        bystander = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return bystander

    with ThreadPoolExecutor(1) as thread:
        interrupting = thread.submit(interrupt)
        try:
            with pytest.raises(KeyboardInterrupt):
                run_study(study, out, cpus=1, progress=False)
        finally:
            ended.set()
        assert family
        assert [p for p in family if p.is_running() and p.status() != "zombie"] == []
        assert (len(open_results(out).cells), capsys.readouterr().err) == (2, "")
        hold.unlink()
        results = thread.submit(run_study, study, out, runs=2).result()
    with interrupting.result() as bystander:
        assert bystander.poll() is None
        bystander.kill()
    progress = capsys.readouterr().err
    assert "2 cells, 0 to compute" in progress
    assert progress.index("test accuracy") < progress.index("Drawing the report")
    assert (dict(os.environ), signal.getsignal(signal.SIGTERM)) == (environment, handler)
    assert_same_scores(results.cells, compute_in_process(study | {"runs": 2}))


def test_results_are_frames_and_opening_them_writes_nothing(old):
    before = {path: path.stat().st_mtime_ns for path in old.rglob("*")}
    results = open_results(old)
    assert_same_scores(results.cells, cells(old))
    saved = pd.read_parquet(old / "summary" / "medians.parquet")
    pd.testing.assert_frame_equal(results.medians[saved.columns], saved)
    assert {path.stem for path in (old / "summary").iterdir()} < set(dir(results))
    assert str(old) in repr(results)
    with pytest.raises(AttributeError, match="Did you mean 'effects'"):
        _ = results.effect
    assert {path: path.stat().st_mtime_ns for path in old.rglob("*")} == before


@pytest.mark.parametrize(
    ("study", "arguments", "words"),
    [
        (["quick"], {}, "a preset's name, a path or a dict"),
        ("quick", {"cpus": 0}, "`cpus` must be a whole number"),
        ("quick", {"methods": ["casst"]}, "Did you mean 'cast'?"),
        (SMALL | {"run": 3}, {}, "Did you mean 'runs'?"),
        ("quick", {"runs": 10**5, "seeds": 10**5}, "Lower `runs` or `seeds`"),
        (
            SMALL | {"models": [{"name": "own", "estimator": Patient(threading.Lock())}]},
            {},
            "cannot pickle",
        ),
    ],
)
def test_bad_input_is_named_as_python_spells_it(tmp_path, study, arguments, words):
    with pytest.raises(InputError, match=re.escape(words)):
        run_study(study, tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()


def test_importing_the_names_needs_nothing_that_the_light_install_lacks():
    script = (
        "import sys; from dcast_platform import *; from dcast.core.optional import OPTIONAL;"
        "print(sorted(OPTIONAL.keys() & sys.modules))"
    )
    assert run([sys.executable, "-c", script]).succeeded().out == "[]\n"
