"""How often `dcast diagnose` cries bias on made-up tables whose rows repeat, fair and biased.

Run it with `uv run python benchmarks/diagnose_repeats.py`.
"""

from collections.abc import Callable

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.core.data import Data
from dcast.core.statistics import ALPHA
from dcast.shift.repeats import separate_rows
from dcast.shift.two_sample import two_sample_test

N_LABELED, N_ROWS = 60, 200
FAIR_DRAWS, BIASED_DRAWS = 1000, 200
Rng = np.random.Generator

TABLES: dict[str, Callable[[Rng], Floats]] = {
    "4 numbers": lambda rng: rng.normal(size=(N_ROWS, 4)),
    "3 columns of 2 values": lambda rng: rng.binomial(1, 0.4, (N_ROWS, 3)) * 1.0,
    "4 columns of 5 values": lambda rng: rng.binomial(4, 0.4, (N_ROWS, 4)) * 1.0,
}
COPIES: dict[str, Callable[[Integers, Integers, Rng], tuple[Integers, Integers]]] = {
    "none": lambda labeled, rest, rng: (labeled, rest),
    "pool has the labeled rows": lambda labeled, rest, rng: (labeled, np.r_[labeled, rest]),
    "pool has half of them": lambda labeled, rest, rng: (labeled, np.r_[labeled[::2], rest]),
    "pool twice": lambda labeled, rest, rng: (labeled, np.repeat(rest, 2)),
    "each row 1 to 3 times": lambda labeled, rest, rng: (
        np.repeat(labeled, rng.integers(1, 4, len(labeled))),
        np.repeat(rest, rng.integers(1, 4, len(rest))),
    ),
}


def alarm(table: str, copies: str, tilt: float, rng: Rng) -> bool:
    X = TABLES[table](rng)
    order = np.argsort(tilt * X[:, 0] / X[:, 0].std() + rng.gumbel(size=N_ROWS))[::-1]
    labeled, rest = COPIES[copies](order[:N_LABELED], order[N_LABELED:], rng)
    X = X[np.r_[labeled, rest]]
    columns = [slice(column, column + 1) for column in range(X.shape[1])]
    is_labeled = np.arange(len(X)) < len(labeled)
    apart = separate_rows(X, is_labeled, columns, rng)
    rows = Data.of_classes(X, np.where(is_labeled, 0, -1), np.arange(1))
    return two_sample_test(rows[np.append(apart.labeled, apart.unlabeled)], rng).p_value < ALPHA


def main() -> None:
    rng = np.random.default_rng(0)
    print("| Table | Copies | False alarms | Bias found |\n|---|---|--:|--:|")
    for table in TABLES:
        for copies in COPIES:
            false = np.mean([alarm(table, copies, 0, rng) for _ in range(FAIR_DRAWS)])
            found = np.mean([alarm(table, copies, 1, rng) for _ in range(BIASED_DRAWS)])
            print(f"| {table} | {copies} | {false:.1%} | {found:.0%} |", flush=True)


if __name__ == "__main__":
    main()
