"""The classes in a target column, and which rows have none."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcast.core.arrays import Integers
from dcast.errors import InputError, Parameter
from dcast.schema.label_types import LabelType, label_type
from dcast.schema.spellings import keyed, surely_one, three_or_more
from dcast.tables.table import Table
from dcast.tables.text import MAYBE_MISSING, SURELY_MISSING, distinct, sample, tidy, value_key

MAX_CLASSES = 1000
MAX_NUMERIC_CLASSES = 100
DOUBTFUL = {value_key(mark) for mark in MAYBE_MISSING} | {"-1", "unknown", "unlabeled"}
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")
_KEEP_APART = " If they differ, name the target in ", Parameter("categorical"), "."


@dataclass(frozen=True)
class Labels:
    """`codes` holds each row's position in `classes`, or -1 if it is unlabeled."""

    classes: tuple[str, ...]
    codes: Integers
    label_type: LabelType


class _Spelled(NamedTuple):
    """For each key, the rows of each spelling; and each table's column as `distinct` gives it."""

    spellings: dict[str, Counter[str]]
    key_of: Callable[[str], str]
    columns: list[tuple[list[str], Integers]]


def target_column(table: Table, target: str) -> str:
    if (name := table.require(target)) in table.repeated:
        raise InputError(f"{table.name} has more than one column called {name!r}.")
    return name


def is_declared(table: Table, target: str) -> bool:
    """Whether the user named it as categorical."""
    return table.find(target) in map(table.find, table.options.categorical)


def are_too_many(tables: Sequence[Table], target: str, marks: Sequence[str] | None) -> bool:
    """Whether the column has too many different values to be taken as classes unasked."""
    unlabeled = _unlabeled_keys(marks)
    # A million different amounts need not all be looked at.
    some = distinct(sample(tables[0].columns[target_column(tables[0], target)]))[0]
    if len(set(map(value_key, some)) - unlabeled) > MAX_CLASSES:
        return True
    spellings = _spelled(tables, target).spellings
    keys = list(spellings.keys() - unlabeled)
    return _are_many_numbers(keys) or _are_many_values(keys, spellings)


def _unlabeled_keys(marks: Sequence[str] | None) -> set[str]:
    return SURELY_MISSING if marks is None else {"", *map(value_key, marks)}


def _spelled(tables: Sequence[Table], target: str) -> _Spelled:
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    columns = [distinct(table.columns[target_column(table, target)]) for table in tables]
    declared = is_declared(tables[0], target)
    key_of = keyed((texts for texts, _ in columns), value_key, set if declared else three_or_more)
    for values, codes in columns:
        for value, count in zip(values, np.bincount(codes), strict=True):
            spellings[key_of(value)][value] += int(count)
    return _Spelled(spellings, key_of, columns)


def read_labels(
    tables: Sequence[Table], target: str, marks: Sequence[str] | None, is_asked: bool = False
) -> Labels:
    """Over the rows of all the tables in turn. `marks` replace the usual marks of no label.

    Many numbers are classes only if that `is_asked` for.
    """
    unlabeled, (spellings, key_of, columns) = _unlabeled_keys(marks), _spelled(tables, target)
    table, keys = tables[0], sorted(spellings.keys() - unlabeled, key=class_order)
    _check_classes(f"{table.name}: the target {target!r}", keys, spellings, is_asked)
    for key, seen in spellings.items():
        shown, rows = _usual(seen), f"{seen.total():,} row{'s' * (seen.total() != 1)}"
        if key in unlabeled:
            if key and marks is None:
                table.note(
                    f"{shown!r} ({rows}) marks unlabeled rows; ",
                    Parameter("unlabeled_marks", []),
                    " makes it a class.",
                )
        elif len(seen) > 1:
            advice = () if surely_one(list(map(tidy, seen))) else _KEEP_APART
            table.note(f"{', '.join(map(repr, seen))} are one class, {shown!r}.", *advice)
        if key in DOUBTFUL and marks is None:
            table.note(
                f"{shown!r} ({rows}) is taken as a class. If it means no label, give ",
                Parameter("unlabeled_marks", [shown]),
            )
        if key in keys and seen.total() == 1:
            table.note(f"the class {shown!r} has one row only.")
    position = {key: code for code, key in enumerate(keys)}
    codes = np.concatenate(
        [
            np.array([position.get(key_of(t), -1) for t in texts], int)[rows]
            for texts, rows in columns
        ]
    )
    classes = tuple(_usual(spellings[key]) for key in keys)
    no_labels = [text for key in spellings.keys() & unlabeled for text in spellings[key]]
    return Labels(classes, codes, label_type(table, table.require(target), classes, no_labels))


def _usual(spellings: Counter[str]) -> str:
    text = tidy(min(spellings, key=lambda spelling: (-spellings[spelling], spelling)))
    return value_key(text) if _NUMBER.fullmatch(text) else text


def class_order(key: str) -> tuple[float, str]:
    """Numbers by their value, and then words."""
    return float(key) if re.fullmatch(r"-?\d+(\.\d+)?", key) else np.inf, key


def _check_classes(
    where: str, keys: list[str], spellings: dict[str, Counter[str]], is_asked: bool
) -> None:
    if not keys:
        raise InputError(f"{where} has no label in any row.")
    if len(keys) == 1:
        raise InputError(
            f"{where} has one class only, {_usual(spellings[keys[0]])!r}; 2 are needed."
        )
    if _are_many_numbers(keys) and not is_asked:
        raise InputError(
            f"{where} holds {len(keys):,} different numbers, so it is a quantity and not a "
            "class. Group them into a few classes first, or use ",
            Parameter("task", "regression"),
            ".",
        )
    if _are_many_values(keys, spellings):
        raise InputError(f"{where} has {len(keys):,} different values, too many to be classes.")


def _are_many_numbers(keys: list[str]) -> bool:
    numbers = [key for key in keys if _NUMBER.fullmatch(key)]
    fractions = len(numbers) > 20 and any(not key.lstrip("-").isdigit() for key in numbers)
    return len(numbers) > MAX_NUMERIC_CLASSES or fractions


def _are_many_values(keys: list[str], spellings: dict[str, Counter[str]]) -> bool:
    sparse = len(keys) > 20 and sum(spellings[key].total() for key in keys) < 2 * len(keys)
    return len(keys) > MAX_CLASSES or sparse
