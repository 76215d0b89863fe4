"""A table's labels, beside the classes that a model knows."""

from collections.abc import Sequence

import numpy as np

from dcast.core.data import Data
from dcast.errors import InputError
from dcast.schema.class_names import ClassCodes, class_key, joined_classes
from dcast.schema.labels import DOUBTFUL
from dcast.schema.spellings import keyed, three_or_more
from dcast.tables.table import Table
from dcast.tables.text import SURELY_MISSING, distinct, tidy

USUAL_CLASSES = {"-1", "none"}
"""Marks of no label that are also common as a class."""


def known_labels(
    table: Table,
    target: str,
    known: Sequence[str],
    usual_marks: Sequence[str],
    marks: Sequence[str],
) -> Data:
    """The labels alone, with no features. Their classes begin with the `known` ones.

    A word like "unknown", or one of `usual_marks`, means no label unless it is a known class. One
    of `marks` always does.
    """
    if (name := table.find(target)) is None:
        return Data.of_classes(None, np.full(len(table), -1), np.array(known, object))
    if name in table.repeated:
        raise InputError(f"{table.name} has more than one column called {name!r}.")
    values, rows = distinct(table.columns[name])
    usual = {*SURELY_MISSING, *DOUBTFUL, *map(class_key, usual_marks)}
    others = [
        value for value, code in zip(values, ClassCodes(known).of(values), strict=True) if code < 0
    ]
    key_of = keyed([known, joined_classes(others, apart_of=three_or_more)], class_key, set)
    classes, keys = {key_of(label): label for label in known}, list(map(key_of, values))
    if len(classes.keys() | (set(keys) - usual)) < 2:
        usual -= USUAL_CLASSES
    no_label = (usual - classes.keys()) | set(map(class_key, marks))
    for key, value in sorted(zip(keys, values, strict=True)):
        if key not in no_label:
            classes.setdefault(key, tidy(value))
    position = {key: code for code, key in enumerate(classes) if key not in no_label}
    codes = np.array([position.get(key, -1) for key in keys], np.intp)[rows]
    return Data.of_classes(None, codes, np.array(list(classes.values()), object))
