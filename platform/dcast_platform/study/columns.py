"""The two columns of a dataset that are about its rows: `group` and `selected`."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dcast.errors import InputError, Parameter, did_you_mean
from dcast.schema import FLAGS, keyed, level_of
from dcast.tables import Table, distinct, tidy, value_key
from dcast_platform.datasets.dataset import IS, Dataset, Groups

MOST_GROUPS = 100


def read_selected(table: Table, column: str) -> NDArray[np.bool_]:
    values, codes = distinct(table.columns[table.require(column)])
    for value in values:
        if value_key(value) not in FLAGS:
            found = repr(tidy(value)[:40]) if tidy(value) else "an empty cell"
            raise InputError(
                Parameter("selected", column),
                f" must hold 1 or 0, yes or no, or true or false, in every row; it has {found}.",
            )
    return np.array([FLAGS[value_key(value)] for value in values], dtype=bool)[codes]


def read_groups(tables: Sequence[Table], column: str) -> Groups:
    """Spellings that would be one category are one group. An empty cell is in none."""
    no_value = {"", *map(level_of, tables[0].options.missing)}
    columns = [distinct(table.columns[table.require(column)]) for table in tables]
    key_of, spellings = keyed(values for values, _ in columns), Counter[str]()
    levels = []
    for values, codes in columns:
        spellings.update(dict(zip(values, np.bincount(codes).tolist(), strict=True)))
        levels.append(np.array(list(map(key_of, values)), dtype=object)[codes])
    shown: dict[str, str] = {}
    for spelling in sorted(spellings, key=lambda text: (-spellings[text], text)):
        level = key_of(spelling)
        shown.setdefault(level, level if level.lstrip("-").isdigit() else tidy(spelling))
    keys = sorted(shown.keys() - no_value)
    codes = pd.Index(keys).get_indexer(np.concatenate(levels))
    return _checked(Groups(tuple(shown[key] for key in keys), codes), column)


def groups_from_features(dataset: Dataset, column: str) -> Groups:
    """For a dataset of the catalogue, whose columns are already numbers."""
    names = dataset.feature_names
    if column in names:
        codes, values = pd.factorize(dataset.X[:, names.index(column)], sort=True)
        return _checked(Groups(tuple(f"{value:g}" for value in values), codes), column)
    if not (parts := dataset.features_of(column)):
        advice = did_you_mean(column, (name.partition(IS)[0] for name in names))
        raise InputError(Parameter("group", column), f" is no column. {advice}")
    one_hot = dataset.X[:, parts]
    codes = np.where(one_hot.any(axis=1), one_hot.argmax(axis=1), -1)
    return _checked(Groups(tuple(names[part].partition(IS)[2] for part in parts), codes), column)


def _checked(groups: Groups, column: str) -> Groups:
    if not 2 <= len(groups.names) <= MOST_GROUPS:
        raise InputError(
            Parameter("group", column),
            f" must hold 2 to {MOST_GROUPS} different values; it has {len(groups.names):,}.",
        )
    return groups
