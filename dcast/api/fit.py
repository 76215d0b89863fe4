"""Train on a partly labeled table."""

import warnings
from collections.abc import Hashable, Sequence
from typing import Any, Unpack

import numpy as np
from threadpoolctl import threadpool_limits

from dcast.api.model import FittedModel
from dcast.core.arrays import Floats, Integers
from dcast.core.row_keys import TrainedRows, row_keys
from dcast.core.scaling import Scaling
from dcast.errors import InputError, Parameter
from dcast.inference.class_shares import doubt_of_shares
from dcast.inference.expected_accuracy import (
    MOST_POOL_ROWS,
    expect_accuracy,
    held_out_probabilities,
)
from dcast.persistence.classifiers import AnyPredictor, Unsaved, cannot_be_saved
from dcast.persistence.export import NoPlainForm, export
from dcast.persistence.model_file import SavedModel
from dcast.recipe import Progress, Recipe
from dcast.reporting.model_text import account_of
from dcast.schema.added_labels import read_for_fit
from dcast.schema.partly_labeled import TableSpec
from dcast.tables.options import Names, ReadArguments, ReadOptions, as_names, column_name
from dcast.tables.reader import Source


def fit(
    table: Source,
    target: Hashable,
    *,
    unlabeled: Source | None = None,
    labels: Source | Sequence[Source] | None = None,
    model: str | None = None,
    method: str | None = None,
    balanced: bool = False,
    drop: Names = (),
    keep: Names = (),
    unlabeled_marks: Names | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Unpack[ReadArguments],
) -> FittedModel:
    """Train a classifier on a table's labeled rows, with the help of the others.

    Numbers, categories, dates, text and missing values go in as they are.

    Parameters
    ----------
    table : path, or pandas, Polars or Arrow table
    target : str
        The column of labels. Rows in which it is empty are the unlabeled pool.
    unlabeled : like `table`, optional
        More rows without a label.
    labels : like `table`, or a list of such, optional
        More labels, such as rows from `suggest` that were filled in. Each goes to the unlabeled row
        that has the same features; if there is none, its row is added.
    model : str, optional
        The name of a model, such as "lr", "rf", "gb" or "nn".
    method : str, optional
        How the unlabeled rows are used, such as "dcast-plus" or "kmm". "plain" ignores them.
    balanced : bool, default=False
        Count each class alike, however rare it is. More of a rare class is then found, at the
        cost of accuracy, and its probabilities are too high. The paper's methods always do so.
    drop : list of str, optional
        Columns to leave out.
    keep : list of str, optional
        Columns to use though they would be left out, and whose numbers are taken as they are.
    unlabeled_marks : list, optional
        The labels that mean no label, besides an empty cell: such as -1.
    seed : int, default=0
        Decides every random draw.
    progress : callable, optional
        A method that fits many times calls `progress(done, most)` with the number of fits.
    **reading
        How to read the tables; see `read_table`.

    Returns
    -------
    FittedModel
        Its `notes` say what was guessed or left out.

    Raises
    ------
    ValueError
        If the table cannot be read or learned from. The message names the cause.

    Warns
    -----
    UserWarning
        If the classes predicted for the pool have very different shares from the labeled ones.

    See Also
    --------
    diagnose : Whether the labeled rows are a fair sample.
    suggest, evaluate : Which rows to label next, and how good the model is.
    load

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"kg": [3, 4, 5, 30, 35, 40] * 5, "pet": ["cat"] * 3 + ["dog"] * 3 +
    ...     [None] * 24})
    >>> model = fit(table, "pet", model="lr", method="dcast-plus")
    >>> model.predict(pd.DataFrame({"kg": [2, 50]})).tolist()
    ['cat', 'dog']
    """
    recipe = Recipe.choose(model, method, seed, balanced)
    marks = None if unlabeled_marks is None else as_names(unlabeled_marks)
    options = ReadOptions(**reading)
    spec = TableSpec(table, column_name(target), as_names(drop), as_names(keep), marks, options)
    data, added = read_for_fit(spec, unlabeled, labels)
    labeled, notes, y = data.codes >= 0, data.notes, data.codes[data.codes >= 0]
    classes, label_type, encoding = data.classes, data.label_type, data.encoding
    if labeled.all() and recipe.uses_pool:
        notes.append("there are no unlabeled rows, so this is a plain supervised fit.")
        recipe = recipe.without_pool()
    try:
        scaling = Scaling.fit(data.X[recipe.rows_to_scale_on(labeled)])
        # Ties go to the earlier row, and the first rows of a sorted table are no fair sample.
        shuffled = np.random.RandomState(seed).permutation(np.flatnonzero(~labeled))
        X, pool = scaling.apply(data.X[labeled]), scaling.apply(data.X[shuffled])
        keys = row_keys(data.X)
        del data
        estimator = _train(recipe, X, y, pool, progress)
    except ValueError as error:
        cause = error.message if isinstance(error, InputError) else str(error)
        raise InputError(f"Cannot fit {column_name(target)!r}: ", cause) from error

    predictor = _predictor(estimator, notes)
    _check_split(recipe, predictor, X)
    with threadpool_limits(1):
        some = pool[:MOST_POOL_ROWS]
        probabilities = predictor.predict_proba(some) if len(some) else np.empty((0, len(classes)))
        if (held_out := getattr(estimator, "cv_proba_", None)) is None:
            held_out = held_out_probabilities(recipe.train, X, y, pool, recipe.seed)
        expectation = expect_accuracy(X, y, held_out, some, lambda _: probabilities, recipe.seed)
    if doubt := doubt_of_shares(y, probabilities.argmax(axis=1), classes, recipe.weighs_classes):
        warnings.warn(doubt, stacklevel=2)
    saved = SavedModel(
        target=column_name(target),
        classes=list(classes),
        model=recipe.model,
        method=recipe.method,
        seed=recipe.seed,
        balanced=recipe.balanced,
        encoding=encoding,
        columns=scaling.columns.tolist(),
        means=scaling.means.tolist(),
        deviations=scaling.deviations.tolist(),
        predictor=predictor,
        label_type=label_type,
        unlabeled_marks=None if marks is None else list(marks),
        class_sizes=np.bincount(y).tolist(),
        n_unlabeled=len(pool),
        account=list(account_of(estimator, classes)),
        expectation=expectation,
        trained_rows=TrainedRows.of(keys[labeled], keys[added], keys[~labeled]),
    )
    return FittedModel(saved, notes)


def _train(recipe: Recipe, X: Floats, y: Integers, pool: Floats, progress: Progress | None) -> Any:
    """A method may fit a hundred times, so each of its warnings is passed on once."""
    # One thread, so that the model does not depend on the number of cores.
    with warnings.catch_warnings(record=True) as caught, threadpool_limits(1):
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        estimator = recipe.train(X, y, pool, progress)
    for message, category in {str(w.message).splitlines()[0]: w.category for w in caught}.items():
        warnings.warn(message, category, stacklevel=3)
    return estimator


def _predictor(estimator: Any, notes: list[str]) -> AnyPredictor | Unsaved:
    try:
        return export(estimator)
    except NoPlainForm as obstacle:
        notes.append(cannot_be_saved(str(obstacle)).message)
        return Unsaved(estimator, str(obstacle))


def _check_split(recipe: Recipe, predictor: AnyPredictor | Unsaved, X: Floats) -> None:
    if recipe.model == "rf" and not np.ptp(predictor.predict_proba(X), axis=0).any():
        raise InputError(
            f"rf found no split in {len(X)} labeled rows; it needs 45. Use ",
            Parameter("model", "lr"),
            ".",
        )
