"""Tables with 150 biased labels, a pool and a fair test set."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from dcast.bias.base import apply_bias
from dcast.registry import BIASES
from dcast.schema.partly_labeled import read_partly_labeled

TARGET, LABELS = "label", 150
MOST_ROWS, FEWEST_ROWS, TEST_SHARE = 4000, 800, 0.4
# `hierarchy` is reported apart, so it gets two turns.
IN_TURN = "cutoff", "score", "outcome", "hierarchy", "tilt", "sites", "class-rate", "hierarchy"


@dataclass(frozen=True)
class Case:
    """`table` has the labeled rows and the pool, and `answers` has the label of each."""

    name: str
    selection: str
    seed: int
    table: pd.DataFrame
    answers: pd.Series
    test: pd.DataFrame

    @property
    def pool(self) -> pd.DataFrame:
        return self.table[self.table[TARGET].isna()]


def plan(paths: Sequence[Path], each: int) -> Iterator[tuple[Path, str]]:
    """A table gets `each` of the selections in turn, and `natural` if it can."""
    turn = 0
    for path in sorted(paths, key=name_of):
        head = pd.read_csv(path, nrows=FEWEST_ROWS)
        if len(head) == FEWEST_ROWS:
            kinds = [IN_TURN[(turn + step) % len(IN_TURN)] for step in range(each)]
            turn += each
            for kind in dict.fromkeys(kinds + ["natural"] * ("selected" in head)):
                yield path, kind


def name_of(path: Path) -> str:
    return path.name.partition(".")[0]


def make_case(
    path: Path,
    selection: str,
    n_labeled: int = LABELS,
    most_rows: int = MOST_ROWS,
    test_share: float = TEST_SHARE,
) -> Case:
    """At most a third of the rows are labeled."""
    seed = zlib.crc32(f"{name_of(path)} {selection} labels".encode()) >> 1
    frame = pd.read_csv(path).sample(frac=1, random_state=seed, ignore_index=True)[:most_rows]
    frame[TARGET] = pd.factorize(frame[TARGET], sort=True)[0]
    selected = frame.pop("selected") if "selected" in frame else pd.Series(0, frame.index)
    cut = round(test_share * len(frame))
    test, rest = frame[:cut], frame[cut:]
    data = read_partly_labeled(rest, TARGET)
    size = min(n_labeled, len(rest) // 3) // (len(data.classes) if selection == "hierarchy" else 1)
    kind = BIASES[selection].cls
    assert kind
    rows = apply_bias(kind(size, random_state=seed), data.X, data.codes, selected=selected[cut:])
    table = rest.assign(**{TARGET: rest[TARGET].where(np.isin(np.arange(len(rest)), rows))})
    return Case(name_of(path), selection, seed, table, rest[TARGET], test)
