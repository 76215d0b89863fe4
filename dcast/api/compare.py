"""`compare`: which of several models is better."""

from collections.abc import Hashable
from typing import Unpack

import numpy as np

from dcast.api.any_model import Models, lineup_of
from dcast.api.comparison import Comparison
from dcast.api.judging import judge
from dcast.core.caller import isolated, warn
from dcast.core.task import TaskName
from dcast.errors import InputError
from dcast.inference.audit_columns import was_drawn_for
from dcast.inference.judged import Judged
from dcast.schema.costs import Costs
from dcast.tables.options import Names, ReadArguments, ReadOptions
from dcast.tables.reader import Source


@isolated
def compare(
    models: Models,
    table: Source,
    *,
    target: Hashable | None = None,
    task: TaskName | None = None,
    positive: Hashable | None = None,
    costs: Costs | None = None,
    subject: Hashable | None = None,
    unlabeled_marks: Names | None = None,
    **reading: Unpack[ReadArguments],
) -> Comparison:
    """Give the paired differences between models on labeled rows, with 95% intervals.

    Parameters
    ----------
    models : dict or list
        Two or more, by name. Each is a `FittedModel`, a fitted estimator or `Predictions`.
    table : path, or pandas, Polars or Arrow table
        Rows from `suggest` that were filled in, or any other labeled sample. Rows that were drawn
        to compare classifiers give the differences in accuracy and cost only, for the models that
        they were drawn for. Any other sample gives every metric.
    target, task, positive, costs, subject, unlabeled_marks : optional
        As in `evaluate`.
    **reading
        How to read the table; see `read_table`.

    Returns
    -------
    Comparison

    Raises
    ------
    ValueError
        As `evaluate` does, and if the rows were drawn to compare other models.

    Warns
    -----
    UserWarning
        As `evaluate` does.

    See Also
    --------
    suggest : Draws the rows.
    evaluate : All about one model.

    Examples
    --------
    >>> import dcast, pandas as pd
    >>> loans = pd.DataFrame({"late": ["yes", "no"] * 50, "old": "no", "new": ["yes", "no"] * 50})
    >>> models = {"old": dcast.Predictions("old"), "new": dcast.Predictions("new")}
    >>> compare(models, loans, target="late").differences.head(1).round(2)
      first second    metric  value   low  high
    0   old    new  accuracy    0.5  0.38   0.6
    """
    lineup = lineup_of(models, table, target, subject, unlabeled_marks, task)
    if len(lineup.models) < 2:
        raise InputError("`compare` needs two models or more. Give one to `evaluate`.")
    judged = judge(lineup, table, ReadOptions(**reading), positive, costs)
    if judged.design.n_disputed is not None:
        _check_drawn_for(judged)
    for caution in judged.cautions:
        warn(caution)
    return Comparison(judged)


def _check_drawn_for(judged: Judged) -> None:
    rows = judged.table.take(judged.design.rows)
    for name, scored in judged.scored.items():
        decided = scored.predicted.decisions if judged.labels else None
        if decided is None or not was_drawn_for(
            rows, np.take(scored.task.classes, decided).tolist()
        ):
            raise InputError(
                f"{rows.name} was drawn where other models disagree: {name!r} does not decide as "
                "any of them did, and may differ on rows that had no chance to be drawn. Draw the "
                "rows again for these models, or use an audit."
            )
