"""How often workers turn to the driver, which pays for each message and each batch."""

import math
from typing import NamedTuple

# A message costs the driver about 0.6 ms of CPU inside Ray, so these take a quarter of a core.
MOST_MESSAGES_A_SECOND = 400
SHORTEST_HOLD_SECONDS = 0.25
# A batch costs as much as five messages. But a long turn near the end leaves other workers idle,
# and a batch may wait for one turn before its own begins, so a turn is a third of the time left.
TURN_SHARE, SHORTEST_TURN_SECONDS, LONGEST_TURN_SECONDS = 1 / 3, 3.0, 60.0
LEAST_HOLDS_A_TURN = 2


class Turn(NamedTuple):
    """After `seconds` a worker hands back the rest of its batch, so that others can share it.

    Finished results wait for `hold` seconds at most, plus the next item, before they are sent.
    """

    seconds: float
    hold: float


class Pace:
    """Follows the items of one stage."""

    def __init__(self, items: int) -> None:
        self._left, self._timed, self._seconds = items, 0, 0.0

    def add(self, seconds: float) -> None:
        """An item has ended. Its seconds are NaN if it did not run."""
        self._left -= 1
        if not math.isnan(seconds):
            self._timed += 1
            self._seconds += seconds

    def seconds_left(self, cpus: int) -> float | None:
        """Rough, since it takes all items as alike. None until one has been timed."""
        if not self._timed:
            return None
        return self._left * self._seconds / self._timed / self._working(cpus)

    def turn(self, cpus: int) -> Turn:
        hold = max(self._working(cpus) / MOST_MESSAGES_A_SECOND, SHORTEST_HOLD_SECONDS)
        wanted = min(TURN_SHARE * (self.seconds_left(cpus) or 0), LONGEST_TURN_SECONDS)
        return Turn(max(wanted, SHORTEST_TURN_SECONDS, LEAST_HOLDS_A_TURN * hold), hold)

    def _working(self, cpus: int) -> int:
        return max(1, min(cpus, self._left))
