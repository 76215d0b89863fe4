from types import SimpleNamespace

from dcast_platform.cli import console


def test_time_left_comes_from_the_cells_of_the_present_kind(monkeypatch, capsys):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=lambda: clock.now))
    watcher = console.ConsoleWatcher()
    watcher.begin("cells", 100)
    for _ in range(50):
        watcher.advance()
    watcher.forget_pace()
    clock.now = 60
    watcher.advance()
    assert capsys.readouterr().err == "51 of 100 cells, about 0:49:00 left\n"


def test_the_time_left_leaves_out_the_wait_for_the_first_result(monkeypatch, capsys):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=lambda: clock.now))
    watcher = console.ConsoleWatcher()
    watcher.begin("cells", 100, done=38)
    for clock.now in (600, 610):
        watcher.advance()
    assert capsys.readouterr().err.splitlines() == [
        "39 of 100 cells",
        "40 of 100 cells, about 0:10:00 left",
    ]
