"""The rows that LightGBM leaves out of each round's bag."""

from typing import NamedTuple

import numpy as np

from dcast.core.arrays import Integers
from dcast.models.forest_kernel.compiling import compiled, helper

# Each block of rows draws from a linear congruential generator of its own, 15 bits at a time.
ROWS_A_BLOCK, MULTIPLIER, INCREMENT, DRAWS = 1024, 214013, 2531011, 2**15


class Bags(NamedTuple):
    """Round i leaves out the rows `left_out[starts[i]:starts[i + 1]]`."""

    starts: Integers
    left_out: Integers


def draw_bags(n_rows: int, rounds: int, share: float, seed: int) -> Bags:
    return Bags(*_draw_bags(n_rows, rounds, share, seed))


@compiled
def _draw_bags(n_rows: int, rounds: int, share: float, seed: int) -> tuple[Integers, Integers]:
    states = np.empty(n_rows // ROWS_A_BLOCK + 1, np.int64)
    for block in range(len(states)):  # The bags' seed is the second that `seed` gives.
        states[block] = _draw(_advance(_advance(seed))) % (DRAWS - 1) + block
    starts, left_out = np.empty(rounds + 1, np.int32), np.empty(rounds * n_rows + 1, np.int32)
    count = starts[0] = 0
    for bag in range(rounds):
        # Once a bag holds every row, LightGBM draws no other.
        if bag == 0 or starts[bag] > starts[bag - 1]:
            for block in range(len(states)):
                state = states[block]
                for row in range(block * ROWS_A_BLOCK, min(n_rows, (block + 1) * ROWS_A_BLOCK)):
                    state = _advance(state)
                    left_out[count] = row
                    count += _draw(state) >= share * DRAWS
                states[block] = state
        starts[bag + 1] = count
    return starts, left_out


@helper
def _advance(state: int) -> int:
    return (MULTIPLIER * state + INCREMENT) & 0xFFFFFFFF


@helper
def _draw(state: int) -> int:
    return (state >> 16) & (DRAWS - 1)
