"""The groups that an evaluation is broken down by."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from dcast.core.arrays import Integers
from dcast.errors import InputError, Parameter
from dcast.schema.label_types import label_type, typed_labels
from dcast.schema.spellings import kept_apart, keyed
from dcast.tables.table import Table
from dcast.tables.text import distinct, tidy

MOST_GROUPS = 60
MISSING = "(missing)"


def read_groups(table: Table, by: Sequence[str]) -> dict[Hashable, Integers]:
    """The rows of each group. With several columns, a group is a tuple of their values."""
    values, codes = zip(*(_read_column(table, table.require(name)) for name in by), strict=True)
    combinations, group = np.unique(np.column_stack(codes), axis=0, return_inverse=True)
    if len(combinations) > MOST_GROUPS:
        raise InputError(
            Parameter("by"),
            f" makes {len(combinations):,} groups, and the limit is {MOST_GROUPS}. Add a column "
            "that joins them into a few, such as bands of age.",
        )
    groups: dict[Hashable, Integers] = {}
    for number, combination in enumerate(combinations):
        key = tuple(shown[code] for shown, code in zip(values, combination, strict=True))
        groups[key if len(by) > 1 else key[0]] = np.flatnonzero(group == number)
    return groups


def matched_groups(
    groups: Sequence[Hashable], others: Mapping[Hashable, Integers]
) -> list[Integers]:
    """Each group's rows in another table, which may have it in another spelling or as a number."""
    parts = [
        [str(part) for part in (g if isinstance(g, tuple) else [g])] for g in (*groups, *others)
    ]
    keys = [keyed([column[: len(groups)]], apart_of=set) for column in zip(*parts, strict=True)]
    named = [tuple(key(part) for key, part in zip(keys, each, strict=True)) for each in parts]
    found = dict(zip(named[len(groups) :], others.values(), strict=True))
    return [found.get(name, np.empty(0, np.intp)) for name in named[: len(groups)]]


def _read_column(table: Table, name: str) -> tuple[list[Hashable], Integers]:
    """Spellings of one value are one group, as they are one category to a model."""
    texts, rows = distinct(table.columns[name])
    key_of = keyed([texts], apart_of=set if name in table.categorical else kept_apart)
    spellings: dict[str, str] = {}
    for position in np.argsort(-np.bincount(rows), kind="stable"):
        if level := key_of(texts[position]):
            spellings.setdefault(level, tidy(texts[position]))
    shown = list(spellings.values())
    typed = typed_labels(shown, label_type(table, name, shown, [])).tolist()
    ranked = sorted(zip(typed, spellings, strict=True))
    code = {level: place for place, (_, level) in enumerate(ranked)}
    codes = np.array([code.get(key_of(text), len(code)) for text in texts])
    return [*(value for value, _ in ranked), MISSING], codes[rows]
