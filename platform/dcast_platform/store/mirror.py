"""Feed MLflow from a thread, so that a slow or dead server never holds up results."""

import queue
import statistics
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import takewhile

from dcast.errors import describe
from dcast_platform.execution.records import CellResult
from dcast_platform.redaction import redact
from dcast_platform.store.experiment import Experiment, Scores, Series
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.tracking import Store

# Loading MLflow and creating its database take 3 s of CPU time, in the driver's own process. A
# study as short as `quick`, on a slow machine too, has its verdict before that begins.
FIRST_PAUSE_SECONDS = 45.0
PUBLISH_SECONDS, LONGEST_PAUSE_SECONDS = 3.0, 120.0
# A request costs as much for one value as for many, so longer pauses leave the CPU to the cells.
CPU_SHARE = 0.02
STALL_SECONDS = 10.0
# Creating a local database is slow on a busy machine, but it cannot stall as a server can.
LOCAL_STALL_SECONDS = 120.0


class Mirror:
    """After a failure it connects anew, at growing intervals, and sends what it still owes.

    `failure` says why the store is not up to date after `finish`.
    """

    def __init__(self, store: Store, manifest: Manifest) -> None:
        self.store = store
        self.failure: str | None = None
        self._manifest = manifest
        self._seeds = {(arm.bias, arm.model, arm.method): arm.seeds for arm in manifest.grid.arms}
        self._partial: dict[tuple[Series, int], list[CellResult]] = defaultdict(list)
        self._medians: queue.SimpleQueue[tuple[Series, int, float]] = queue.SimpleQueue()
        self._owed: dict[Series, dict[int, float]] = defaultdict(dict)
        self._experiment: Experiment | None = None
        self._closing = threading.Event()
        self._last_step: Callable[[Experiment], None] | None = None
        self._last_beat: float | None = None
        self._thread = threading.Thread(target=self._work, name="mlflow-mirror", daemon=True)
        self._thread.start()

    def add_cell(self, result: CellResult) -> None:
        """Queue a run's median once all its seeds are in. `finish` covers resumed runs."""
        if self.failure:
            return
        cell = result.cell
        key = Series(cell.dataset, cell.bias, cell.model, cell.method), cell.run
        self._partial[key].append(result)
        if len(self._partial[key]) == self._seeds[key[0][1:]]:
            seeds, main = self._partial.pop(key), self._manifest.metric.scoring.main
            scores = [getattr(seed, main.column) for seed in seeds if seed.status == "ok"]
            if scores:
                self._medians.put((*key, statistics.median(scores)))

    def finish(self, last_step: Callable[[Experiment], None]) -> None:
        """Run `last_step`, and wait for as long as the store keeps answering."""
        self._last_step = last_step
        self._closing.set()
        patience = LOCAL_STALL_SECONDS if self.store.uri.startswith("sqlite") else STALL_SECONDS
        began = time.monotonic()
        while self._thread.is_alive() and not self.failure:
            self._thread.join(0.1)
            if self._last_beat and time.monotonic() - max(self._last_beat, began) > patience:
                self.failure = f"no answer for {patience:g} s"

    def abandon(self) -> None:
        self._closing.set()

    def _beat(self) -> None:
        self._last_beat = time.monotonic()

    def _work(self) -> None:
        if self._closing.wait(FIRST_PAUSE_SECONDS) and not self._last_step:
            return
        try:
            self.store.load()
            self._beat()
            pause = 0.0
            while not self._closing.wait(pause):
                pause = min(self._publish_and_choose_pause(pause), LONGEST_PAUSE_SECONDS)
            if self._last_step:
                self._last_step(self._connected())
        except Exception as error:
            self.failure = redact(describe(error))[:300]

    def _connected(self) -> Experiment:
        self._experiment = self._experiment or Experiment(self.store, self._manifest, self._beat)
        return self._experiment

    def _publish_and_choose_pause(self, last_pause: float) -> float:
        try:
            experiment = self._connected()
            before = time.thread_time()
            self._publish(experiment)
        except Exception:
            self._experiment = None  # What reached the store is in doubt, so it is read again.
            return max(2 * last_pause, PUBLISH_SECONDS)
        return max((time.thread_time() - before) / CPU_SHARE, PUBLISH_SECONDS)

    def _publish(self, experiment: Experiment) -> None:
        for _ in range(self._medians.qsize()):
            series, run, median = self._medians.get()
            self._owed[series][run] = median
        owed = (Scores(*pair) for pair in self._owed.items())
        experiment.publish(takewhile(lambda _: not self._closing.is_set(), owed))
        self._owed.clear()
