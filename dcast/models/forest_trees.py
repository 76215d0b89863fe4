"""LightGBM through its C API.

Its Python classes have a fixed cost for each call, which self-training would pay several times in
every iteration.
"""

import ctypes
import weakref
from collections.abc import Callable, Mapping
from ctypes import byref, c_int32, c_int64, c_void_p
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import sparse

from dcast._arrays import Floats, Integers, Rows

if TYPE_CHECKING:
    import lightgbm

# The numbers that LightGBM's c_api.h gives to types and to kinds of prediction.
_TYPES = {np.dtype(name): code for code, name in enumerate(["f4", "f8", "i4", "i8"])}
_PROBABILITIES, _LEAVES = 0, 2
_ROW_MAJOR = 1
_EVERY_TREE = 0, -1
_FIRST_GUESS_AT_TEXT_BYTES = 1 << 17


class Trees:
    """One trained LightGBM model. It pickles as LightGBM's text format."""

    def __init__(self, handle: c_void_p) -> None:
        self._handle = handle
        weakref.finalize(self, _function("BoosterFree"), handle).atexit = False

    @classmethod
    def grow(
        cls, X: Rows, codes: Integers, weights: Floats, settings: Mapping[str, Any], rounds: int
    ) -> Self:
        options = " ".join(f"{name}={value}" for name, value in settings.items()).encode()
        data, handle = c_void_p(), c_void_p()
        layout, rows = _describe(X)
        _call(f"DatasetCreateFrom{layout}", *rows, options, None, byref(data))
        try:
            for name, values in (b"label", codes), (b"weight", weights):
                field = values.astype(np.float32)
                _call("DatasetSetField", data, name, field.ctypes, len(field), _TYPES[field.dtype])
            _call("BoosterCreate", data, options, byref(handle))
            trees = cls(handle)
            update, finished = _function("BoosterUpdateOneIter"), byref(c_int32())
            for _ in range(rounds):
                _check(update(handle, finished))
        finally:
            _call("DatasetFree", data)
        return trees

    @classmethod
    def from_text(cls, text: str) -> Self:
        handle = c_void_p()
        _call("BoosterLoadModelFromString", text.encode(), byref(c_int32()), byref(handle))
        return cls(handle)

    def __reduce__(self) -> tuple[Callable[[str], Self], tuple[str]]:
        return self.from_text, (self.text(),)

    def text(self) -> str:
        room, needed = 0, c_int64(_FIRST_GUESS_AT_TEXT_BYTES)
        while needed.value > room:
            room = needed.value
            buffer = ctypes.create_string_buffer(room)
            what = *_EVERY_TREE, 0, c_int64(room)  # 0: importances count splits.
            _call("BoosterSaveModelToString", self._handle, *what, byref(needed), buffer)
        return buffer.value.decode()

    @cached_property
    def booster(self) -> "lightgbm.Booster":
        import lightgbm

        return lightgbm.Booster(model_str=self.text())

    def probabilities(self, X: Rows, threads: int) -> Floats:
        """A column for each class, or with two classes that of the second."""
        return self._predict(X, _PROBABILITIES, threads)

    def leaves(self, X: Rows, threads: int) -> Integers:
        """A column for each tree: the number of the leaf that the row ends in."""
        return self._predict(X, _LEAVES, threads).astype(np.int32)

    def _predict(self, X: Rows, kind: int, threads: int) -> Floats:
        width = c_int64()
        _call("BoosterCalcNumPredict", self._handle, 1, kind, *_EVERY_TREE, byref(width))
        answers = np.empty((X.shape[0], width.value))
        layout, rows = _describe(X)
        what = kind, *_EVERY_TREE, f"num_threads={threads}".encode()
        _call(
            f"BoosterPredictFor{layout}", self._handle, *rows, *what, byref(width), answers.ctypes
        )
        return answers


def _describe(X: Rows) -> tuple[str, tuple[Any, ...]]:
    """LightGBM's name for the layout of a float array or CSR matrix, and its arguments for it.

    Each `ctypes` attribute keeps its array alive.
    """
    if not sparse.issparse(X):
        X = np.ascontiguousarray(X)
        return "Mat", (X.ctypes, _TYPES[X.dtype], *X.shape, _ROW_MAJOR)
    starts, values = np.ascontiguousarray(X.indptr), np.ascontiguousarray(X.data)
    columns = np.ascontiguousarray(X.indices, dtype=np.int32)
    arrays = starts.ctypes, _TYPES[starts.dtype], columns.ctypes, values.ctypes
    sizes = map(c_int64, (len(starts), len(values), X.shape[1]))
    return "CSR", (*arrays, _TYPES[values.dtype], *sizes)


@cache
def _function(name: str) -> Any:
    from lightgbm.basic import _LIB

    return getattr(_LIB, f"LGBM_{name}")


def _call(name: str, *arguments: Any) -> None:
    _check(_function(name)(*arguments))


def _check(status: int) -> None:
    if status:
        from lightgbm.basic import LightGBMError

        raise LightGBMError(_function("GetLastError")().decode())
