"""Starting a private Ray ahead of time."""

import contextlib
import os
import sys
from pathlib import Path

import psutil
import pytest

from dcast.errors import RunError
from dcast_platform.execution import cluster


def test_workers_get_a_variable_that_the_users_module_sets(monkeypatch):
    events = []

    @contextlib.contextmanager
    def private_ray(cpus):
        events.append(os.environ.get("USERS_SETTING"))
        yield
        events.append("ended")

    monkeypatch.setattr(cluster, "_private_ray", private_ray)
    with cluster.RaySession(cluster.RayOptions("local")) as session:
        session.prepare()
        monkeypatch.setenv("KMP_INIT_AT_FORK", "TRUE")
        session.prepare()
        monkeypatch.setenv("USERS_SETTING", "1")
        session.prepare()
    assert events == [None, "ended", "1", "ended"]


def test_a_ray_that_cannot_start_says_why():
    with (
        cluster.RaySession(cluster.RayOptions("local", cpus=-1)) as session,
        pytest.raises(RunError, match=r"Could not start Ray: .*(CPU|negative|nonneg)"),
    ):
        session.connect()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes.")
def test_other_users_cannot_open_its_folder():
    with cluster._private_ray(1) as await_address:
        await_address()
        commands = (child.cmdline() for child in psutil.Process().children())
        (folder,) = (Path(words[-2]) for words in commands if "execution.head" in " ".join(words))
        assert list(folder.rglob("sockets"))
        assert folder.stat().st_mode & 0o777 == 0o700
    assert not folder.exists()
