"""What `jobs/study.sbatch` does before it starts Ray, which needs no SLURM to test."""

import os
import shutil
import socket
import sys

import psutil
import pytest

from dcast_platform.slurm import allocation
from dcast_platform.slurm.allocation import Grant
from support import ROOT, run

pytestmark = [pytest.mark.quick, pytest.mark.skipif(not psutil.LINUX, reason="needs Linux")]

GIB = 1 << 30


@pytest.fixture
def script(tmp_path):
    """Run a copy of the script, as SLURM does, where no Python is on the PATH."""
    copy = shutil.copy(ROOT / "jobs/study.sbatch", tmp_path / "slurm_script")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/hostname").symlink_to(shutil.which("hostname"))
    bare = {"PATH": str(tmp_path / "bin"), "VIRTUAL_ENV": "", "SLURM_JOB_NUM_NODES": "2"}
    return lambda *arguments, **env: run([copy, *arguments], env=bare | env, cwd=tmp_path)


def test_the_script_finds_dcast_in_the_active_environment_or_the_current_folder(script, tmp_path):
    script("--help").refused("has dcast. Activate its environment", code=1)
    assert "--dry-run" in script("--help", VIRTUAL_ENV=sys.prefix).succeeded().out
    assert "--dry-run" in script("--help", PATH=f"{sys.prefix}/bin").succeeded().out
    (tmp_path / ".venv").symlink_to(sys.prefix)
    assert "--dry-run" in script("--help").succeeded().out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--address", "127.0.0.1:9"], "starts its own Ray"),
        (["--address=127.0.0.1:9"], "starts its own Ray"),
        (["--runs", "0"], "--runs"),
        (["--run-twice"], "--run-twice"),
        (["--models", "absent"], "absent"),
    ],
)
def test_bad_arguments_are_refused_before_ray_starts(script, flags, cause):
    script("quick", *flags, VIRTUAL_ENV=sys.prefix).refused(cause)


def test_a_dry_run_starts_no_ray(script, cli):
    printed = script("quick", "--dry-run", VIRTUAL_ENV=sys.prefix).succeeded().out
    assert printed == cli("run", "quick", "--dry-run").out


@pytest.mark.parametrize(
    ("granted", "memory"),
    [
        ({"SLURM_MEM_PER_NODE": "2048"}, 2 * GIB),
        ({"SLURM_MEM_PER_CPU": "1024"}, 3 * GIB),
        ({}, psutil.virtual_memory().total // 4),
    ],
)
def test_a_node_takes_only_what_was_granted(monkeypatch, granted, memory):
    monkeypatch.setattr(
        os, "environ", granted | {"SLURM_CPUS_ON_NODE": "3", "SLURMD_NODENAME": "a"}
    )
    monkeypatch.setattr(os, "cpu_count", lambda: 12)
    assert Grant.here() == Grant("a", 3, memory)


@pytest.mark.parametrize(
    ("known_as", "resolved", "expected"),
    [("a", "10.0.0.5", "10.0.0.5"), ("a", "127.0.1.1", None), ("127.0.0.2",) * 3],
)
def test_a_node_offers_no_address_that_only_it_can_reach(monkeypatch, known_as, resolved, expected):
    monkeypatch.setattr(allocation, "scontrol", lambda *_: f"NodeName=a NodeAddr={known_as} Port=1")
    monkeypatch.setattr(socket, "gethostbyname", {known_as: resolved}.get)
    assert allocation.ip_address("a") == expected
