"""Warning filters for one thread, as Python has them only from version 3.14.

`warnings.catch_warnings` swaps the filters of the whole process, and scikit-learn, pandas and SciPy
use it throughout. Two threads that do so at once lose each other's warnings, and leave the wrong
filters behind. So while a thread is in `OwnWarnings`, the `warnings` module shows that thread a
copy of its variables. Other threads keep the real ones.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType
from typing import Any

from dcast.core.threads import Shared

_Variables = dict[str, Any]
_REAL: _Variables = vars(warnings)
_blocks: dict[threading.Thread, "OwnWarnings"] = {}


class OwnWarnings:
    """A block that starts with the caller's filters, and whose changes no other thread sees."""

    def __enter__(self) -> None:
        thread = threading.current_thread()
        self._copies = {thread: _copy(_variables())}
        self._older_threads = threading.enumerate()
        _by_thread.__enter__()
        _blocks[thread] = self

    def __exit__(self, *_: Any) -> None:
        del _blocks[threading.current_thread()]
        _by_thread.__exit__()


def has_own_warnings() -> bool:
    return threading.current_thread() in _blocks


def _variables() -> _Variables:
    thread = threading.current_thread()
    if block := _blocks.get(thread):
        return block._copies[thread]
    # The thread pool of an estimator with `n_jobs` works for the block that started it.
    parent: Any = getattr(thread, "_parent", None)
    if (block := _blocks.get(parent)) is None or thread in block._older_threads:
        return _REAL
    if thread not in block._copies:
        block._copies[thread] = _copy(block._copies[parent])
    return block._copies[thread]


def _copy(variables: _Variables) -> _Variables:
    return variables | {"filters": list(variables["filters"])}


def _variable(name: str) -> property:
    return property(lambda _: _variables()[name], lambda _, new: _variables().update({name: new}))


class _Module(ModuleType):
    """What `catch_warnings` and the interpreter reach as attributes."""

    filters = _variable("filters")
    showwarning = _variable("showwarning")
    _showwarnmsg_impl = _variable("_showwarnmsg_impl")


def _on_own_variables(function: FunctionType) -> Callable[..., Any]:
    return lambda *args, **named: FunctionType(function.__code__, _variables())(*args, **named)


# The module's functions that reach those as globals.
_PLAIN = {name: _REAL[name] for name in ("_add_filter", "resetwarnings", "_showwarnmsg")}
_REDIRECTED = {name: _on_own_variables(function) for name, function in _PLAIN.items()}


@Shared
def _by_thread() -> Iterator[None]:
    warnings.__class__ = _Module
    _REAL.update(_REDIRECTED)
    yield
    _REAL.update(_PLAIN)
    warnings.__class__ = ModuleType
