"""The neighbours of a vector of samples, for a stencil.

Left to itself, numba loads each neighbour from memory, and the loads that straddle cache lines set
the pace. With these a kernel loads few vectors and shifts them in registers.

numba's cache does not notice an edit here: delete this folder's __pycache__.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, types

from tautomo.runtime.vectors import FLOATS, INDICES, LANES, VECTOR, Vector, address, intrinsic, load

HALO = 4  # neighbours on each side, for a stencil of eighth order

# Narrower registers than AVX-512's shift cheaply only within groups of four samples.
_WHOLE_SHIFTS = binding.get_host_cpu_features().get("avx512f", False)
_GROUP = 4  # float32 samples in 128 bits, and equal to HALO


@intrinsic
def neighbours(typing: Any, array: Any, index: Any, stride: Any) -> Any:
    """The vectors at index + k stride, for k from -HALO to HALO. A stride of None is 1."""
    reach = range(-HALO, HALO + 1)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        samples, middle, step = values

        def at(steps: int, length: Any) -> Any:
            position = builder.add(middle, builder.mul(middle.type(steps), length))
            return builder.load(address(context, builder, array, samples, position), align=4)

        if stride != types.none:
            vectors = [at(k, step) for k in reach]
        elif _WHOLE_SHIFTS:
            vectors = _shifts(builder, *(at(k, middle.type(LANES)) for k in (-1, 0, 1)))
        else:
            vectors = _group_shifts(builder, *(at(k, middle.type(_GROUP)) for k in (-1, 0, 1)))
        return context.make_tuple(builder, signature.return_type, vectors)

    return types.UniTuple(VECTOR, len(reach))(array, types.intp, stride), emit


@intrinsic
def among_zeros(typing: Any, vector: Any) -> Any:
    """The neighbours, one sample apart, of a vector that has zeros on both sides."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = _shifts(builder, FLOATS(None), values[0], FLOATS(None))
        if not _WHOLE_SHIFTS:
            vectors = _group_shifts(builder, *vectors[::_GROUP])
        return context.make_tuple(builder, signature.return_type, vectors)

    return types.UniTuple(VECTOR, 2 * HALO + 1)(VECTOR), emit


def _shifts(builder: Any, before: Any, here: Any, after: Any) -> list[Any]:
    """The neighbours of the middle one of three vectors laid end to end."""

    def window(first: Any, second: Any, start: int) -> Any:
        return builder.shuffle_vector(first, second, INDICES(list(range(start, start + LANES))))

    earlier = [window(before, here, LANES + k) for k in range(-HALO, 0)]
    return earlier + [window(here, after, k) for k in range(HALO + 1)]


def _group_shifts(builder: Any, before: Any, here: Any, after: Any) -> list[Any]:
    """The neighbours of the middle one of three vectors that start a group apart."""

    def pick(first: Any, second: Any, picks: tuple[int, ...]) -> Any:
        indices = [group + k for group in range(0, LANES, _GROUP) for k in picks]
        return builder.shuffle_vector(first, second, INDICES(indices))

    def between(first: Any, second: Any) -> list[Any]:
        # Two samples from each operand make one instruction. Unfenced, LLVM merges the picks
        # into ones that make two.
        half = _fence(builder, pick(first, second, (2, 3, LANES, LANES + 1)))
        inner = 1, 2, LANES + 1, LANES + 2
        return [pick(first, half, inner), half, pick(half, second, inner)]

    return [before, *between(before, here), here, *between(here, after), after]


def _fence(builder: Any, vector: Any) -> Any:
    """The same vector, with its origin hidden from the optimizer."""
    kind, name = ir.FunctionType(FLOATS, [FLOATS]), f"llvm.arithmetic.fence.v{LANES}f32"
    return builder.call(builder.module.declare_intrinsic(name, fnty=kind), [vector])


def _neighbour_slices(array: Any, index: int, stride: int | None) -> tuple[Vector, ...]:
    return tuple(load(array, index + k * (stride or 1)) for k in range(-HALO, HALO + 1))


def _padded_slices(vector: Vector) -> tuple[Vector, ...]:
    return _neighbour_slices(np.pad(vector, HALO), HALO, None)


# Without the JIT, kernels run as Python, where a vector is a short array.
if config.DISABLE_JIT:  # type: ignore[attr-defined]
    neighbours, among_zeros = _neighbour_slices, _padded_slices
