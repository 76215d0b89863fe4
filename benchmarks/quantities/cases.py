"""The cases: a table, a selection of its rows that keep their labels, and a seed."""

import os
import sys
import zlib
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dcast.bias.base import apply_bias
from dcast.core.arrays import Floats
from dcast.core.scaling import Scaling
from dcast.registry import BIASES
from dcast.schema.encoding import Encoding
from dcast.tables.reader import open_table

DEVELOPMENT = (
    *("ames", "birth_weight", "concrete", "diamonds"),
    *("doctor_visits", "net_assets", "wages_1988"),
)
HELD_OUT = "college", "college_gpa", "hotel_rates"
FAIR = "fair"
SELECTIONS = "cutoff", "score", "outcome", "sites", "natural", FAIR
SIZES, MOST_POOL_ROWS = (150, 600), 3000
TARGET, SELECTED = "label", "selected"


class Key(NamedTuple):
    table: str
    selection: str
    labels: int
    seed: int


@dataclass(frozen=True)
class Case:
    """`table` is what `dcast.fit` is given: the labeled rows, and then the pool without labels.

    `X` and `pool_X` are those rows as it encodes and scales them for its model.
    """

    key: Key
    table: pd.DataFrame
    X: Floats
    y: Floats
    pool_X: Floats
    pool_y: Floats

    @property
    def pool(self) -> pd.DataFrame:
        return self.table.iloc[len(self.y) :].drop(columns=TARGET)


def keys(tables: tuple[str, ...] = DEVELOPMENT, seeds: range = range(1)) -> list[Key]:
    """Every case that leaves a pool of at least a quarter of its table."""
    return [
        key
        for key in map(Key._make, product(tables, SELECTIONS, SIZES, seeds))
        if key.labels <= 0.75 * len(rows := _read(key.table)[0])
        and (key.selection != "natural" or SELECTED in rows)
    ]


def make_case(key: Key) -> Case:
    rows, X, names = _read(key.table)
    y, seed = rows[TARGET].to_numpy(float), zlib.crc32(repr(tuple(key)).encode())
    bias: Any = BIASES["random" if key.selection == FAIR else key.selection].cls
    offers = {"task": "regression", "feature_names": names, "selected": rows.get(SELECTED)}
    labeled = apply_bias(bias(key.labels, random_state=seed), X, y, **offers)
    others = np.setdiff1d(np.arange(len(y)), labeled)
    pool = np.random.default_rng(seed).permutation(others)[:MOST_POOL_ROWS]
    both = np.append(labeled, pool)
    table = rows.drop(columns=SELECTED, errors="ignore").iloc[both].reset_index(drop=True)
    table[TARGET] = np.append(y[labeled], np.full(len(pool), np.nan))
    scaling = Scaling.fit_varying(X, both)
    return Case(key, table, scaling.apply(X[labeled]), y[labeled], scaling.apply(X[pool]), y[pool])


@cache
def _read(name: str) -> tuple[pd.DataFrame, Floats, list[str]]:
    if "DCAST_TABLES" not in os.environ:
        sys.exit("Set DCAST_TABLES to the folder whose `numeric` holds the tables.")
    rows = pd.read_csv(Path(os.environ["DCAST_TABLES"], "numeric", f"{name}.csv.gz"))
    table = open_table(rows.drop(columns=SELECTED, errors="ignore"))
    encoding = Encoding.learn([table], TARGET, {}, [])
    return rows, encoding.encode([table], are_new=False), encoding.parts()
