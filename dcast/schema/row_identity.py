"""Which rows of a file of labels are the same row, and whether their labels agree.

Equal features are not enough: where the columns have few values, different things have equal rows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcast.core.arrays import Integers, Mask
from dcast.core.copies import MANY_TWINS, copy_groups
from dcast.core.data import Data
from dcast.errors import Message, Parameter
from dcast.schema.encoding import OWN_PREFIX
from dcast.schema.subjects import is_named_as_an_id
from dcast.tables.table import Table
from dcast.tables.text import distinct
from dcast.tables.values.numbers import read_numbers

ROW = f"{OWN_PREFIX}row"
# A column tells rows apart if this share of so many different rows have a value of their own.
_NEARLY_ALL, _LEAST_ROWS = 0.9, 20
_MOST_LISTED = 5


class Settled(NamedTuple):
    """The labeled rows that count, and a caution if some have two labels."""

    counted: Mask
    cautions: list[str]


def row_numbers(table: Table) -> np.ndarray:
    """The rows' places in the table that `suggest` took them from, counted from 1, or NaN."""
    name = table.find(ROW)
    return read_numbers(table, name) if name else np.full(len(table), np.nan)


def settle(table: Table, labels: Data, identities: Integers) -> Settled:
    """Rows with the same identity count once, and not at all if their labels differ."""
    rows = labels.labeled_rows
    first, in_conflict = _compare(identities[rows], labels.y[rows])
    counted = np.zeros(len(table), dtype=bool)
    counted[rows[first]] = True
    counted[rows[in_conflict]] = False
    if repeats := np.sum(~in_conflict) - counted.sum():
        table.note(f"{repeats:,} rows repeat another row and its label, and count once.")
    return Settled(counted, conflict_cautions(table, rows[in_conflict]))


def count_all(table: Table, labels: Data, identities: Integers) -> Settled:
    """For identities that are a guess: rows that share one are only reported.

    Leaving them out would bias every metric if they are a customer's months, or all of the
    customers who bought nothing.
    """
    rows = labels.labeled_rows
    rows = rows[np.bincount(identities)[identities[rows]] <= MANY_TWINS]
    first, in_conflict = _compare(identities[rows], labels.y[rows])
    if repeats := np.count_nonzero(~in_conflict) - np.count_nonzero(~in_conflict[first]):
        table.note(
            f"{repeats:,} rows repeat another row and its label. They all count, so if they are "
            "copies, the intervals are too narrow."
        )
    if not in_conflict.any():
        return Settled(labels.labeled, [])
    caution = Message(
        f"{table.name} seems to give different labels to the same row "
        f"({_listed(table, rows[in_conflict])}). The {in_conflict.sum():,} labels in conflict all "
        "count. Keep one for each row or, if a person has several rows, give ",
        Parameter("subject"),
        ".",
    )
    return Settled(labels.labeled, [caution])


def _compare(identities: Integers, y: Integers) -> tuple[Integers, Mask]:
    """The first row of each identity, and the rows whose identity has several labels."""
    _, first, same = np.unique(identities, return_index=True, return_inverse=True)
    return first, np.isin(same, same[y != y[first][same]])


def conflict_cautions(table: Table, rows: Integers) -> list[str]:
    if len(rows) == 0:
        return []
    table.note(f"{len(rows):,} labels conflict, and are left out.")
    return [
        f"{table.name} gives different labels to the same row ({_listed(table, rows)}). The "
        f"{len(rows):,} labels in conflict are left out. Keep one for each row."
    ]


def _listed(table: Table, rows: Integers) -> str:
    numbers, name = row_numbers(table)[rows], ROW
    if np.isnan(numbers).any():
        numbers, name = rows + 1, "rows"
    listed = [f"{number:.0f}" for number in np.unique(numbers)[: _MOST_LISTED + 1]]
    listed[_MOST_LISTED:] = ["..."] * (len(listed) > _MOST_LISTED)
    return f"{name} {', '.join(listed)}"


def identities_by_number(table: Table, columns: Sequence[str]) -> Integers:
    """Of rows from `suggest`. Those of two tables may share a number, so `columns` must agree."""
    numbers = row_numbers(table)
    numbers = np.where(np.isnan(numbers), -np.arange(len(table)), numbers)
    return _kinds(pd.factorize(numbers)[0], table, columns)


def identities_by_cells(
    table: Table, features: Sequence[str], predictions: Sequence[str], subject: str | None
) -> Integers:
    """Rows that are equal in these columns and their ids seem one, if rows can be told apart.

    That takes an id or a measurement. Different rows share a prediction as often as a model likes.
    """
    own, subject = np.arange(len(table)), subject and table.find(subject)
    names = {*features, *filter(is_named_as_an_id, table.columns), *filter(None, [subject])}
    kinds = _kinds(0 * own, table, [*sorted(names), *predictions])
    if not _LEAST_ROWS <= (n_kinds := kinds.max() + 1) < len(table):
        return own
    codes = {name: _codes(table, name) for name in sorted(names)}
    telling = [name for name in names if codes[name].max() + 1 >= _NEARLY_ALL * n_kinds]
    # A subject whose rows differ in nothing but their labels may have had several visits.
    if not telling or subject in telling:
        return own
    if any(map(is_named_as_an_id, telling)):
        return kinds
    copies = copy_groups(np.column_stack(list(codes.values())).astype(float), 0 * own)
    return _kinds(copies, table, predictions)


def _codes(table: Table, name: str) -> Integers:
    return distinct(table.columns[table.require(name)])[1]


def _kinds(kinds: Integers, table: Table, columns: Sequence[str]) -> Integers:
    """These kinds of rows, numbered from 0, split further by the cells in these columns."""
    for name in columns:
        if kinds.max() + 1 < len(table):
            kinds = pd.factorize(kinds * len(table) + _codes(table, name))[0]
    return kinds
