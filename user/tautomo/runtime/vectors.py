"""Vectors of LANES float32 samples for kernels: load, store and the operators + - *.

With these a kernel decides which sums stay in registers. LLVM maps them to any vector unit.
Indices are not checked.

numba's cache does not notice an edit here: delete the __pycache__ of `imaging` and `modeling`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, extending, types
from numba.extending import models, overload, register_model

from tautomo.core.field import Array

LANES = 16  # float32 samples in one 64-byte cache line

Vector = Any  # exists only inside kernels
intrinsic: Callable[..., Any] = extending.intrinsic  # callers leave out the `typing` argument

FLOATS = ir.VectorType(ir.FloatType(), LANES)
INDICES = ir.VectorType(ir.IntType(32), LANES)


class _VectorType(types.Type):
    pass


VECTOR = _VectorType("tautomo.Vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, FLOATS))


def aligned(values: Array) -> Array:
    """A flat float32 copy that starts on a cache line."""
    room = np.empty(values.size + LANES, np.float32)
    copy = room[-room.ctypes.data // room.itemsize % LANES :][: values.size]
    copy[:] = values.ravel()
    return copy


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """array[index : index + LANES] of a flat float32 array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address(context, builder, array, *values), align=4)

    return VECTOR(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """array[index : index + LANES] = vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], address(context, builder, array, *values[:2]), align=4)

    return types.void(array, types.intp, VECTOR), emit


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line of array[index], which may lie outside the array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        place = builder.bitcast(address(context, builder, array, *values), byte)
        for_reading, kept, data = word(0), word(3), word(1)
        hint = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
        builder.call(hint, [place, for_reading, kept, data])

    return types.void(array, types.intp), emit


@intrinsic
def never_inline(typing: Any) -> Any:
    """Give the calling kernel all the registers, and a stack frame that starts on a cache line.

    A vector spilled to an unaligned frame may straddle lines or pages, and is slow to reload.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.function.attributes.add("noinline")
        builder.function.attributes.alignstack = 4 * LANES

    return types.void(), emit


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    samples = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(samples, [index]), FLOATS.as_pointer())


def _broadcast(builder: Any, value: Any) -> Any:
    if value.type == FLOATS:
        return value
    single = builder.insert_element(FLOATS(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, INDICES(None))


def _define(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    """Define an operator for a vector or a number on the left and a vector on the right."""

    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = (_broadcast(builder, value) for value in values)
            return getattr(builder, instruction)(*operands, flags=["contract"])

        return VECTOR(left if left == VECTOR else types.float32, VECTOR), emit

    @overload(symbol)
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares the signatures
        return (lambda left, right: apply(left, right)) if right == VECTOR else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _load_slice(array: Any, index: int) -> Vector:
    return array[index : index + LANES].copy()


def _store_slice(array: Any, index: int, vector: Vector) -> None:
    array[index : index + LANES] = vector


# Without the JIT, kernels run as Python, where a vector is a short array.
if config.DISABLE_JIT:  # type: ignore[attr-defined]
    load, store = _load_slice, _store_slice
    prefetch, never_inline = lambda array, index: None, lambda: None
