"""The model that `fit` and `load` return."""

import os
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import numpy as np

from dcast.core.arrays import Floats
from dcast.persistence.model_file import SavedModel
from dcast.reporting.page import render_page
from dcast.schema.label_types import typed_labels
from dcast.tables.options import ReadArguments, ReadOptions
from dcast.tables.reader import Source, open_table

_KINDS = {
    "number": "numeric",
    "date": "date",
    "flag": "true/false",
    "category": "categorical",
    "words": "free text",
}
_NONE = [
    "There is no estimate of its accuracy.",
    "To measure it, label an audit from `suggest` and give it to `evaluate`.",
]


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
    expected_accuracy : Estimate or None
        The accuracy to expect on the unlabeled rows, with a 90% range. It assumes that the labels
        mean the same everywhere. None if there were too few labels, or the file is of format 1.
    notes : list of str
        What `fit` guessed or left out. They quote cells, so they are not saved.

    See Also
    --------
    fit, load
    """

    def __init__(self, saved: SavedModel, notes: Sequence[str] = ()) -> None:
        self._saved = saved
        self.classes_ = typed_labels(saved.classes, saved.label_type)
        self.target = saved.target
        self.features = saved.feature_names
        self.expected_accuracy = saved.expectation.accuracy if saved.expectation else None
        self.notes = list(notes)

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
            For each guess, such as a category that the model has not seen.
        """
        return self._probabilities(table, ReadOptions(**reading))

    def predict(self, table: Source, **reading: Unpack[ReadArguments]) -> np.ndarray:
        """The most probable class of each row. It takes what `predict_proba` takes."""
        return self.classes_[self._probabilities(table, ReadOptions(**reading)).argmax(axis=1)]

    def _probabilities(self, source: Source, options: ReadOptions) -> Floats:
        table = open_table(source, options, self.features)
        probabilities = self._saved.predict_proba(table)
        for note in table.notes:
            warnings.warn(note, stacklevel=3)
        return probabilities

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a JSON file for `load` and the command line. It appears whole or not at all.

        Raises
        ------
        ValueError
            If the classifier has no form as plain data. All the built-in ones have.
        """
        self._saved.save(Path(path).expanduser())

    def summary(self) -> list[str]:
        """The sentences that `print` shows."""
        saved = self._saved
        weights = ", counting each class alike" if saved.balanced else ""
        lines = [f"Fitted {saved.model} with the method {saved.method}{weights}."]
        if saved.class_sizes:
            sizes = zip(saved.classes, saved.class_sizes, strict=True)
            lines.append(f"Labeled rows: {', '.join(f'{n:,} of {name!r}' for name, n in sizes)}.")
            lines.append(f"Unlabeled rows: {saved.n_unlabeled:,}.")
        kinds = Counter(_KINDS[feature.kind] for feature in saved.encoding.features)
        lines.append(f"Columns: {', '.join(f'{n} {kind}' for kind, n in sorted(kinds.items()))}.")
        return lines + saved.account + (saved.expectation.lines() if saved.expectation else _NONE)

    def __str__(self) -> str:
        return "\n".join(self.summary())

    def __repr__(self) -> str:
        return (
            f"<FittedModel of {self.target!r}: {self._saved.model} with {self._saved.method}, "
            f"{len(self.classes_)} classes, {len(self.features)} features>"
        )

    def _repr_html_(self) -> str:
        title = f"A model of {self.target}"
        shown = render_page("card.html", title=title, lines=self.summary(), notes=self.notes)
        return shown.decode()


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
    return FittedModel(SavedModel.load(Path(path).expanduser()))
