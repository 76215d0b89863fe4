"""scikit-learn's `X`, `y` and `sample_weight`, as the table that `fit` takes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from dcast.core.arrays import Floats, Rows, as_rows
from dcast.core.frames import in_memory, is_frame, only_column, to_pandas
from dcast.core.weights import checked_weights
from dcast.tables.options import column_name
from dcast.tables.reader import open_table
from dcast.tables.table import Table
from dcast.tables.text import name_key, tidy


def as_frame(X: Rows) -> Any:
    """An array's columns are named by their positions. Arrow's keep types that pandas lacks."""
    if isinstance(X, pa.Table) or is_frame(X := in_memory(X)):
        return X
    return pd.DataFrame(check_array(as_rows(X), dtype=None, ensure_all_finite=False))


def has_names(frame: Any) -> bool:
    """As in scikit-learn, only text counts as a name."""
    return not isinstance(frame, pd.DataFrame) or all(isinstance(n, str) for n in frame.columns)


def named_by_position(frame: Any, names: Sequence[str], parameter: str) -> pd.DataFrame:
    if frame.shape[1] != len(names):
        raise ValueError(
            f"{parameter} has {frame.shape[1]} columns and X has {len(names)}. Without names on "
            "both, they are matched by position."
        )
    return to_pandas(frame).set_axis(names, axis=1)


def target_name(y: Any, taken: Collection[str]) -> str:
    """The name of `y`, or another if a column of X could be mistaken for it."""
    name = tidy(column_name(getattr(only_column(y), "name", None))) or "target"
    keys = set(map(name_key, taken))
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(name for name in names if name_key(name) not in keys)


def target_table(values: np.ndarray, name: str) -> Table:
    return open_table(pd.DataFrame({name: values}), frame_name="y")


def with_target(table: Table, target: Table) -> Table:
    """Rows are matched by position."""
    return replace(
        table,
        columns=table.columns | target.columns,
        stored_text=table.stored_text | target.stored_text,
        stored_decimals=table.stored_decimals | target.stored_decimals,
    )


def label_weights(sample_weight: ArrayLike, values: np.ndarray) -> Floats:
    """A row whose target is missing has no label to weigh, so its weight may be missing too."""
    weights = np.array(sample_weight, float)
    if weights.shape == values.shape:
        weights[pd.isna(values)] = 0
    return checked_weights(weights, len(values))
