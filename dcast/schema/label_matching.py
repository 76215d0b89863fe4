"""Find the row that each returned label is for, whatever the order of the table or the file."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from math import gcd
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcast.core.arrays import Integers
from dcast.core.row_keys import Keys

# Features identify a row if under the first share of the table's rows have a twin. Up to the second
# they do so for a file nearly all of whose rows are found, since it was taken from the table.
_FEW_TWINS, _SOME_TWINS, _NEARLY_ALL = 0.05, 0.5, 0.95


class Label(NamedTuple):
    """A label in a `row` of a file, with the `key` of its features.

    `name` is the row's id or else its number. `place` is the table's row of that name, or -1.
    """

    key: int
    code: int
    row: int
    name: str | float | None
    place: int


@dataclass(frozen=True)
class Matched:
    """`places` has the row that each row of the file is for. One in `conflicts` is for none."""

    places: dict[int, int]
    conflicts: list[int]


class LabelBook:
    """The `codes` of a table's rows, with -1 for no label, as files of labels change and extend it.

    Twins are rows with equal features. `keys` are those of the rows' features.
    """

    def __init__(self, keys: Keys, codes: Integers) -> None:
        self.keys, self.codes = keys, codes.copy()
        self._twin_share = float(pd.Series(keys).duplicated(keep=False).mean())
        self._named: dict[tuple[int, Hashable], int] = {}
        self._from_files: set[int] = set()
        self._earlier_files: list[Counter[int]] = []

    def enter(self, labels: Sequence[Label]) -> Matched:
        """Each label replaces the one that its row had. A row that is not found is added."""
        twins = self._rows_with([label.key for label in labels])
        found = np.mean([label.key in twins for label in labels])
        identify = self._twin_share <= (_SOME_TWINS if found >= _NEARLY_ALL else _FEW_TWINS)
        revises = self._is_revision(labels, twins)
        by_key: dict[int, list[Label]] = defaultdict(list)
        for label in sorted(labels, key=lambda label: (label.key, label.code, str(label.name))):
            by_key[label.key].append(label)

        matched, added = Matched({}, []), list[Label]()
        for key, alike in by_key.items():
            rows = twins.get(key, [])
            groups, conflicts = _by_row(alike, len(rows) if identify else None)
            matched.conflicts.extend(label.row for label in conflicts)
            places = self._places([group[0] for group in groups], rows, identify, revises)
            for group, place in zip(groups, places, strict=True):
                if place is None:
                    place = len(self.keys) + len(added)
                    added.append(group[0])
                else:
                    self.codes[place] = group[0].code
                matched.places.update((label.row, place) for label in group)
                names = {label.name for label in group} - {None}
                self._named.update(((key, name), place) for name in names)
        self.keys = np.append(self.keys, np.array([label.key for label in added], np.uint64))
        self.codes = np.append(self.codes, np.array([label.code for label in added], np.intp))
        self._from_files.update(matched.places.values())
        self._earlier_files.append(Counter(label.key for label in labels))
        return matched

    def _rows_with(self, wanted: list[int]) -> dict[int, list[int]]:
        rows = np.flatnonzero(pd.Series(self.keys).isin(np.array(wanted, np.uint64)))
        found: dict[int, list[int]] = {}
        for row, key in zip(rows.tolist(), self.keys[rows].tolist(), strict=True):
            found.setdefault(key, []).append(row)
        return found

    def _is_revision(self, labels: Sequence[Label], twins: dict[int, list[int]]) -> bool:
        """Whether the file has rows of earlier ones again, and not their unlabeled twins."""
        alone = [rows[0] for rows in twins.values() if len(rows) == 1]
        if alone:
            return self._from_files.issuperset(alone)
        unnamed = all(label.name is None for label in labels)
        return unnamed and Counter(label.key for label in labels) in self._earlier_files

    def _places(
        self, labels: list[Label], rows: list[int], identify: bool, revises: bool
    ) -> list[int | None]:
        """For labels of different rows with the same features, one of the `rows` each, or None."""
        left, places = set(rows), {}
        for label in labels:
            # An earlier label may have gone to this row for want of a way to tell it from a twin.
            own = -1 if label.place in self._from_files and len(rows) > 1 else label.place
            if (place := self._named.get((label.key, label.name), own)) in left:
                places[label.row] = place
                left.remove(place)
        # By their labels, so that the order of the table cannot decide which one is corrected.
        rest = sorted(left, key=lambda row: (row not in self._from_files, self.codes[row], row))
        free = [row for row in rest if self.codes[row] < 0]
        labeled = [row for row in rest if self.codes[row] >= 0]
        again = [row for row in labeled if revises and row in self._from_files]
        for candidates, must_agree in (
            (again, True),
            (again, False),
            (free, False),
            (labeled, True),
            (labeled if identify else [], False),
        ):
            waiting: dict[int, list[int]] = defaultdict(list)
            for row in reversed(candidates):
                if row in left:
                    waiting[int(self.codes[row]) if must_agree else -1].append(row)
            for label in labels:
                if label.row not in places and (some := waiting[label.code if must_agree else -1]):
                    places[label.row] = place = some.pop()
                    left.remove(place)
        return [places.get(label.row) for label in labels]


def _by_row(alike: list[Label], n_rows: int | None) -> tuple[list[list[Label]], list[Label]]:
    """Labels with the same features, in a group for each row, and those that are in conflict.

    The table has `n_rows` with these features. None means that other rows may have them too.
    """
    by_name: dict[Hashable, list[Label]] = defaultdict(list)
    for label in alike:
        by_name[label.name].append(label)
    unnamed = by_name.pop(None, [])
    groups, counts = list(by_name.values()), Counter(label.code for label in unnamed)
    most = len(unnamed) if n_rows is None else max(n_rows, 1)
    # A row's number changes with the order of the table, but its id does not.
    if n_rows == 1 and sum(isinstance(name, str) for name in by_name) <= 1:
        groups = [alike]
    elif len(unnamed) <= most:
        groups += [[label] for label in unnamed]
    elif len(unnamed) // (times := gcd(*counts.values())) <= most:  # Each was given so many times.
        groups += [unnamed[start : start + times] for start in range(0, len(unnamed), times)]
    else:
        groups.append(unnamed)
    agree = [group for group in groups if group[0].code == group[-1].code]
    return agree, [label for group in groups if group[0].code != group[-1].code for label in group]
