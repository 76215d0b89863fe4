"""A table's labels, as a fitted model knows them."""

import numpy as np

from dcast.api.model import FittedModel
from dcast.core.arrays import Integers
from dcast.errors import InputError, Parameter
from dcast.persistence.model_file import SavedModel
from dcast.schema.labels import DOUBTFUL
from dcast.tables.options import Names, as_names
from dcast.tables.table import Table
from dcast.tables.values.text import SURELY_MISSING, distinct, tidy, value_key


def contents_of(model: FittedModel) -> SavedModel:
    if not isinstance(model, FittedModel):
        raise InputError(
            Parameter("model"), f" takes what `fit` or `load` gives; got {type(model).__name__}."
        )
    return model._saved


def known_labels(
    table: Table, saved: SavedModel, marks: Names | None
) -> tuple[Integers, list[str]]:
    """Each row's position in a list of classes, or -1, and that list, which the model's begin.

    A word like "unknown" means no label here, unless the model has such a class.
    """
    name = table.find(saved.target)
    if name is None:
        return np.full(len(table), -1), saved.classes
    if name in table.repeated:
        raise InputError(f"{table.name} has more than one column called {name!r}.")
    classes = {value_key(label): label for label in saved.classes}
    usual = {*SURELY_MISSING, *DOUBTFUL, *map(value_key, saved.unlabeled_marks or ())}
    no_label = (usual - classes.keys()) | set(map(value_key, as_names(marks)))
    values, rows = distinct(table.columns[name])
    keys = [value_key(value) for value in values]
    for key, value in sorted(zip(keys, values, strict=True)):
        if key not in no_label:
            classes.setdefault(key, tidy(value))
    position = {key: code for code, key in enumerate(classes) if key not in no_label}
    return np.array([position.get(key, -1) for key in keys], np.intp)[rows], list(classes.values())
