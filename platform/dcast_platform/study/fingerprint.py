"""A hash of the code that a user's class runs, so that a change in it is noticed.

It is taken from bytecode, which is what runs: a notebook's class has no file, and a file may be
newer than what was imported. Comments, docstrings, layout and unrelated classes do not count.
"""

import contextlib
import dis
import functools
import importlib.util
import inspect
import json
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Set
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from dcast_platform.study.parameters import as_json, path_of, short_hash, state_of
from dcast_platform.study.recorded_names import ADDED_BASES

_OURS = "dcast", "dcast_platform"
_NO_EFFECT = "NOP", "EXTENDED_ARG"
# What Python and scikit-learn put in a class, some of it only once the class is used.
_GENERATED = "__", "_abc_", "_sklearn_"
_DATA = (str, bytes, int, float, Mapping, list, tuple, Set, range, slice, Enum)
_ARRAYS = (np.generic, np.ndarray, pd.Series, pd.DataFrame)


def fingerprint(*roots: Any) -> dict[str, str]:
    """Hashes of the code that the roots reach, each under what must be equal to compare it.

    The user's own code stands under the version of Python, whose bytecode it is. The files of an
    installed package stand under its name and version: its upgrade is no change to the study.
    """
    walk = _Walk()
    for root in roots:
        walk.visit(root)
    hashes = walk.installed
    if walk.own:
        python = f"python {sys.version_info.major}.{sys.version_info.minor}"
        hashes[python] = short_hash(json.dumps(walk.own, sort_keys=True).encode())
    return hashes


def package_version(module: str) -> str | None:
    version = getattr(sys.modules.get(module.partition(".")[0]), "__version__", None)
    return version if isinstance(version, str) else None


def is_own(module: str | None) -> bool:
    """Whether a module is the user's: neither Python's, dcast's, nor an installed package's."""
    top = (module or "builtins").partition(".")[0]
    if top in _OURS or top in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    return top == "__main__" or file is None or not _is_installed(file)


@functools.cache
def _is_installed(file: str) -> bool:
    # A cluster's node may reach another environment's packages through its path.
    if {"site-packages", "dist-packages"} & set(Path(file).parts):
        return True
    folders = [sysconfig.get_path("purelib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(Path(file).resolve().is_relative_to(Path(folder).resolve()) for folder in folders)


class _Walk:
    """Follows classes, functions and values to all the user's code and constants that they name."""

    def __init__(self) -> None:
        self.own: list[Any] = []
        self.installed: dict[str, str] = {}
        self._seen: dict[int, Any] = {}  # Holds each object, so that its id is not used again.

    def visit(self, value: Any) -> None:
        if id(value) in self._seen or isinstance(value, str | int | float | ModuleType):
            return
        self._seen[id(value)] = value
        if isinstance(value, type):
            self._class(value)
        elif isinstance(value, FunctionType) and is_own(value.__globals__.get("__name__")):
            self._function(value)
        else:
            for part in _parts(value):
                self.visit(part)

    def _named(self, name: str, value: Any) -> None:
        if not name.startswith("__") or callable(value):  # Not `__file__`: a folder may move.
            self.own.append([name, as_json(value, _is_machinery)])
            self.visit(value)

    def _class(self, cls: type) -> None:
        if not is_own(cls.__module__):
            self._installed(cls.__module__)
            return
        self.own.append([path for path in map(path_of, cls.__mro__) if path not in ADDED_BASES])
        for name, member in sorted(vars(cls).items()):
            generated = name.startswith(_GENERATED) and not isinstance(member, FunctionType)
            if not (generated or type(member).__module__.startswith("sklearn.utils._metadata")):
                self._named(name, member)
        for base in cls.__bases__:
            self.visit(base)

    def _installed(self, module: str) -> None:
        file = getattr(sys.modules.get(module), "__file__", None)
        if file and module.partition(".")[0] not in (*_OURS, *sys.stdlib_module_names):
            with contextlib.suppress(OSError):
                source = Path(file).read_bytes().replace(b"\r\n", b"\n")
                self.installed[f"{module} {package_version(module) or ''}".strip()] = short_hash(
                    source
                )

    def _function(self, function: FunctionType) -> None:
        steps = list(_steps(function.__code__))
        self.own.append(steps)
        named: dict[str, Any] = {"defaults": [function.__defaults__, function.__kwdefaults__]}
        # A constructor's defaults are compared by name, where a study can set them back.
        if function.__name__ == "__init__" and self._is_root_constructor(function):
            named = {}
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with contextlib.suppress(ValueError):  # The variable has no value yet.
                named[name] = cell.cell_contents
        for operation, name in steps:
            if operation in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                named[name] = function.__globals__[name]
            elif operation == "IMPORT_NAME" and (module := _own_module(name)):
                named[name] = module
        attributes = sorted({name for _, name in steps if isinstance(name, str)})
        for name, value in named.items():
            self._named(name, value)
            if isinstance(value, ModuleType):
                self._module(value, attributes, ())

    def _module(self, module: ModuleType, names: list[str], within: tuple[str, ...]) -> None:
        if is_own(module.__name__) and module.__name__ not in within:
            for name in filter(vars(module).__contains__, names):
                self._named(name, value := vars(module)[name])
                if isinstance(value, ModuleType):
                    self._module(value, names, (*within, module.__name__))

    def _is_root_constructor(self, function: FunctionType) -> bool:
        root = next(iter(self._seen.values()))
        return isinstance(root, type) and inspect.getattr_static(root, "__init__") is function


def _is_machinery(value: Any) -> bool:
    """A logger, a path, a random generator: what differs from one process to the next."""
    known = isinstance(value, (*_DATA, *_ARRAYS, ModuleType)) or hasattr(value, "get_params")
    return value is os.environ or not (known or callable(value) or is_own(type(value).__module__))


def _own_module(name: str) -> ModuleType | None:
    """A module that a function imports when it runs. Only the user's own is loaded to look."""
    with contextlib.suppress(Exception):
        found = importlib.util.find_spec(name.partition(".")[0])
        if found and found.has_location and found.origin and not _is_installed(found.origin):
            return importlib.import_module(name) if is_own(name) else None
    return None


def _steps(code: CodeType) -> Iterator[tuple[str, Any]]:
    yield "arguments", code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _steps(step.argval)
        elif step.opname not in _NO_EFFECT:
            yield step.opname, as_json(step.argval)


def _wrapped(value: Any) -> list[Any]:
    """The functions inside a property, a method or a decorator."""
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, functools.cached_property):
        return [value.func]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    inner = getattr(value, "__dict__", {}).get("__wrapped__")
    return [] if inner is None else [inner]


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [value[key] for key in sorted(value, key=str)]
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if inner := _wrapped(value):
        return inner
    if hasattr(value, "get_params") or is_own(type(value).__module__):
        return [type(value), state_of(value)]
    return []
