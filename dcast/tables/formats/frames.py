"""Tables that are in memory already: pandas, Polars, Arrow, and what else narwhals knows."""

import contextlib
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
import pyarrow as pa

from dcast.errors import InputError
from dcast.tables.formats.arrow import fill_typed
from dcast.tables.limits import check_shape, check_unpacked
from dcast.tables.options import column_name
from dcast.tables.table import Table

# Of any other mixture, Arrow would quietly convert some cells to the type of the rest.
_ONE_TYPE = {"string", "integer", "floating", "mixed-integer-float", "boolean", "timedelta"}


def read_frame(table: Table, frame: Any) -> None:
    """Every row is kept, in order. The index of a pandas frame is no column."""
    # These two may repeat a name, which narwhals refuses.
    if not isinstance(frame, pd.DataFrame | pa.Table):
        frame = _collected(frame)
    check_shape(table.name, *frame.shape)
    if isinstance(frame, pa.Table):
        fill_typed(table, frame.column_names, frame.columns)
        return
    if isinstance(frame, pd.DataFrame):
        cells = [series for _, series in frame.items()]
    else:
        cells = [
            pd.Series(series.to_list(), dtype=object) if series.dtype == nw.Object else series
            for series in frame.iter_columns()
        ]
    check_unpacked(table.name, sum(map(_shared_text_size, cells)))
    columns = [_chunked(_arrow(table, series)) for series in cells]
    fill_typed(table, [column_name(name) for name in frame.columns], columns)
    for name, series in zip(table.columns, cells, strict=True):
        if name in table.stored_text and isinstance(series, pd.Series) and not _is_text(series):
            table.stored_text.discard(name)


def _collected(source: Any) -> nw.DataFrame[Any]:
    frame = nw.from_native(source, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        return frame.collect()
    if isinstance(frame, nw.DataFrame):
        return frame
    raise InputError(
        f"A table is a path or a pandas, Polars or Arrow table; got {type(source).__name__}."
    )


def _shared_text_size(series: Any) -> int:
    """Cells of Python or Polars may all point to one text, which Arrow would copy into each."""
    if isinstance(series, nw.Series):
        return int(series.str.len_chars().cast(nw.Int64).sum()) if series.dtype == nw.String else 0
    if series.dtype != object and getattr(series.dtype, "storage", None) != "python":
        return 0
    return sum(len(cell) for cell in series.to_numpy() if isinstance(cell, str | bytes | list))


def _chunked(cells: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    return cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])


def _is_text(series: pd.Series) -> bool:
    values = series.cat.categories if isinstance(series.dtype, pd.CategoricalDtype) else series
    return bool(pd.api.types.infer_dtype(values) == "string")


def _arrow(table: Table, series: Any) -> pa.Array | pa.ChunkedArray:
    if isinstance(series, nw.Series):
        return series.to_arrow()
    if isinstance(series.dtype, np.dtype) and series.dtype.char in "?ildf":
        with contextlib.suppress(pa.ArrowException):  # Far quicker for a few rows than the series.
            return pa.array(series.to_numpy(), from_pandas=True)
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = _chunked(_arrow(table, pd.Series(series.cat.categories))).combine_chunks()
        codes = series.cat.codes.to_numpy()
        return pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0), levels)
    if isinstance(series.dtype, pd.SparseDtype):
        series = series.sparse.to_dense()
    if isinstance(series.dtype, pd.PeriodDtype | pd.IntervalDtype):
        series = series.astype(object)
    if series.dtype != object or pd.api.types.infer_dtype(series) in _ONE_TYPE:
        with contextlib.suppress(pa.ArrowException, OverflowError, UnicodeError):
            return pa.array(series, from_pandas=True)
    texts = [
        None if missing else table.text_of(value).encode(errors="replace")
        for value, missing in zip(series, series.isna(), strict=True)
    ]
    return pa.array(texts, pa.string())
