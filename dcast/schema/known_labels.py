"""A table's labels, as a fitted model knows them."""

import numpy as np

from dcast.core.data import Data
from dcast.core.predictor import Predictor
from dcast.errors import InputError
from dcast.schema.labels import DOUBTFUL
from dcast.tables.options import Names, as_names
from dcast.tables.table import Table
from dcast.tables.text import SURELY_MISSING, distinct, tidy, value_key


def known_labels(table: Table, model: Predictor[Table], marks: Names | None) -> Data:
    """The labels alone, with no features. Their classes begin with the model's.

    A word like "unknown" means no label here, unless the model has such a class.
    """
    name = table.find(model.target)
    if name is None:
        return Data.of_classes(None, np.full(len(table), -1), model.task.classes)
    if name in table.repeated:
        raise InputError(f"{table.name} has more than one column called {name!r}.")
    classes = {value_key(label): label for label in model.task.classes}
    usual = {*SURELY_MISSING, *DOUBTFUL, *map(value_key, model.unlabeled_marks or ())}
    no_label = (usual - classes.keys()) | set(map(value_key, as_names(marks)))
    values, rows = distinct(table.columns[name])
    keys = [value_key(value) for value in values]
    for key, value in sorted(zip(keys, values, strict=True)):
        if key not in no_label:
            classes.setdefault(key, tidy(value))
    position = {key: code for code, key in enumerate(classes) if key not in no_label}
    codes = np.array([position.get(key, -1) for key in keys], np.intp)[rows]
    return Data.of_classes(None, codes, np.array(list(classes.values()), object))
