"""The border between the caller's code and dcast's, which every public function has."""

import functools
import inspect
import os
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np

from dcast.core.thread_warnings import OwnWarnings, has_own_warnings

_P = ParamSpec("_P")
_Result = TypeVar("_Result")
_Class = TypeVar("_Class", bound=type)
_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"
_USUAL: dict[str, Any] = {"divide": "warn", "over": "warn", "under": "ignore", "invalid": "warn"}


def isolated(function: Callable[_P, _Result]) -> Callable[_P, _Result]:
    """Run with warning filters of its own, and with NumPy's default handling of float errors."""

    @functools.wraps(function)
    def call(*args: _P.args, **named: _P.kwargs) -> _Result:
        if has_own_warnings():
            return function(*args, **named)
        with OwnWarnings(), _usual_float_errors():
            return function(*args, **named)

    return call


def isolated_methods(cls: _Class) -> _Class:
    """Isolate the public methods that the class defines, and those that show it."""
    for name, member in list(vars(cls).items()):
        if inspect.isfunction(member) and (name[0] != "_" or name in ("__str__", "_repr_html_")):
            setattr(cls, name, isolated(member))
    return cls


def _usual_float_errors() -> AbstractContextManager[Any]:
    """A probability may round to 0. What the caller has silenced stays silent."""
    modes = np.geterr().items()
    changes = {kind: _USUAL[kind] for kind, mode in modes if mode not in ("ignore", _USUAL[kind])}
    return np.errstate(**changes) if changes else nullcontext()


def warn(message: str | Warning, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called dcast."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
