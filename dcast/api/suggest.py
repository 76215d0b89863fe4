"""`suggest`: which unlabeled rows to get a label for."""

from collections.abc import Hashable
from typing import Literal, Unpack

import numpy as np
import pandas as pd

from dcast.api.any_model import AnyModel, Models, lineup_of
from dcast.api.frame_index import repeats_in_index
from dcast.api.suggested_rows import Request, find_rows
from dcast.core.caller import isolated, warn
from dcast.core.task import TaskName
from dcast.schema.encoding import OWN_PREFIX
from dcast.schema.typed_frame import source_rows, typed_frame
from dcast.tables.options import Names, ReadArguments, ReadOptions
from dcast.tables.reader import Source


@isolated
def suggest(
    model: AnyModel | Models,
    table: Source,
    n: int = 50,
    *,
    purpose: Literal["train", "audit", "compare"] = "train",
    margin: float | None = None,
    target: Hashable | None = None,
    task: TaskName | None = None,
    positive: Hashable | None = None,
    subject: Hashable | None = None,
    seed: int = 0,
    unlabeled_marks: Names | None = None,
    **reading: Unpack[ReadArguments],
) -> pd.DataFrame:
    """Pick unlabeled rows to label: to improve a model, to measure it, or to compare several.

    Parameters
    ----------
    model : FittedModel, fitted estimator or Predictions, or a dict or list of them
        A comparison needs several, and an audit may serve several.
    table : path, or pandas, Polars or Arrow table
        Rows whose target is empty are the pool, or all rows if there is no such column. Include
        the labeled rows if you can: they show where labels are lacking.
    n : int, default=50
        How many rows.
    purpose : {"train", "audit", "compare"}, default="train"
        "train" gives the rows that will teach the model most (active learning), best first and no
        two alike: fill them in and give them to `fit` as `labels`. "audit" gives a stratified
        random sample, for `evaluate` or `compare`. "compare" gives one of the rows on which the
        classifiers disagree, from which `compare` tells their difference in accuracy and cost.
        For regressors it gives an audit with more rows where their predictions differ more.
    margin : float, optional
        For an audit, in the place of `n`: as many rows as a 95% interval of accuracy, or of a
        class's share, needs to reach about this far to each side. A surer model needs fewer. For
        a numeric target it is the margin of the pool's mean, in the target's units.
    target : str, optional
        The column of labels. A `FittedModel` knows it.
    task : {"classification", "regression"}, optional
        For a model that does not tell, such as a column of whole numbers.
    positive : class, optional
        For an audit: a rare class whose precision and recall are wanted. The rows that are
        predicted as it, or have a high score for it, are then drawn more often.
    subject : str, optional
        The column that says whose row it is; a sample is spread over as many subjects as it can
        be. A `FittedModel` knows it.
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
        If the table has no unlabeled row, or lacks a feature or a score; or if models that are to
        be compared agree on every row.

    Warns
    -----
    UserWarning
        If there are fewer than `n` rows to give, if a pandas table's index repeats, and for each
        guess in reading the table.

    See Also
    --------
    fit, evaluate, compare

    Examples
    --------
    >>> import dcast, pandas as pd
    >>> table = pd.DataFrame({"kg": [3.0, 4, 5, 30, 35, 40, 3.5, 17, 38]})
    >>> table["pet"] = ["cat"] * 3 + ["dog"] * 3 + [None] * 3
    >>> model = dcast.fit(table, "pet", model="lr", method="plain")
    >>> suggest(model, table, n=1).kg.tolist()
    [17.0]
    """
    lineup = lineup_of(model, table, target, subject, unlabeled_marks, task)
    found = find_rows(
        lineup, table, Request(n, purpose, positive, seed, margin), ReadOptions(**reading)
    )
    if (frame := source_rows(table, found.rows)) is None:
        frame = (
            typed_frame(found.table, known=lineup.quantities).iloc[found.picks].set_axis(found.rows)
        )
    column = found.table.find(lineup.target)
    names = list(found.table.columns)
    if column is None:
        frame[lineup.target] = None
    else:
        frame.isetitem(names.index(column), pd.Series([None] * len(frame), frame.index, object))
    earlier = [place for place, name in enumerate(names) if name.startswith(OWN_PREFIX)]
    frame = frame.iloc[:, np.setdiff1d(np.arange(frame.shape[1]), earlier)].assign(**found.added)
    for note in *found.table.notes, *repeats_in_index(table, found.rows, "the suggested ones"):
        warn(note)
    return frame
