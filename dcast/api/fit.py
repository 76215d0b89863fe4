"""`fit`: train on a partly labeled table."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Unpack

from dcast.api.model import FittedModel
from dcast.api.training import Given, train_on
from dcast.core.caller import isolated, warn
from dcast.core.parameters import Progress
from dcast.recipe import Recipe
from dcast.schema.costs import Costs
from dcast.schema.partly_labeled import TableSpec
from dcast.tables.options import Names, ReadArguments, ReadOptions
from dcast.tables.reader import Source


@isolated
def fit(
    table: Source,
    target: Hashable,
    *,
    unlabeled: Source | None = None,
    labels: Source | Sequence[Source] | None = None,
    subject: Hashable | None = None,
    task: str | None = None,
    model: str | Any | None = None,
    method: str | None = None,
    balanced: bool = False,
    costs: Costs | None = None,
    class_shares: Mapping[Any, float] | None = None,
    drop: Names = (),
    keep: Names = (),
    unlabeled_marks: Names | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Unpack[ReadArguments],
) -> FittedModel:
    """Train a model on a table's labeled rows, with the help of the others.

    Numbers, categories, dates, text and missing values go in as they are. The target holds classes
    or a quantity, such as a price.

    Parameters
    ----------
    table : path, or pandas, Polars or Arrow table
    target : str
        The column of labels. Rows in which it is empty are the unlabeled pool.
    unlabeled : like `table`, optional
        More rows without a label.
    labels : like `table`, or a list of such, optional
        More labels, such as rows from `suggest` that were filled in. Each goes to the row that has
        the same features, and replaces an earlier label; if there is none, its row is added. An
        audit's labels also calibrate the model for the pool, and tell what to expect there.
    subject : str, optional
        The column that says whose row it is, where a patient, customer or school has several.
        It is no feature, a subject's rows stay in one fold, and the model keeps its name.
    task : {"classification", "regression"}, optional
        By default, numbers are a quantity if they are too many to be classes: over 100 different
        ones, or over 20 with a fraction. A count such as 0 to 30 needs "regression".
    model : str or estimator, optional
        The name of a model, such as "lr", "rf", "gb" or "nn", a classifier with `predict_proba`, or
        a regressor, which also settles the task. A copy of it is fitted on the table as a matrix of
        standardised numbers.
    method : str, optional
        How the unlabeled rows are used, such as "dcast-plus" or "kmm". "plain" ignores them.
    balanced : bool, default=False
        Use balanced class weights, so that each class counts alike. More of a rare class is found,
        at the cost of accuracy, and its probabilities are too high. The paper's methods always do.
        This and the next two are for classes only.
    costs : dict, frame or matrix, optional
        What errors cost. `{"yes": 5}` is the cost of getting a row of that class wrong, and other
        errors cost 1. A matrix has a row for each true class and a column for each decision: as a
        frame, as `{"yes": {"no": 5}}`, or in the order of `classes_`. The model then predicts the
        class of least expected cost. Its probabilities stay as they are.
    class_shares : dict, optional
        The known share of some classes among the unlabeled rows, such as `{"yes": 0.28}`. Each
        class's odds are scaled until the pool's mean probabilities are these.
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
        If the classes predicted for the pool have very different shares from the labeled ones,
        a column seems to restate the label, or a table of labels has two for one row.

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
    recipe = Recipe.choose(model, method, seed, balanced, task)
    options = ReadOptions(**reading)
    spec = TableSpec.of(table, target, subject, drop, keep, unlabeled_marks, options, task)
    trained = train_on(spec, recipe, Given(unlabeled, labels, costs, class_shares), progress)
    for warning in trained.warnings:
        warn(warning)
    return FittedModel(trained.model, trained.notes)
