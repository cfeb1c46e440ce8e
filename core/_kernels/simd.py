"""Eight floats as one value in compiled code, so that a kernel can keep a tile of a matrix in registers.

LLVM maps such a value to whatever vector registers the processor has. Lanes support a + b, a − b, a·b and number·a.
The Python bodies say what the compiled functions do, but compiled loads and stores check no bounds: arrays come from
`padded_zeros`, and an index must leave room for all eight.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .._base.records import Matrix, Vector

LANES = 8
Lanes = Vector


def padded_zeros(*shape: int) -> Matrix:
    """Rows that start on a cache line, with at least `LANES` spare entries at the end of each."""
    padded = (*shape[:-1], (shape[-1] + 2 * LANES - 1) // LANES * LANES)
    size = math.prod(padded)
    memory = np.zeros(size + LANES)
    start = -memory.ctypes.data % (8 * LANES) // 8
    return memory[start : start + size].reshape(padded)


def zeros() -> Lanes:
    return np.zeros(LANES)


def load(array: Matrix, index: tuple[int, ...]) -> Lanes:
    return np.array(array[index[:-1]][index[-1] : index[-1] + LANES])


def store(array: Matrix, index: tuple[int, ...], value: Lanes) -> None:
    array[index[:-1]][index[-1] : index[-1] + LANES] = value


def subtract_times(value: Lanes, number: float, other: Lanes) -> Lanes:
    """In one fused instruction, where the processor has it."""
    return value - number * other


def total(value: Lanes) -> float:
    return float(value.sum())


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_TYPE = _LanesType("Lanes")
_NUMBER = ir.DoubleType()
_VECTOR = ir.VectorType(_NUMBER, LANES)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _shuffle(builder: Any, vector: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    pointer = cgutils.get_item_pointer(context, builder, kind, array, cgutils.unpack_tuple(builder, values[1]))
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _lower_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, index = signature.args
    if array.layout != "C" and array.ndim == 1:  # a view with gaps, as of the real parts of complex numbers
        start, lanes = builder.extract_value(values[1], 0), _VECTOR(None)
        for lane in range(LANES):
            place = context.make_tuple(builder, index, [builder.add(start, start.type(lane))])
            pointer = builder.bitcast(_address(context, builder, signature, (values[0], place)), _NUMBER.as_pointer())
            lanes = builder.insert_element(lanes, builder.load(pointer, typ=_NUMBER), ir.IntType(32)(lane))
        return lanes
    return builder.load(_address(context, builder, signature, values), align=8, typ=_VECTOR)


def _lower_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


def _lower_total(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = values[0]
    for half in (4, 2, 1):
        low, high = (_shuffle(builder, vector, list(range(start, start + half))) for start in (0, half))
        vector = builder.fadd(low, high)
    return builder.extract_element(vector, ir.IntType(32)(0))


def _broadcast(builder: Any, number: Any) -> Any:
    return _shuffle(builder, builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0)), [0] * LANES)


def _lower_subtract_times(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value, number, other = values
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
    return builder.call(fused, [_broadcast(builder, builder.fneg(number)), other, value])


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = values
        if signature.args[0] != _TYPE:
            left = _broadcast(builder, left)
        return getattr(builder, instruction)(left, right)

    lefts = (_TYPE, types.float64)
    type_callable(function)(lambda _: lambda left, right: _TYPE if left in lefts and right == _TYPE else None)
    for left in lefts:
        lower_builtin(function, left, _TYPE)(lower)


type_callable(zeros)(lambda _: lambda: _TYPE)
type_callable(load)(lambda _: lambda array, index: _TYPE)
type_callable(store)(lambda _: lambda array, index, value: types.none)
type_callable(subtract_times)(lambda _: lambda value, number, other: _TYPE)
type_callable(total)(lambda _: lambda value: types.float64)
lower_builtin(zeros)(lambda *_: _VECTOR(None))
lower_builtin(load, types.Array, types.BaseTuple)(_lower_load)
lower_builtin(store, types.Array, types.BaseTuple, _TYPE)(_lower_store)
lower_builtin(subtract_times, _TYPE, types.float64, _TYPE)(_lower_subtract_times)
lower_builtin(total, _TYPE)(_lower_total)
_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
