"""`evaluate`: measure a model on labeled rows."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Unpack

import numpy as np

from dcast.api.evaluation import Evaluation
from dcast.api.model import FittedModel, predictor_of
from dcast.core.arrays import Floats, Integers
from dcast.core.predictor import Predictor
from dcast.core.row_keys import row_keys
from dcast.errors import InputError, did_you_mean
from dcast.inference.audit_columns import read_design
from dcast.inference.metrics import Scored
from dcast.schema.added_labels import open_returned
from dcast.schema.groups import read_groups
from dcast.schema.known_labels import known_labels
from dcast.schema.labels import MAX_CLASSES
from dcast.tables.options import Names, ReadArguments, ReadOptions, as_names
from dcast.tables.reader import Source
from dcast.tables.table import Table

MOST_NAMED = 5


def evaluate(
    model: FittedModel,
    table: Source,
    *,
    by: Names = None,
    unlabeled_marks: Names | None = None,
    **reading: Unpack[ReadArguments],
) -> Evaluation:
    """Measure a model on labeled rows, in all and by group, with 95% intervals.

    Parameters
    ----------
    model : FittedModel
    table : path, or pandas, Polars or Arrow table
        An audit from `suggest` that was filled in, in any order: its metrics hold for the pool that
        it was drawn from. Any other labeled table is taken as a plain random sample: of
        subjects, if the model has a `subject`.
    by : str or list of str, optional
        The column of groups, which need not be a feature. Several are crossed.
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
        If no row has a label, a feature is absent, or an audit's own columns were changed.

    Warns
    -----
    UserWarning
        About rows that the model was trained on, an audit that was drawn for another model, rows
        of an audit that were left blank, and labels that the model does not know.

    See Also
    --------
    suggest : Draws an audit.

    Examples
    --------
    >>> import dcast, pandas as pd
    >>> pets = pd.DataFrame({"kg": [3.0, 4, 5, 30, 35, 40], "pet": ["cat"] * 3 + ["dog"] * 3})
    >>> model = dcast.fit(pets, "pet", model="lr", method="plain")
    >>> others = pd.DataFrame({"kg": [2, 6, 7, 33], "pet": ["cat", "cat", "dog", "dog"]})
    >>> evaluate(model, others).accuracy.value
    0.75
    """
    predictor: Predictor[Table] = predictor_of(model)
    target, known, columns = predictor.target, predictor.task.classes.tolist(), as_names(by)
    whole = open_returned(table, ReadOptions(**reading), [target], "The table")
    whole.require(target)
    labels = known_labels(whole, predictor, unlabeled_marks)
    strange = labels.task.classes[len(known) :].tolist()
    if not labels.labeled.any():
        raise InputError(f"{whole.name} has no label in {target!r}. Fill it in first.")
    if labels.y[labels.labeled].min() >= len(known) or len(known + strange) > MAX_CLASSES:
        raise InputError(
            f"{whole.name} has labels such as {strange[0]!r}, but the model's classes are "
            f"{_some_of(known)}."
        )
    design = read_design(whole, labels.labeled, predictor.fingerprint, predictor.subject)
    rows, y = whole.take(design.rows), labels.y[design.rows]
    groups = read_groups(rows, columns) if columns else {}
    probabilities, X = predictor.predict(rows)
    cautions = [*_cautions(predictor, X, y, known + strange), *design.cautions]
    if predictor.training_rows is None:
        whole.note("a model of format 1 cannot tell whether it was trained on some of these rows.")
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return Evaluation(
        Scored(labels.task, y, probabilities, design.sample),
        target=target,
        labels=[*model.classes_.tolist(), *strange],
        by=columns,
        groups=groups,
        pool_size=design.pool_size,
        warnings=cautions,
        notes=whole.notes,
        model=predictor.name,
    )


def _cautions(model: Predictor[Table], X: Floats, y: Integers, classes: list[str]) -> Iterator[str]:
    if model.training_rows and (count := model.training_rows.count_among(row_keys(X))):
        yield (
            f"The model was trained on some of these {len(y):,} rows (it recognises about "
            f"{count:,}), so the metrics are probably too high."
        )
    if len(unknown := y[y >= len(model.task.classes)]):
        strange = [classes[code] for code in np.unique(unknown)]
        yield (
            f"The model does not know {_some_of(strange)}, so it counts as wrong on those "
            f"{len(unknown):,} rows. {did_you_mean(strange[0], model.task.classes)}"
        )


def _some_of(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:MOST_NAMED])) + ", ..." * (len(names) > MOST_NAMED)
