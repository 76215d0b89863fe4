"""The time left for work whose items differ in cost a thousandfold."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterable

WARM_UP_SECONDS = 5.0
# Work shows only when its item ends, so a speed needs the length of several items.
WARM_UP_ITEMS = 4
REFRESH_SECONDS = 1.0
# The expected end follows the evidence over this share of the time left, and at most a minute.
SMOOTHING_SHARE, LONGEST_SMOOTHING_SECONDS = 0.1, 60.0


class _Times:
    """The first time may include loading or compiling, so it counts only while it is alone."""

    def __init__(self) -> None:
        self._count, self.typical = 0, 0.0

    def add(self, seconds: float) -> None:
        self.typical += (seconds - self.typical) / max(self._count, 1)
        self._count += 1


class Forecast:
    """Prices each item left at the typical time of its kind, and divides by the workers' speed.

    The speed is the seconds of work done in a second, over the latter half of the time so far.
    So it leaves out the workers' start, and follows a cluster that grows.
    """

    def __init__(self, kinds: Iterable[Hashable]) -> None:
        self._left = Counter(kinds)
        self._count = self._left.total()
        self._times: defaultdict[Hashable, _Times] = defaultdict(_Times)
        self._work = self._work_squared = 0.0
        self._history: deque[tuple[float, float]] = deque()
        self._began: float | None = None
        self._end: float | None = None

    def __len__(self) -> int:
        return self._count

    def add(self, kind: Hashable, seconds: float) -> None:
        """An item has ended. Its seconds are NaN if it did not run."""
        self._left[kind] -= 1
        self._count -= 1
        if not math.isnan(seconds):
            self._work += seconds
            self._work_squared += seconds**2
            self._times[kind].add(seconds)

    def seconds_left(self, now: float) -> float | None:
        """None until the work has run for a while, and every kind of it has been timed."""
        if self._began is None:
            self._began = now
            self._history.append((now, self._work))
        elif (passed := now - self._history[-1][0]) >= REFRESH_SECONDS:
            self._history.append((now, self._work))
            while len(self._history) > 2 and self._history[1][0] <= (self._began + now) / 2:
                self._history.popleft()
            # The length of the item that a worker is busy with at a random moment.
            length = self._work_squared / self._work if self._work else 0
            if now - self._began >= max(WARM_UP_SECONDS, WARM_UP_ITEMS * length):
                self._revise(now, passed)
        return None if self._end is None else max(self._end - now, 0)

    def _revise(self, now: float, passed: float) -> None:
        then, work_then = self._history[0]
        kinds = +self._left
        if self._work == work_then or not kinds.keys() <= self._times.keys():
            return
        work = sum(count * self._times[kind].typical for kind, count in kinds.items())
        left = work * (now - then) / (self._work - work_then)
        weight = passed / (passed + min(SMOOTHING_SHARE * left, LONGEST_SMOOTHING_SECONDS))
        end = now + left
        self._end = end if self._end is None else self._end + weight * (end - self._end)
