"""The model that `fit` and `load` return."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats
from dcast.core.caller import isolated, isolated_methods, warn
from dcast.core.task import Regression
from dcast.errors import InputError, Parameter
from dcast.persistence.file import read_model, write_model
from dcast.persistence.table_model import DEFAULT_LEVEL, TableModel
from dcast.reporting.model_text import summary
from dcast.reporting.page import render_page
from dcast.schema.costs import by_class_pair
from dcast.schema.description import describe_columns
from dcast.schema.label_types import typed_labels
from dcast.tables.options import ReadArguments, ReadOptions
from dcast.tables.reader import Source, open_table


@isolated_methods
class FittedModel:
    """A classifier or a regressor that takes tables as they are. `fit` and `load` make one.

    `print` gives a summary of how it was fitted, and so does a notebook.

    Attributes
    ----------
    task : {"classification", "regression"}
        Whether it predicts classes or a quantity.
    classes_ : ndarray of shape (n_classes,)
        In the type that the target column had. A quantity has none.
    target : str
        The name of that column.
    features : list of str
        The columns that a table must have, in any order. Others are ignored.
    schema : pandas.DataFrame
        How `fit` read each column, and so how every later table is read. Its index is the column.
        It has the `kind`, `unit`, `decimal` mark, `date_order`, `century` of two-digit years,
        `missing` marks, rounded `low` and `high`, and number of `categories`. A column of the kind
        "left out" has the `reason`.
    subject : str or None
        The column of subjects, which `suggest` and `evaluate` go by.
    costs : pandas.DataFrame or None
        If `fit` was given costs: a row for each true class and a column for each decision.
    expected_accuracy : Estimate or None
        The accuracy to expect on the unlabeled rows, with a 90% range. It assumes that the labels
        mean the same everywhere. None if there were too few labels, their weights were unequal,
        the file is of format 1, or the target is a quantity.
    expected_rmse : Estimate or None
        The same for a quantity: the root mean squared error to expect on the unlabeled rows.
    notes : list of str
        What `fit` guessed or left out. They quote cells, so they are not saved.

    See Also
    --------
    fit, load
    """

    def __init__(self, saved: TableModel, notes: Sequence[str] = ()) -> None:
        self._model = saved
        self.task = saved.task.name
        self.classes_ = typed_labels(saved.task.classes.tolist(), saved.label_type)
        self.target = saved.target
        self.features = saved.columns
        self.subject = saved.subject
        self.costs = None
        if saved.task.costs is not None:
            self.costs = by_class_pair(saved.task.costs, self.classes_.tolist(), saved.target)
        self.expected_accuracy = saved.expectation.accuracy if saved.expectation else None
        self.expected_rmse = saved.expected_error.on_pool if saved.expected_error else None
        self.notes = list(notes)

    @property
    def schema(self) -> pd.DataFrame:
        return describe_columns(self._model.encoding)

    def predict_proba(self, table: Source, **reading: Unpack[ReadArguments]) -> Floats:
        """The probability of each class, in the order of `classes_`.

        Parameters
        ----------
        table : path, or pandas, Polars or Arrow table
        **reading
            How to read it; see `read_table`.

        Returns
        -------
        ndarray of shape (n_rows, n_classes)

        Raises
        ------
        ValueError
            If a feature's column is absent, or holds another kind of value, or if the model
            predicts a quantity.

        Warns
        -----
        UserWarning
            For each column that does not fit the `schema`, such as one with a new category, another
            unit, values outside its training range, or mostly missing ones.
        """
        if isinstance(self._model.task, Regression):
            raise InputError(
                f"{self.target!r} is a quantity, which has no probabilities of classes. Use "
                "predict or predict_interval."
            )
        return self._model.of_encoded(self._encoded(table, ReadOptions(**reading)))

    def predict(self, table: Source, **reading: Unpack[ReadArguments]) -> np.ndarray:
        """Each row's expected quantity, or its most probable class.

        With `costs`, it is the class of least expected cost. It takes what `predict_proba` takes.
        """
        task, X = self._model.task, self._encoded(table, ReadOptions(**reading))
        decisions = task.decide(self._model.of_encoded(X))
        return decisions if isinstance(task, Regression) else self.classes_[decisions]

    def predict_interval(
        self, table: Source, level: float = DEFAULT_LEVEL, **reading: Unpack[ReadArguments]
    ) -> Floats:
        """For each row, a conformal prediction interval of the quantity.

        Parameters
        ----------
        table : path, or pandas, Polars or Arrow table
        level : float, default=0.9
            The share of rows like the unlabeled ones whose true value should lie in their interval.
        **reading
            How to read it; see `read_table`.

        Returns
        -------
        ndarray of shape (n_rows, 2)
            The low and the high end.

        Raises
        ------
        ValueError
            If the model predicts classes, or the table does not fit it.
        """
        if not isinstance(self._model.task, Regression):
            raise InputError(
                f"{self.target!r} was taken as classes, which have no interval. Use predict_proba, "
                "or fit it with ",
                Parameter("task", Regression.name),
                ".",
            )
        return self._model.bounds_of_encoded(self._encoded(table, ReadOptions(**reading)), level)

    def _encoded(self, source: Source, options: ReadOptions) -> Floats:
        table = open_table(source, options, self.features)
        X = self._model.encoding.encode([table])
        for note in table.notes:
            warn(note)
        return X

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a JSON file for `load` and the command line. It appears whole or not at all.

        Raises
        ------
        ValueError
            If the estimator has no form as plain data. All the built-in ones have.
        """
        write_model(self._model, Path(path).expanduser())

    def summary(self) -> list[str]:
        """The sentences that `print` shows."""
        return summary(self._model)

    def __str__(self) -> str:
        return "\n".join(self.summary())

    def __repr__(self) -> str:
        recipe = self._model.recipe
        predicts = f"{len(self.classes_)} classes" if len(self.classes_) else self.task
        return (
            f"<FittedModel of {self.target!r}: {recipe.model} with {recipe.method}, "
            f"{predicts}, {len(self.features)} features>"
        )

    def _repr_html_(self) -> str:
        title = f"A model of {self.target}"
        shown = render_page("card.html", title=title, lines=self.summary(), notes=self.notes)
        return shown.decode()


def content_of(model: FittedModel) -> TableModel:
    return model._model


@isolated
def load(path: str | os.PathLike[str]) -> FittedModel:
    """Read a model that `FittedModel.save` or `dcast fit` wrote. No code in the file is run.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    FittedModel

    Raises
    ------
    ValueError
        If the file is no model, is damaged, or comes from a later dcast.

    See Also
    --------
    fit
    """
    return FittedModel(read_model(Path(path).expanduser()))
