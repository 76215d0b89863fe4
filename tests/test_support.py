"""A test gives up on a command that makes no progress, however long a healthy one takes."""

import sys

import pytest

from support import Patience, run

WORK = "import time\nend = time.monotonic() + {seconds}\nwhile time.monotonic() < end: {step}"


def working(step, seconds=600):
    return run([sys.executable, "-uc", WORK.format(step=step, seconds=seconds)])


@pytest.fixture(autouse=True)
def _little_patience(monkeypatch):
    monkeypatch.setattr(Patience, "LOOK_SECONDS", 0.05)
    monkeypatch.setattr(Patience, "SLEEP_SECONDS", 0.5)


@pytest.mark.parametrize("step", ["pass", "print(time.sleep(0.02))"])
def test_a_command_that_computes_or_prints_is_waited_for(step):
    working(step, seconds=1.5).succeeded()


@pytest.mark.parametrize("step", ["pass", "time.sleep(600)"])
def test_a_command_that_spins_or_sleeps_for_ever_is_given_up(step, monkeypatch):
    monkeypatch.setattr(Patience, "CPU_SECONDS", 0.3)
    with pytest.raises(TimeoutError, match="No progress"):
        working(step)
