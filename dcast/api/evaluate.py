"""Measure a model on labeled rows."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Unpack

import numpy as np

from dcast.api.evaluation import Evaluation
from dcast.api.model import FittedModel
from dcast.core.arrays import Floats, Integers
from dcast.core.row_keys import row_keys
from dcast.errors import InputError, did_you_mean
from dcast.inference.audit_columns import read_design
from dcast.inference.metrics import Scored
from dcast.persistence.model_file import SavedModel
from dcast.schema.added_labels import open_returned
from dcast.schema.groups import read_groups
from dcast.schema.known_labels import contents_of, known_labels
from dcast.schema.labels import MAX_CLASSES
from dcast.tables.options import Names, ReadArguments, ReadOptions, as_names
from dcast.tables.reader import Source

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
        An audit from `suggest` that was filled in, in any order: its figures hold for the pool that
        it was drawn from. Any other labeled table is taken as a plain random sample.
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
    saved, columns = contents_of(model), as_names(by)
    whole = open_returned(table, ReadOptions(**reading), [saved.target], "The table")
    whole.require(saved.target)
    codes, classes = known_labels(whole, saved, unlabeled_marks)
    if not (codes >= 0).any():
        raise InputError(f"{whole.name} has no label in {saved.target!r}. Fill it in first.")
    if codes[codes >= 0].min() >= len(saved.classes) or len(classes) > MAX_CLASSES:
        raise InputError(
            f"{whole.name} has labels such as {classes[len(saved.classes)]!r}, but the model's "
            f"classes are {_some_of(saved.classes)}."
        )
    design = read_design(whole, codes >= 0, saved.fingerprint())
    rows, y = whole.take(design.rows), codes[design.rows]
    groups = read_groups(rows, columns) if columns else {}
    X = saved.encoding.encode([rows])
    cautions = [*_cautions(saved, X, y, classes), *design.cautions]
    if saved.trained_rows is None:
        whole.note("a model of format 1 cannot tell whether it was trained on some of these rows.")
    probabilities = saved.predictor.predict_proba(saved.scaling.apply(X))
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return Evaluation(
        Scored(classes, y, probabilities, design.sample),
        target=saved.target,
        labels=[*model.classes_.tolist(), *classes[len(saved.classes) :]],
        by=columns,
        groups=groups,
        pool_size=design.pool_size,
        warnings=cautions,
        notes=whole.notes,
    )


def _cautions(saved: SavedModel, X: Floats, y: Integers, classes: list[str]) -> Iterator[str]:
    if saved.trained_rows and (known := saved.trained_rows.count_among(row_keys(X))):
        yield (
            f"The model was trained on {known:,} or more of these {len(y):,} rows, so the figures "
            "are probably too high."
        )
    if strange := [classes[code] for code in np.unique(y[y >= len(saved.classes)])]:
        yield (
            f"The model does not know {_some_of(strange)}, so it counts as wrong on those "
            f"{np.sum(y >= len(saved.classes)):,} rows. {did_you_mean(strange[0], saved.classes)}"
        )


def _some_of(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:MOST_NAMED])) + ", ..." * (len(names) > MOST_NAMED)
