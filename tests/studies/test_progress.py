"""The time left, against workers whose every cell has a known length."""

import heapq
from types import SimpleNamespace

import numpy as np
import pytest

from dcast_platform.cli import console
from dcast_platform.workflows.forecast import Forecast

pytestmark = pytest.mark.quick


def simulate(items, starts):
    """Each estimate beside the truth. Workers join at `starts`, and compile once for each kind."""
    free, ends, compiled = [(start, worker) for worker, start in enumerate(starts)], [], set()
    for kind, seconds in items:
        now, worker = heapq.heappop(free)
        seconds += 0 if (worker, kind) in compiled else 1
        compiled.add((worker, kind))
        ends.append((now + seconds, kind, seconds))
        heapq.heappush(free, (now + seconds, worker))
    forecast, end, pairs = Forecast(kind for kind, _ in items), max(ends)[0], []
    for now, kind, seconds in sorted(ends):
        forecast.add(kind, seconds)
        if (estimate := forecast.seconds_left(now)) is not None:
            pairs.append((estimate, end - now))
    return np.transpose(pairs), end


def test_cheap_and_dear_cells_in_turn_do_not_make_the_estimate_jump():
    random = np.random.default_rng(0)
    a_run = [("cheap", 0.05)] * 100 + [("dear", 10)] * 10
    items = [(kind, seconds * random.uniform(0.8, 1.2)) for kind, seconds in a_run * 6]
    (estimates, truths), total = simulate(items, starts=[30, 30])
    assert truths[0] > 0.7 * total
    assert np.abs(estimates - truths).max() < 0.2 * total
    assert np.diff(estimates).max() < 0.02 * total


def test_the_estimate_follows_a_cluster_that_grows():
    (estimates, truths), _ = simulate([("cell", 5)] * 2000, starts=[0] + [100] * 9)
    later = truths < 600
    assert estimates[later] == pytest.approx(truths[later], abs=30)


def test_nothing_is_estimated_of_a_kind_that_has_not_run():
    forecast = Forecast(["cheap"] * 50 + ["dear"])
    for now in range(50):
        forecast.add("cheap", 1)
        assert forecast.seconds_left(now) is None


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.mark.parametrize(
    ("expected", "shown"),
    [
        ((None,), ""),
        ((2,), ", about 10 s left"),
        ((200, "self-training"), ", about 3 min left before self-training"),
        ((3590,), ", about 1 h left"),
        ((9100,), ", about 2 h 30 min left"),
    ],
)
def test_the_time_left_is_rounded(clock, capsys, expected, shown):
    watcher = console.ConsoleWatcher()
    watcher.begin("cells", 100)
    clock.now = 60
    watcher.expect(*expected)
    watcher.advance()
    assert capsys.readouterr().err == f"1 of 100 cells{shown}\n"


def test_a_plain_count_leaves_out_the_wait_for_the_first_item(clock, capsys):
    watcher = console.ConsoleWatcher()
    watcher.begin("rounds", 100, done=38)
    for clock.now in (600, 610):
        watcher.advance()
    assert capsys.readouterr().err.splitlines() == [
        "39 of 100 rounds",
        "40 of 100 rounds, about 10 min left",
    ]
