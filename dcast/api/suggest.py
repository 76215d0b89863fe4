"""`suggest`: which unlabeled rows to get a label for."""

import os
import warnings
from typing import Literal, Unpack

import narwhals as nw
import numpy as np
import pandas as pd

from dcast.api.model import FittedModel, predictor_of
from dcast.api.suggested_rows import Suggested, find_rows
from dcast.schema.encoding import OWN_PREFIX
from dcast.schema.typed_frame import typed_frame
from dcast.tables.options import Names, ReadArguments, ReadOptions
from dcast.tables.reader import Source


def suggest(
    model: FittedModel,
    table: Source,
    n: int = 50,
    *,
    purpose: Literal["train", "audit"] = "train",
    seed: int = 0,
    unlabeled_marks: Names | None = None,
    **reading: Unpack[ReadArguments],
) -> pd.DataFrame:
    """Pick unlabeled rows to label: to improve a model (active learning), or to measure it.

    Parameters
    ----------
    model : FittedModel
    table : path, or pandas, Polars or Arrow table
        Rows whose target is empty are the pool, or all rows if there is no such column. Include
        the labeled rows if you can: they show where labels are lacking.
    n : int, default=50
        How many rows.
    purpose : {"train", "audit"}, default="train"
        "train" gives the rows that will teach the model most, best first and no two alike. Fill
        them in and give them to `fit` as `labels`. "audit" gives a stratified random sample. Fill
        it in and give it to `evaluate`. With a `subject`, it is spread over as many as it can be.
    seed : int, default=0
        Decides every random draw.
    unlabeled_marks : list, optional
        Labels that mean no label, besides those that `fit` was given.
    **reading
        How to read the table; see `read_table`.

    Returns
    -------
    pandas.DataFrame
        The rows with all their columns, and the target empty. The index is that of a pandas
        table, or else the rows' positions. Added columns begin with `dcast_` and never become
        features: `dcast_row` counts from 1, `dcast_reason` tells why a row will teach the model,
        and the others weigh an audit.

    Raises
    ------
    ValueError
        If the table has no unlabeled row, or lacks a feature.

    Warns
    -----
    UserWarning
        If there are fewer than `n` rows to give, and for each guess in reading the table.

    See Also
    --------
    fit, evaluate

    Examples
    --------
    >>> import dcast, pandas as pd
    >>> table = pd.DataFrame({"kg": [3.0, 4, 5, 30, 35, 40, 3.5, 17, 38]})
    >>> table["pet"] = ["cat"] * 3 + ["dog"] * 3 + [None] * 3
    >>> model = dcast.fit(table, "pet", model="lr", method="plain")
    >>> suggest(model, table, n=1).kg.tolist()
    [17.0]
    """
    found = find_rows(
        predictor_of(model), table, n, purpose, seed, unlabeled_marks, ReadOptions(**reading)
    )
    frame = _rows_of(table, found)
    target = found.table.find(model.target)
    names = list(found.table.columns)
    if target is None:
        frame[model.target] = None
    else:
        frame.isetitem(names.index(target), pd.Series([None] * len(frame), frame.index, object))
    earlier = [place for place, name in enumerate(names) if name.startswith(OWN_PREFIX)]
    frame = frame.iloc[:, np.setdiff1d(np.arange(frame.shape[1]), earlier)].assign(**found.added)
    for note in found.table.notes:
        warnings.warn(note, stacklevel=2)
    return frame


def _rows_of(source: Source, found: Suggested) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source.iloc[found.rows].copy()
    if isinstance(source, str | os.PathLike):
        return typed_frame(found.table).iloc[found.picks].set_axis(found.rows)
    rows = nw.from_native(source).lazy().collect()[found.rows]
    return rows.to_pandas().set_axis(found.rows)
