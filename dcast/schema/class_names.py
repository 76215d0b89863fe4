"""Classes are matched by name, however a model, a file or an argument spells them."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain

import numpy as np

from dcast.core.arrays import Integers
from dcast.errors import InputError, Parameter, did_you_mean
from dcast.schema.spellings import Alike, exact_key, keyed
from dcast.tables.text import value_key

MOST_NAMED = 5
_TRUTHS = {"true": "1", "false": "0"}


def class_key(name: object) -> str:
    """As in Python, true is 1 and false is 0: XGBoost turns the one into the other."""
    key = value_key(str(name))
    return _TRUTHS.get(key, key)


class ClassCodes:
    """The position of each class. Of two that are spelled alike, the exact spelling finds each."""

    def __init__(self, classes: Iterable[str]) -> None:
        self._codes: dict[str, int] = {}
        for code, name in enumerate(classes):
            self._codes |= {class_key(name): code, exact_key(name): code}

    def get(self, name: object) -> int:
        """-1 for a name that is no class."""
        return self._codes.get(exact_key(str(name)), self._codes.get(class_key(name), -1))

    def of(self, names: Iterable[object]) -> Integers:
        return np.array(list(map(self.get, names)), np.intp)


def joined_classes(
    *lists: Sequence[str], apart_of: Callable[[Alike], Iterable[str]] = set
) -> list[str]:
    """Each class once, as it is first spelled. Spellings that one list has both of stay apart."""
    key_of, first = keyed(lists, class_key, apart_of), dict[str, str]()
    for name in chain(*lists):
        first.setdefault(key_of(name), name)
    return list(first.values())


def require_class(name: object, classes: Sequence[str], parameter: str) -> int:
    """Its position. `parameter` is the argument that named it."""
    if (code := ClassCodes(classes).get(name)) < 0:
        raise InputError(
            Parameter(parameter),
            f" names {str(name)!r}, which is no class. {did_you_mean(name, classes)}",
        )
    return code


def some_of(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:MOST_NAMED])) + ", ..." * (len(names) > MOST_NAMED)
