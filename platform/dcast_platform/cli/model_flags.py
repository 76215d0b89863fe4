"""Read the flags that give a model as columns, and the costs of errors."""

import json
import re
from itertools import zip_longest
from typing import Any

import dcast
from dcast.errors import InputError, Parameter
from dcast_platform.cli.options import listed

# A class such as <=50K has an equals sign of its own, and so has its column p_<=50K.
_CLASS_AND_COLUMN = re.compile(r"(.+?)(?<![<>!=])=(.+)", re.DOTALL)


def in_columns(
    predictions: list[str] | None, probabilities: list[str] | None, bounds: list[str] | None = None
) -> "list[dcast.Predictions]":
    """A class that is named again begins the next model's scores."""
    scores: list[dict[Any, Any]] = []
    for given in probabilities or ():
        if not (found := _CLASS_AND_COLUMN.fullmatch(given)):
            raise InputError(Parameter("probability"), f" takes CLASS=COL; got {given!r}.")
        name, column = map(str.strip, found.groups())
        if not scores or name.casefold() in map(str.casefold, scores[-1]):
            scores.append({})
        scores[-1][name] = column
    if predictions and scores and len(predictions) != len(scores):
        raise InputError(
            "For several models in columns, give ",
            Parameter("prediction"),
            " for each or for none, and ",
            Parameter("probability"),
            " likewise.",
        )
    if bounds and len(bounds) != len(predictions or ()):
        raise InputError(
            "Give ",
            Parameter("bounds"),
            " once for each ",
            Parameter("prediction"),
            ", or for none.",
        )
    given_models = zip_longest(predictions or (), scores, map(listed, bounds or ()))
    return [dcast.Predictions(*columns) for columns in given_models]


def costs_of(flags: list[str] | None) -> Any:
    return by_class(flags, "costs", "COST, such as yes=5, or a matrix in JSON")


def by_class(flags: list[str] | None, parameter: str, expected: str) -> Any:
    """A number for each class that the flags name, or the JSON of one flag."""
    if not flags:
        return None
    try:
        if len(flags) == 1 and flags[0].lstrip().startswith(("{", "[[")):
            return json.loads(flags[0])
        # One flag may list several, and one class may hold a comma.
        entries = (e for flag in flags for e in (listed(flag) if flag.count("=") > 1 else [flag]))
        pairs = [entry.rsplit("=", 1) for entry in entries]
        return {name.strip(): float(number) for name, number in pairs}
    except (ValueError, RecursionError):
        raise InputError(
            Parameter(parameter), f" takes CLASS={expected}; got {' '.join(flags)!r}."
        ) from None
