"""What takes a real cluster minutes or many CPUs to play out, with a stand-in for Ray."""

from types import SimpleNamespace

import pytest
from ray import exceptions

from dcast_platform.execution import lanes, scheduler
from dcast_platform.execution.pace import Pace

pytestmark = pytest.mark.quick

LIMIT = 10


class Stage:
    """Stands for Ray, the clock and a lane. Each try follows a script of (second, message)."""

    def __init__(self, monkeypatch, first_try, node_dies_at=None):
        self.now, self.released, self.outcomes = 0, [], []
        self._tries = iter([first_try, [(0, "second node"), (0, (["ok"], True))]])
        ray = SimpleNamespace(wait=self._wait, get=self._get, exceptions=exceptions)
        monkeypatch.setattr(scheduler, "ray", ray)
        monkeypatch.setattr(scheduler, "time", SimpleNamespace(monotonic=lambda: self.now))
        dead = lambda: {"node"} if node_dies_at and self.now >= node_dies_at else set()  # noqa: E731
        monkeypatch.setattr(scheduler, "dead_nodes", dead)

    def has_room(self):
        return True

    def submit(self, items):
        self._script = list(next(self._tries))
        return (self._script.pop(0)[1] for _ in range(len(self._script)))

    def release(self, stream, died):
        self.released.append(self.now)

    def close(self):
        pass

    def _wait(self, streams, **_):
        self.now += 1
        return ([] if self._script and self._script[0][0] > self.now else streams), []

    def _get(self, message):
        if isinstance(message, Exception):
            raise message
        return message

    def run(self):
        def give_up(_, status, error):
            self.outcomes.append(status)

        work = iter([["cell"]])
        scheduler.Scheduler({self: work}, self.outcomes.append, give_up, lambda _: LIMIT).run(list)
        return self.outcomes


CRASH = exceptions.WorkerCrashedError()


@pytest.mark.parametrize(
    ("script", "node_dies_at", "retried_by"),
    [
        pytest.param([(0, "node"), (360, CRASH)], 60, 64, id="a silent node"),
        pytest.param([(360, CRASH)], 60, 64, id="silent before the cell began"),
        pytest.param([(0, "node"), (59, CRASH)], 59, 59, id="the error comes first"),
        pytest.param([(0, "node"), (360, CRASH)], None, 135, id="a silent worker on a live node"),
    ],
)
def test_silence_is_no_timeout(monkeypatch, script, node_dies_at, retried_by):
    stage = Stage(monkeypatch, script, node_dies_at)
    assert stage.run() == ["ok"]
    assert stage.released[0] <= retried_by


def test_a_worker_that_ends_itself_at_the_limit_is_one(monkeypatch):
    assert Stage(monkeypatch, [(0, "node"), (LIMIT + 4, CRASH)]).run() == ["timeout"]


@pytest.mark.parametrize(("cpus", "cap", "waiting"), [(2, None, 8), (64, None, 64), (2, 2, 0)])
def test_as_many_tasks_wait_as_the_docs_say(monkeypatch, cpus, cap, waiting):
    monkeypatch.setattr(lanes.ray, "cluster_resources", lambda: {"CPU": cpus})
    lane, launched = lanes.TaskLane(lanes.Capacity(cap, may_grow=True), list), 0
    while lane.has_room():
        lane.submit([])
        launched += 1
    assert launched - cpus == waiting


@pytest.mark.parametrize(
    ("cpus", "cluster", "tasks", "ending", "actors"),
    [
        pytest.param(4, False, 8, False, 0, id="none among busy tasks"),
        pytest.param(4, False, 8, True, 1, id="the first starts early"),
        pytest.param(1, False, 2, True, 0, id="but not on the only CPU"),
        pytest.param(4, True, 4, True, 0, id="nor beyond a cluster's cap"),
        pytest.param(4, True, 1, False, 3, id="they take what tasks leave"),
        pytest.param(4, True, 0, False, 4, id="and all in the end"),
    ],
)
def test_actors_take_over_from_tasks(monkeypatch, cpus, cluster, tasks, ending, actors):
    monkeypatch.setattr(lanes.ray, "cluster_resources", lambda: {"CPU": 64 if cluster else cpus})
    capacity = lanes.Capacity(cpus, may_grow=cluster)
    capacity.tasks = tasks
    assert capacity.room_for_actors(ending) == actors


@pytest.mark.parametrize(("cpus", "hold"), [(2, 0.25), (100, 0.25), (2000, 5)])
def test_results_wait_as_long_as_the_docs_say(cpus, hold):
    assert Pace(10**6).turn(cpus).hold == hold


def test_turns_shrink_with_the_work_that_is_left():
    pace, turns = Pace(1000), []
    for _ in range(1000):
        turns.append(pace.turn(2).seconds)
        pace.add(1)
    assert [turns[done] for done in (0, 1, 820, 999)] == pytest.approx([3, 60, 30, 3])
