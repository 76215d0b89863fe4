"""What each constructor parameter must be, checked at fit and before a study starts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf, isfinite
from numbers import Integral, Real
from typing import Any

import numpy as np

from dcast.errors import InputError, Parameter

Seed = int | np.random.RandomState | None
Progress = Callable[[int, int], None]
"""Is told how many fits are done, and the most that there can be."""


@dataclass(frozen=True)
class Requirement:
    """A test of one value, and the words that finish "x must be ..."."""

    holds: Callable[[Any], bool]
    description: str

    def __or__(self, other: "Requirement") -> "Requirement":
        return Requirement(
            lambda value: self.holds(value) or other.holds(value),
            f"{self.description}, or {other.description}",
        )


def whole(low: int) -> Requirement:
    return Requirement(
        lambda value: _is_a(value, Integral) and value >= low, f"a whole number of at least {low}"
    )


def number(low: float, high: float = inf, *, exclusive: bool = False) -> Requirement:
    def holds(value: Any) -> bool:
        if not _is_a(value, Real) or not isfinite(value):
            return False
        return bool(low < value < high if exclusive else low <= value <= high)

    if high == inf:
        return Requirement(holds, f"a number {'above' if exclusive else 'of at least'} {low:g}")
    span = f"strictly between {low:g} and {high:g}" if exclusive else f"from {low:g} to {high:g}"
    return Requirement(holds, f"a number {span}")


def one_of(*options: str) -> Requirement:
    return Requirement(
        lambda value: isinstance(value, str) and value in options, " or ".join(map(repr, options))
    )


def _is_a(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


NONE = Requirement(lambda value: value is None, "None")
FLAG = Requirement(lambda value: isinstance(value, bool | np.bool_), "True or False")
FUNCTION = Requirement(callable, "a function")
POSITIVE = number(0, exclusive=True)
SEED = (
    whole(0)
    | Requirement(lambda value: isinstance(value, np.random.RandomState), "a RandomState")
    | NONE
)
CLASS_WEIGHT = (
    one_of("balanced")
    | Requirement(lambda value: isinstance(value, Mapping), "a dict of class to weight")
    | NONE
)
MEMORY = Requirement(
    lambda value: isinstance(value, str) or hasattr(value, "cache"), "a folder or a joblib.Memory"
)
CLASSIFIER = Requirement(
    lambda value: hasattr(value, "fit") and not isinstance(value, type), "a classifier instance"
)


def checked_seed(seed: int, most: float = 2**32 - 1) -> int:
    if not (isinstance(seed, int | np.integer) and 0 <= seed <= most):
        raise InputError(Parameter("seed"), f" takes a whole number from 0; got {seed!r}.")
    return int(seed)


def check_parameters(estimator: Any) -> None:
    """Raise ValueError for the first parameter that breaks the estimator's `_requirements`."""
    for name, requirement in getattr(estimator, "_requirements", {}).items():
        value = getattr(estimator, name)
        if not requirement.holds(value):
            raise ValueError(f"{name} must be {requirement.description}; got {value!r}.")
