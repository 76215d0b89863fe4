"""`review`: one page on a model, for someone who did not build it."""

from collections.abc import Hashable
from typing import Unpack

from dcast.api.any_model import AnyModel, are_several, lineup_of
from dcast.api.review_result import Review
from dcast.api.reviewer import Reviewer
from dcast.core.caller import isolated
from dcast.core.parameters import Progress
from dcast.core.task import TaskName
from dcast.errors import InputError, Parameter
from dcast.schema.costs import Costs
from dcast.tables.options import Names, ReadArguments, ReadOptions, as_names
from dcast.tables.reader import Source


@isolated
def review(
    model: AnyModel,
    table: Source,
    *,
    audit: Source | None = None,
    target: Hashable | None = None,
    task: TaskName | None = None,
    by: Names = None,
    positive: Hashable | None = None,
    costs: Costs | None = None,
    subject: Hashable | None = None,
    drop: Names = (),
    keep: Names = (),
    unlabeled_marks: Names | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Unpack[ReadArguments],
) -> Review:
    """Run `diagnose`, `estimate`, `evaluate` and `explain` for a model, and join what they find.

    Parameters
    ----------
    model : FittedModel, fitted estimator or Predictions
    table : path, or pandas, Polars or Arrow table
        The rows that the model was trained on, and the unlabeled ones that it is meant for. It is
        read as a `FittedModel` read its own, and without the columns that it dropped.
    audit : like `table`, optional
        An audit of the unlabeled rows from `suggest`, filled in. Without one, nothing is measured
        on them, and the page says so.
    target : str, optional
        The column of labels. A `FittedModel` knows it.
    task : {"classification", "regression"}, optional
        For a model that does not tell, such as a column of whole numbers.
    by : str or list of str, optional
        The columns of groups, for which the audit and the estimates are broken down.
    positive, costs, subject, drop, keep, unlabeled_marks
        As for `estimate`.
    seed : int, default=0
        Decides every random draw.
    progress : callable, optional
        Is called as `progress(done, most)`, with the number of parts that are done.
    **reading
        How to read the table; see `read_table`.

    Returns
    -------
    Review

    Raises
    ------
    ValueError
        If a table cannot be read or lacks a feature, or the audit is not of this table.

    Warns
    -----
    UserWarning
        As `estimate` and `evaluate` do.

    See Also
    --------
    diagnose, estimate, evaluate, explain

    Examples
    --------
    >>> import dcast, numpy as np, pandas as pd
    >>> table = pd.DataFrame(np.random.default_rng(0).random((200, 2)), columns=["debt", "noise"])
    >>> table["late"] = (table.debt + np.resize([-0.2, 0.2], 200) > 0.5)[:100]
    >>> found = review(dcast.fit(table, "late", model="lr", method="plain"), table)
    >>> found.headlines[1]
    'No sign of bias: the labeled rows look like the unlabeled ones.'
    """
    if are_several(model):
        raise InputError(Parameter("model"), " takes one model here.")
    lineup = lineup_of(model, table, target, subject, unlabeled_marks, task)
    settings = {"by": by, "positive": positive, "costs": costs}
    reviewer = Reviewer(model, lineup, table, audit, ReadOptions(**reading))
    return reviewer.review(settings, task, as_names(drop), as_names(keep), seed, progress)
