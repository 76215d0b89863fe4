"""The groups that an evaluation is broken down by."""

from collections.abc import Hashable, Sequence

import numpy as np

from dcast.core.arrays import Integers
from dcast.errors import InputError, Parameter
from dcast.schema.features import level_of
from dcast.schema.label_types import label_type, typed_labels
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


def group_key(group: Hashable) -> tuple[str, ...]:
    """Equal for one group in two tables, though one has it as text and the other as a number."""
    return tuple(level_of(str(part)) for part in (group if isinstance(group, tuple) else [group]))


def _read_column(table: Table, name: str) -> tuple[list[Hashable], Integers]:
    """Spellings of one value are one group, as they are one category to a model."""
    texts, rows = distinct(table.columns[name])
    spellings: dict[str, str] = {}
    for position in np.argsort(-np.bincount(rows), kind="stable"):
        if level := level_of(texts[position]):
            spellings.setdefault(level, tidy(texts[position]))
    shown = list(spellings.values())
    typed = typed_labels(shown, label_type(table, name, shown, [])).tolist()
    ranked = sorted(zip(typed, spellings, strict=True))
    code = {level: place for place, (_, level) in enumerate(ranked)}
    codes = np.array([code.get(level_of(text), len(code)) for text in texts])
    return [*(value for value, _ in ranked), MISSING], codes[rows]
