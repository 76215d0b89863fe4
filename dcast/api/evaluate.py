"""`evaluate`: measure a model on labeled rows."""

from collections.abc import Hashable
from typing import Unpack

from dcast.api.any_model import AnyModel, are_several, lineup_of
from dcast.api.evaluation import Evaluation
from dcast.api.judging import judge
from dcast.core.caller import isolated, warn
from dcast.core.task import TaskName
from dcast.errors import InputError
from dcast.inference.audit_columns import ANY_MODEL
from dcast.schema.costs import Costs
from dcast.schema.groups import read_groups
from dcast.tables.options import Names, ReadArguments, ReadOptions, as_names
from dcast.tables.reader import Source


@isolated
def evaluate(
    model: AnyModel,
    table: Source,
    *,
    target: Hashable | None = None,
    task: TaskName | None = None,
    positive: Hashable | None = None,
    costs: Costs | None = None,
    by: Names = None,
    subject: Hashable | None = None,
    unlabeled_marks: Names | None = None,
    **reading: Unpack[ReadArguments],
) -> Evaluation:
    """Measure a model on labeled rows, in all and by group, with 95% intervals.

    Parameters
    ----------
    model : FittedModel, fitted estimator or Predictions
        An estimator or pipeline is given the table's columns that it was fitted on.
    table : path, or pandas, Polars or Arrow table
        An audit from `suggest` that was filled in, in any order: its metrics hold for the pool that
        it was drawn from. Any other labeled table is taken as a plain random sample: of
        subjects, if there is a `subject`.
    target : str, optional
        The column of labels. A `FittedModel` knows it.
    task : {"classification", "regression"}, optional
        For a model that does not tell, such as a column of whole numbers.
    positive : class, optional
        The class whose precision, recall, F1 and thresholds are given. Of two classes it is
        otherwise the dearer to miss, the one that has a score, or the last. Of more, the means over
        all are given.
    costs : dict, frame or matrix, optional
        What errors cost, as in `fit`. The default is a `FittedModel`'s own. They price the model's
        decisions, and do not change them.
    by : str or list of str, optional
        The column of groups, which need not be a feature. Several are crossed.
    subject : str, optional
        The column that says whose row it is. A `FittedModel` knows it.
    unlabeled_marks : list, optional
        Labels that mean no label, besides those that `fit` was given.
    **reading
        How to read the table; see `read_table`.

    Returns
    -------
    Evaluation

    Raises
    ------
    ValueError
        If no row has a label, a feature or a score is absent, the model's classes are not the
        labels', an audit's own columns were changed, or `positive` or `costs` is given for a
        numeric target.

    Warns
    -----
    UserWarning
        About rows that the model was trained on, an audit that was drawn for another model, rows
        of an audit that were left blank, labels that the model does not know, predictions in
        another unit than the labels, and a single error that dominates the RMSE.

    See Also
    --------
    suggest : Draws an audit.
    compare : The differences between models.

    Examples
    --------
    >>> import dcast, pandas as pd
    >>> pets = pd.DataFrame({"kg": [3.0, 4, 5, 30, 35, 40], "pet": ["cat"] * 3 + ["dog"] * 3})
    >>> model = dcast.fit(pets, "pet", model="lr", method="plain")
    >>> others = pd.DataFrame({"kg": [2, 6, 7, 33], "pet": ["cat", "cat", "dog", "dog"]})
    >>> evaluate(model, others).accuracy.value
    0.75
    """
    if are_several(model):
        raise InputError("`evaluate` takes one model. Give several to `compare`.")
    lineup = lineup_of(model, table, target, subject, unlabeled_marks, task)
    judged = judge(lineup, table, ReadOptions(**reading), positive, costs)
    (predictor,), design, columns = lineup.models.values(), judged.design, as_names(by)
    if design.n_disputed is not None:
        raise InputError(
            f"{judged.table.name} holds only rows on which models disagree, so it cannot measure "
            "one of them. Give it to `compare`, or draw an audit."
        )
    if len({design.drawn_for, predictor.fingerprint} - {ANY_MODEL}) > 1:
        judged.cautions.append(
            "The audit was drawn for another model. It still holds for this one if its labels had "
            "no part in making it, but may be less precise."
        )
    groups = read_groups(judged.table.take(design.rows), columns) if columns else {}
    for caution in judged.cautions:
        warn(caution)
    return Evaluation(
        judged.first,
        target=judged.target,
        labels=judged.labels,
        by=columns,
        groups=groups,
        pool_size=design.pool_size,
        warnings=judged.cautions,
        notes=judged.table.notes,
        model=predictor.name,
    )
