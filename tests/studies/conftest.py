from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from support import AWKWARD, DCAST, Outcome, Running, cells, file_server, write_study


@dataclass
class Finished:
    study: Path
    results: Path
    outcome: Outcome
    home: Path
    outside_requests: list
    listeners: set
    survivors: list
    counts_while_running: set


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """One real study with every model, watched from outside while it runs."""
    folder, home = tmp_path_factory.mktemp("study"), tmp_path_factory.mktemp("home")
    study = write_study(
        folder,
        name="small",
        biases=["none", "hierarchy"],
        models=["lr", "rf", "nn"],
        methods=[
            "supervised",
            "kmm",
            {"name": "st", "max_iter": 4},
            {"name": AWKWARD, "kind": "dcast", "max_iter": 4},
            {"name": "broken", "kind": "suba", "n_components": 500},
        ],
        runs=6,
        seeds=2,
    )
    results, processes, listeners, counts = folder / "results", set(), set(), set()
    with file_server({}) as (proxy, requests):
        env = dict.fromkeys(["http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"], proxy)
        env |= {"HOME": str(home), "no_proxy": "127.0.0.1", "NO_PROXY": "127.0.0.1"}
        with Running([*DCAST, "run", study, "--out", results, "--cpus", 2], env) as running:

            def watch():
                counts.add(len(cells(results)))
                processes.update(running.process.children(recursive=True))
                pids = {running.process.pid} | {process.pid for process in processes}
                for socket in psutil.net_connections() if psutil.LINUX else ():
                    if socket.pid in pids and socket.status == "LISTEN":
                        listeners.add(socket.laddr.ip)
                return "Aggregating" in running.output()[1]

            running.until(watch, pause=0.1)  # Often, to see short-lived processes and sockets.
            outcome = running.finish().succeeded()
            survivors = [p for p in processes if p.is_running() and p.status() != "zombie"]
    return Finished(study, results, outcome, home, requests, listeners, survivors, counts)
