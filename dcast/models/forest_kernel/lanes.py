"""A numba type for four floats in one vector register: a lane for each of four trees.

The compiler vectorises only an innermost loop, and the search for a split needs the loop over bins
inside that over trees. These are LLVM's portable vectors, so they compile for any processor.
No index is checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from dcast.models.forest_kernel.compiling import intrinsic

WIDTH = 4
_DOUBLE, _INT = ir.DoubleType(), ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, name: str, element: ir.Type) -> None:
        self.llvm = ir.VectorType(element, WIDTH)
        super().__init__(name)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


_FLOATS, _FLAGS = _Vector("FloatLanes", _DOUBLE), _Vector("FlagLanes", ir.IntType(1))


def _operator(function: Any, operands: _Vector, result: _Vector, build: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a, b: result if a == b == operands else None)
    lower_builtin(function, operands, operands)(lambda _, code, __, pair: build(code, *pair))


_operator(operator.add, _FLOATS, _FLOATS, ir.IRBuilder.fadd)
_operator(operator.iadd, _FLOATS, _FLOATS, ir.IRBuilder.fadd)
_operator(operator.sub, _FLOATS, _FLOATS, ir.IRBuilder.fsub)
_operator(operator.mul, _FLOATS, _FLOATS, ir.IRBuilder.fmul)
_operator(operator.truediv, _FLOATS, _FLOATS, ir.IRBuilder.fdiv)
_operator(operator.gt, _FLOATS, _FLAGS, lambda code, a, b: code.fcmp_ordered(">", a, b))
_operator(operator.ge, _FLOATS, _FLAGS, lambda code, a, b: code.fcmp_ordered(">=", a, b))
_operator(operator.and_, _FLAGS, _FLAGS, ir.IRBuilder.and_)


def _instruction(result: Any, arguments: tuple[Any, ...], build: Callable[..., Any]) -> Any:
    """`build` gets the builder and the arguments, with each array as a pointer to its data."""

    def generate(context: Any, code: Any, signature: Any, values: Any) -> Any:
        def unpacked(kind: Any, value: Any) -> Any:
            is_array = isinstance(kind, types.Array)
            return context.make_array(kind)(context, code, value).data if is_array else value

        return build(code, *map(unpacked, signature.args, values))

    return result(*arguments), generate


def _vector(code: Any, *values: Any) -> Any:
    vector = ir.VectorType(_DOUBLE, len(values))(ir.Undefined)
    for position, value in enumerate(values):
        vector = code.insert_element(vector, value, _INT(position))
    return vector


def _pointer(code: Any, data: Any, index: Any, width: int) -> Any:
    return code.bitcast(code.gep(data, [index]), ir.VectorType(_DOUBLE, width).as_pointer())


@intrinsic
def of(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return _instruction(_FLOATS, (types.float64,) * WIDTH, _vector)


@intrinsic
def every(typing: Any, value: Any) -> Any:
    """The same value in each lane."""
    return _instruction(_FLOATS, (types.float64,), lambda code, x: _vector(code, *[x] * WIDTH))


@intrinsic
def one(typing: Any, vector: Any, lane: Any) -> Any:
    return _instruction(types.float64, (_FLOATS, types.int32), ir.IRBuilder.extract_element)


@intrinsic
def where(typing: Any, flags: Any, chosen: Any, otherwise: Any) -> Any:
    return _instruction(_FLOATS, (_FLAGS, _FLOATS, _FLOATS), ir.IRBuilder.select)


@intrinsic
def bits(typing: Any, flags: Any) -> Any:
    """The flags as a number, with the first lane in its lowest bit."""

    def build(code: Any, vector: Any) -> Any:
        return code.zext(code.bitcast(vector, ir.IntType(WIDTH)), ir.IntType(64))

    return _instruction(types.int64, (_FLAGS,), build)


@intrinsic
def floor(typing: Any, vector: Any) -> Any:
    def build(code: Any, value: Any) -> Any:
        shape = ir.FunctionType(value.type, [value.type])
        declared = code.module.declare_intrinsic(f"llvm.floor.v{WIDTH}f64", fnty=shape)
        return code.call(declared, [value])

    return _instruction(_FLOATS, (_FLOATS,), build)


@intrinsic
def add_pair(typing: Any, array: Any, index: Any, first: Any, second: Any) -> Any:
    """Add to `array[index]` and to the float after it, in one step."""

    def build(code: Any, data: Any, at: Any, *pair: Any) -> Any:
        pointer = _pointer(code, data, at, 2)
        code.store(code.fadd(code.load(pointer, align=8), _vector(code, *pair)), pointer, align=8)
        return at

    return _instruction(types.intp, (array, types.intp, types.float64, types.float64), build)


@intrinsic
def take_pairs(typing: Any, array: Any, index: Any) -> Any:
    """Read a pair for each lane, from `array[index]` on, and leave zeros. Firsts, then seconds."""

    def build(code: Any, data: Any, at: Any) -> Any:
        pointer = _pointer(code, data, at, 2 * WIDTH)
        pairs = code.load(pointer, align=8)
        code.store(pairs.type(None), pointer, align=8)
        picks = [ir.VectorType(_INT, WIDTH)(list(range(i, 2 * WIDTH, 2))) for i in (0, 1)]
        both = ir.ArrayType(_FLOATS.llvm, 2)(ir.Undefined)
        for place, pick in enumerate(picks):
            both = code.insert_value(both, code.shuffle_vector(pairs, pairs, pick), place)
        return both

    return _instruction(types.UniTuple(_FLOATS, 2), (array, types.intp), build)
