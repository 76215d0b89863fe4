"""The model that `fit` and `load` return."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats
from dcast.core.caller import isolated, isolated_methods, warn
from dcast.persistence.file import read_model, write_model
from dcast.persistence.table_model import TableModel
from dcast.reporting.model_text import summary
from dcast.reporting.page import render_page
from dcast.schema.costs import by_class_pair
from dcast.schema.description import describe_columns
from dcast.schema.label_types import typed_labels
from dcast.tables.options import ReadArguments, ReadOptions
from dcast.tables.reader import Source, open_table


@isolated_methods
class FittedModel:
    """A classifier that takes tables as they are. `fit` and `load` make one.

    `print` gives a summary of how it was fitted, and so does a notebook.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        In the type that the target column had.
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
        or the file is of format 1.
    notes : list of str
        What `fit` guessed or left out. They quote cells, so they are not saved.

    See Also
    --------
    fit, load
    """

    def __init__(self, saved: TableModel, notes: Sequence[str] = ()) -> None:
        self._model = saved
        self.classes_ = typed_labels(saved.task.classes.tolist(), saved.label_type)
        self.target = saved.target
        self.features = saved.columns
        self.subject = saved.subject
        self.costs = None
        if saved.task.costs is not None:
            self.costs = by_class_pair(saved.task.costs, self.classes_.tolist(), saved.target)
        self.expected_accuracy = saved.expectation.accuracy if saved.expectation else None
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
            If a feature's column is absent, or holds another kind of value.

        Warns
        -----
        UserWarning
            For each column that does not fit the `schema`, such as one with a new category, another
            unit, values outside its training range, or mostly missing ones.
        """
        return self._probabilities(table, ReadOptions(**reading))

    def predict(self, table: Source, **reading: Unpack[ReadArguments]) -> np.ndarray:
        """The most probable class of each row, or with `costs` that of least expected cost.

        It takes what `predict_proba` takes.
        """
        probabilities = self._probabilities(table, ReadOptions(**reading))
        return self.classes_[self._model.task.decide(probabilities)]

    def _probabilities(self, source: Source, options: ReadOptions) -> Floats:
        table = open_table(source, options, self.features)
        probabilities = self._model.probabilities(table)
        for note in table.notes:
            warn(note)
        return probabilities

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a JSON file for `load` and the command line. It appears whole or not at all.

        Raises
        ------
        ValueError
            If the classifier has no form as plain data. All the built-in ones have.
        """
        write_model(self._model, Path(path).expanduser())

    def summary(self) -> list[str]:
        """The sentences that `print` shows."""
        return summary(self._model)

    def __str__(self) -> str:
        return "\n".join(self.summary())

    def __repr__(self) -> str:
        recipe = self._model.recipe
        return (
            f"<FittedModel of {self.target!r}: {recipe.model} with {recipe.method}, "
            f"{len(self.classes_)} classes, {len(self.features)} features>"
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
