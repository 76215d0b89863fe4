"""Data frames and series of any library, reduced to those of pandas and Polars.

A Polars frame stays one, since a pipeline may be written in its expressions. All others become
pandas frames, which every part of scikit-learn takes.
"""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from narwhals.dependencies import get_polars, get_pyarrow


def is_frame(X: Any) -> bool:
    return isinstance(X, pd.DataFrame) or _is_polars(X)


def _is_polars(X: Any) -> bool:
    return (polars := get_polars()) is not None and isinstance(X, polars.DataFrame)


def in_memory(X: Any) -> Any:
    """A frame of any library, lazy or not, as a pandas or Polars frame. Other input is kept."""
    if isinstance(X, np.ndarray) or is_frame(X):
        return X
    if (arrow := get_pyarrow()) and isinstance(X, arrow.RecordBatch | arrow.RecordBatchReader):
        X = arrow.table(X)
    frame = nw.from_native(X, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        return X
    native = frame.to_native()
    return native if is_frame(native) else to_pandas(native)


def to_pandas(X: Any) -> pd.DataFrame:
    """Decimals, and nullable booleans, become floats: pandas would hold them as objects."""
    if isinstance(X, pd.DataFrame):
        return X
    frame = nw.from_native(X, eager_only=True)
    floats = [
        frame[name].cast(nw.Float64)
        for name, dtype in frame.schema.items()
        if dtype == nw.Decimal or (dtype == nw.Boolean and frame[name].null_count())
    ]
    return (frame.with_columns(floats) if floats else frame).to_pandas()


def like(frame: Any, model: Any) -> Any:
    """The frame in the library of `model`."""
    if isinstance(model, pd.DataFrame):
        return to_pandas(frame)
    return frame if _is_polars(frame) else get_polars().from_pandas(frame)


def series_items(values: Any) -> list[Any] | None:
    """The items of a series that is not pandas', with None for missing. None for other input."""
    if isinstance(values, np.ndarray | pd.Series):
        return None
    if (arrow := get_pyarrow()) and isinstance(values, arrow.Array):
        return list(values.to_pylist())
    series = nw.from_native(values, series_only=True, pass_through=True)
    return series.to_list() if isinstance(series, nw.Series) else None


def only_column(y: Any) -> Any:
    """The series in a frame of one column. Other input is kept."""
    if isinstance(y, np.ndarray | pd.Series):
        return y
    frame = nw.from_native(y, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, nw.DataFrame) and frame.shape[1] == 1:
        return frame[:, 0].to_native()
    return y


def concatenate(top: Any, bottom: Any) -> Any:
    """Join two frames of one library. A categorical column stays one if its categories differ."""
    if isinstance(top, pd.DataFrame):
        joined = pd.concat([top, bottom], ignore_index=True)
        lost = {
            column: "category"
            for column, dtype in top.dtypes.items()
            if isinstance(dtype, pd.CategoricalDtype) and joined[column].dtype != dtype
        }
        return joined.astype(lost) if lost else joined
    polars = get_polars()
    differing = {
        column: polars.Categorical
        for column, dtype in top.schema.items()
        if dtype in (polars.Categorical, polars.Enum) and bottom.schema[column] != dtype
    }
    return polars.concat([top.cast(differing), bottom.cast(differing)], how="vertical_relaxed")
