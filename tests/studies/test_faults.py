"""Kill things in mid-study, for real, and compare with an undisturbed run."""

import contextlib
import shutil
import signal
import subprocess
import time

import pandas as pd
import psutil
import pytest

from support import (
    DCAST,
    Running,
    assert_mlflow_agrees,
    assert_same_scores,
    cells,
    compute_in_process,
    dcast,
    run,
    write_study,
)


def moody(mood, **params):
    return {"name": mood, "class": "own_classes.Moody", "params": {"mood": mood, **params}}


@pytest.fixture
def slow(tmp_path):
    """A study that is slow until the flag file goes, and its undisturbed cells."""
    flag = tmp_path / "slow"
    study = write_study(
        tmp_path,
        models=[moody("fine", slow_while=str(flag))],
        methods=["supervised", {"name": "cast", "max_iter": 1}],
        runs=6,
        seeds=12,
    )
    expected = compute_in_process(study)
    flag.touch()
    return [*DCAST, "run", study, "--out", tmp_path / "out", "--cpus", 2], flag, expected


def assert_undisturbed(results, expected):
    assert_same_scores(cells(results), expected)
    assert_mlflow_agrees(expected, f"sqlite:///{results}/mlflow.db")
    assert len(pd.read_parquet(results / "selections")) == 6 * 2


def test_killing_a_task_worker_and_an_actor(slow, tmp_path):
    command, flag, expected = slow
    with Running(command) as running:
        for executor in ("task", "actor"):
            pids = running.until(
                lambda kind=executor: (
                    cells(tmp_path / "out").query("executor == @kind").pid.tolist()
                )
            )
            (victim,) = (p for p in running.process.children(recursive=True) if p.pid == pids[0])
            victim.kill()
        flag.unlink()
        running.finish().succeeded()
    assert_undisturbed(tmp_path / "out", expected)


def test_interrupting_and_killing_the_driver(slow, tmp_path, cli):
    command, flag, expected = slow
    results = tmp_path / "out"

    def fits_older_than_5_s():
        moments = [float(line) for line in flag.with_suffix(".log").read_text().split()]
        return sum(moment < max(moments) - 5 for moment in moments)

    for number in (signal.SIGKILL, signal.SIGINT, signal.SIGTERM):
        before = len(cells(results))
        with Running(command) as running:
            running.until(lambda before=before: len(cells(results)) > before)
            cli(*command[3:]).refused("Another dcast process is writing")
            family = running.process.children(recursive=True)
            saved = len(cells(results))
            # Cells finish that are not saved yet.
            time.sleep(1)
            running.until(lambda: fits_older_than_5_s() >= 4)
            running.process.send_signal(number)
            if number == signal.SIGKILL:
                running.process.wait()
                assert fits_older_than_5_s() <= len(cells(results))
                for process in family:  # Ray's agents take a while to notice by themselves.
                    with contextlib.suppress(psutil.NoSuchProcess):
                        process.kill()
            else:
                running.finish().refused("Interrupted", "run the same command", code=1)
                assert len(cells(results)) > saved
    kept = cells(results)
    done, left = len(kept), 144 - len(kept)
    assert cli("status", results).out.split()[-5:] == ["all", str(done), "0", "0", str(left)]
    assert f"{done} ok" in cli("aggregate", results).succeeded().out

    flag.unlink()
    assert f"{left} to compute" in run(command).succeeded().err
    assert_undisturbed(results, expected)
    assert set(kept.seconds) < set(cells(results).seconds)


def test_cells_that_die_hang_or_lose_a_class_take_no_other_along(tmp_path):
    # Only cells that never end get a short limit. Ray's workers have a low priority, so on a busy
    # machine a quick fit, or the news of a crash, can take over a second.
    endless = ["loops", "deaf"]
    study = write_study(
        tmp_path,
        biases=["random", {"name": "one", "class": "own_classes.LowestRows", "classes": [0]}],
        models=[*map(moody, ["fine", "dies", *endless, "raises"]), "lr"],
        methods=[
            {"name": "supervised", "only_models": ["fine", "dies", "raises", "lr"]},
            {"name": "brief", "kind": "supervised", "only_models": endless, "time_limit": 1},
        ],
        runs=1,
    )
    dcast("run", study, "--out", tmp_path / "out").succeeded()
    table = cells(tmp_path / "out").set_index(["bias", "model"])
    assert table.status["random"].to_dict() == {
        "fine": "ok",
        "lr": "ok",
        "dies": "failed",
        "raises": "failed",
        "loops": "timeout",
        "deaf": "timeout",
    }
    assert "process died" in table.error["random", "dies"]
    assert table.error["one"].tolist() == ["The selection lost a class: no row of 'benign'."] * 6


def test_a_full_disk_stops_the_study_and_damages_nothing(tmp_path, cli):
    private = ["unshare", "--user", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private, "true"]).returncode:
        pytest.skip("needs a mount namespace, for a small disk of its own")
    study = write_study(tmp_path, methods=["supervised"])
    (tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=20k none disk && "$@"; ended=$?; cp -r disk copy; exit $ended'
    flags = ["--out", "disk", "--cpus", 1, "--tracking-uri", f"sqlite:///{tmp_path}/elsewhere.db"]
    outcome = run([*private, "sh", "-c", script, "sh", *DCAST, "run", study, *flags], cwd=tmp_path)
    outcome.refused("disk that holds disk is full", code=1)
    assert not list((tmp_path / "copy").rglob("*.partial"))
    assert cli("status", tmp_path / "copy").out.split()[-5:] == ["all", "0", "0", "0", "2"]
