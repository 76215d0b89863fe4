"""Starting a private Ray ahead of time."""

import contextlib
import os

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
