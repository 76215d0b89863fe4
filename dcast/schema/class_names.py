"""Classes are matched by name, however a model, a file or an argument spells them."""

from collections.abc import Iterable, Sequence

from dcast.errors import InputError, Parameter, did_you_mean
from dcast.tables.text import value_key

MOST_NAMED = 5
_TRUTHS = {"true": "1", "false": "0"}


def class_key(name: object) -> str:
    """As in Python, true is 1 and false is 0: XGBoost turns the one into the other."""
    key = value_key(str(name))
    return _TRUTHS.get(key, key)


def class_codes(classes: Iterable[str]) -> dict[str, int]:
    return {class_key(name): code for code, name in enumerate(classes)}


def require_class(name: object, classes: Sequence[str], parameter: str) -> int:
    """Its position. `parameter` is the argument that named it."""
    if (code := class_codes(classes).get(class_key(name))) is None:
        raise InputError(
            Parameter(parameter),
            f" names {str(name)!r}, which is no class. {did_you_mean(name, classes)}",
        )
    return code


def some_of(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:MOST_NAMED])) + ", ..." * (len(names) > MOST_NAMED)
