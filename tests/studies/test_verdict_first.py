"""The verdict does not wait for the report or for MLflow."""

import sys

from studying import SMALL, fill
from support import run, write_study

# It ends without flushing, as a process does that is killed for lack of memory.
DIES_IN_THE_REPORT = """
import os
from dcast_platform.cli.main import main
from dcast_platform.workflows import run

run._report = run.complete_mirror = lambda *_: os._exit(9)
main()
"""


def test_a_command_that_dies_in_its_report_has_printed_the_verdict(tmp_path):
    fill(tmp_path / "out", name="first")
    study = write_study(tmp_path, name="first", **SMALL)
    command = [sys.executable, "-c", DIES_IN_THE_REPORT, "run", study, "--out", tmp_path / "out"]
    outcome = run(command, env={"PYTHONUNBUFFERED": ""})
    assert outcome.code == 9, outcome.err
    assert "ok, 0 failed, 0 timed out" in outcome.out
