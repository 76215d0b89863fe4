"""The parameters of a class or an instance, and their values as JSON that tells them apart."""

import hashlib
import inspect
import json
import os
from collections.abc import Callable, Mapping, Set
from enum import Enum
from functools import partial
from math import isfinite
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy import sparse

from dcast_platform.study.recorded_names import ADDED_PARAMETERS, as_recorded


def defaults_of(cls: type | None) -> dict[str, Any]:
    """The named parameters of the constructor. A required one has `inspect.Parameter.empty`."""
    listed = inspect.signature(cls).parameters.values() if cls else ()
    return {p.name: p.default for p in listed if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}


def takes_any_keyword(cls: type | None) -> bool:
    listed = inspect.signature(cls).parameters.values() if cls else ()
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in listed)


def takes_only_floats(cls: Any, name: str) -> bool:
    annotation = inspect.signature(cls).parameters[name].annotation
    return {int, float}.intersection(get_args(annotation) or [annotation]) == {float}


def state_of(instance: Any) -> dict[str, Any]:
    """What decides how an object behaves: an estimator's parameters, or else its attributes."""
    if hasattr(instance, "get_params"):
        added = ADDED_PARAMETERS.get(path_of(type(instance)), ())
        given = instance.get_params(deep=False).items()
        return {name: value for name, value in given if name not in added or value is not None}
    slots = [name for cls in type(instance).__mro__ for name in vars(cls).get("__slots__", ())]
    held = {name: getattr(instance, name, None) for name in slots if not name.startswith("__")}
    return held | getattr(instance, "__dict__", {})


def chosen_in(instance: Any) -> dict[str, Any]:
    """The parameters that were set to other than their defaults. None is no choice of a value."""
    defaults = defaults_of(type(instance))
    chosen = {}
    for name, value in state_of(instance).items():
        default = defaults.get(name)
        if not same(
            as_json(value), as_json(None if default is inspect.Parameter.empty else default)
        ):
            chosen[name] = value
    return chosen


def same(left: Any, right: Any) -> bool:
    """Of two JSON values. Python's own equality takes 1, 1.0 and true for the same."""
    return json.dumps(left, sort_keys=True) == json.dumps(right, sort_keys=True)


def path_of(named: Any) -> str:
    name = getattr(named, "__qualname__", named.__name__)
    return as_recorded(f"{getattr(named, '__module__', None)}.{name}")


def as_json(
    value: Any, opaque: Callable[[Any], bool] = lambda _: False, within: tuple[int, ...] = ()
) -> Any:
    """Equal for equal values in any process: nothing depends on an address or on hash order.

    A value that is `opaque` stands as its type.
    """
    if opaque(value) or id(value) in within:
        return path_of(type(value))
    part = partial(as_json, opaque=opaque, within=(*within, id(value)))
    match value:
        case Enum():
            return str(value)
        case np.generic():
            # A long double has no Python type, and is its own item.
            return str(value) if isinstance(item := value.item(), np.generic) else part(item)
        case None | bool() | int() | str():
            return value
        case float():
            return value if isfinite(value) else f"float({str(value)!r})"
        case Mapping():
            return {k if isinstance(k, str) else f"({part(k)})": part(v) for k, v in value.items()}
        case list() | tuple():
            return [part(entry) for entry in value]
        case Set():
            return sorted(map(part, value), key=str)
        case np.ndarray() | pd.Series() | pd.DataFrame():
            array = np.asarray(value)
            content = json.dumps(part(array.tolist())).encode() if array.dtype == object else b""
            return f"array of shape {array.shape}, {short_hash(content or array.tobytes())}"
        case np.random.RandomState():
            return f"RandomState {short_hash(json.dumps(part(value.get_state())).encode())}"
        case np.random.Generator():
            return part(value.bit_generator.state)
        case partial():
            return part({"function": value.func, "args": value.args, "keywords": value.keywords})
        case os.PathLike():
            return os.fspath(value)
    if sparse.issparse(value):
        return part([value.shape, *sparse.find(value)])
    if (callable(value) or inspect.ismodule(value)) and hasattr(value, "__name__"):
        return path_of(value)
    if state := state_of(value):
        return {"class": path_of(type(value))} | part(state)
    # Python's own way of showing an object is by its address.
    text = str(value)
    return path_of(type(value)) if f"{id(value):x}" in text.lower() else text


def short_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
