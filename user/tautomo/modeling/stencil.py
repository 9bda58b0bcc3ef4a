"""Time stepping of the acoustic wave equation: eighth order in space, leapfrog in time.

    next = 2 now - previous + (v dt / h)² (Laplacian - potential) now

Grids are [depth, distance]. Each side ends in a convolutional perfectly matched layer (Pasalic
and McGarry, 2010), applied as a correction to the plain step so that the interior runs one lean
loop. Kernels see the grids flattened, which lets one routine differentiate along either axis.
"""

from typing import NamedTuple

import numpy as np

from tautomo.field import Array
from tautomo.jit import kernel

SECOND_DERIVATIVE = np.array([-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560], np.float32)
_FIRST_DERIVATIVE = np.array([0, 4 / 5, -1 / 5, 4 / 105, -1 / 280], np.float32)
HALO = 4  # cells a stencil reaches
LANES = 16  # samples in a cache line; rows that start on one are read much faster
_STRIP = 16  # cells of an absorbing layer and of the stencil's reach beyond it
BORDER_ROWS = HALO + _STRIP
BORDER_COLUMNS = LANES + _STRIP

# Added at every step, far below rounding, to keep all values clear of slow denormal numbers.
_FLOOR = np.float32(1e-20)
_PEAK_DAMPING = 1.6  # at the outer edge, per cell that the fastest wave crosses


class Source(NamedTuple):
    """Adds `wavelet[step] * weights[column]` to a row, the one that is also recorded."""

    row: int
    weights: Array
    wavelet: Array


class _Absorber(NamedTuple):
    """The layers at both ends of one axis: filter coefficients and memory, for every cell."""

    gain: Array
    decay: Array
    slope_memory: Array
    curvature_memory: Array


def propagate(
    courant: Array, potential: Array | None, source: Source, boxes: Array, every: int
) -> Array:
    """The source's row [time, column], at step 0 and then after each `every` steps.

    `courant` is v dt / h, borders included, with a multiple of LANES columns. Step `n` updates
    only the rows and columns within `boxes[n] = top, bottom, left, right`.
    """
    rows, columns = courant.shape
    inside = [HALO, HALO, LANES, LANES], [rows - HALO] * 2 + [columns - LANES] * 2
    boxes = np.clip(boxes + [0, 0, 0, LANES - 1], *inside)
    boxes[:, 2:] -= boxes[:, 2:] % LANES
    record = np.zeros((len(boxes) // every + 1, columns), np.float32)
    _run(
        _aligned(np.zeros_like(courant)),
        _aligned(np.zeros_like(courant)),
        _aligned(courant**2),
        _aligned(np.zeros(0) if potential is None else potential * courant**2),
        _absorber(courant, 0, HALO),
        _absorber(courant, 1, LANES),
        Source(source.row, source.weights.astype(np.float32), source.wavelet.astype(np.float32)),
        boxes,
        every,
        record,
    )
    return record


def _aligned(grid: Array) -> Array:
    """A flat float32 copy that starts on a cache line."""
    room = np.empty(grid.size + LANES, np.float32)
    copy = room[-room.ctypes.data // room.itemsize % LANES :][: grid.size]
    copy.reshape(grid.shape)[...] = grid
    return copy


def _absorber(courant: Array, axis: int, unused: int) -> _Absorber:
    cells = np.arange(courant.shape[axis])
    from_edge = np.minimum(cells, cells[::-1]) - unused
    penetration = np.clip(1 - from_edge / (_STRIP - HALO), 0, 1)
    damping = _PEAK_DAMPING * courant.max() * penetration**2
    shift = 0.05 * courant.min()  # without it, the zero frequency grows
    decay = np.exp(-damping - shift)
    gain = damping / (damping + shift) * (decay - 1)
    gain, decay = (np.expand_dims(profile, 1 - axis) for profile in (gain, decay))
    return _Absorber(*(_aligned(np.broadcast_to(a, courant.shape)) for a in (gain, decay, 0, 0)))


@kernel
def _pair(u: Array, cell: int, reach: int, sign: np.float32) -> np.float32:
    # Unsigned indices spare the test for negative ones, which would prevent vectorization.
    return u[np.uintp(cell + reach)] + sign * u[np.uintp(cell - reach)]


@kernel
def _slope(u: Array, cell: int, stride: int) -> np.float32:
    total = _FLOOR
    for k in range(1, HALO + 1):
        total += _FIRST_DERIVATIVE[k] * _pair(u, cell, k * stride, np.float32(-1))
    return total


@kernel
def _curvature(u: Array, cell: int, stride: int) -> np.float32:
    total = _FLOOR + SECOND_DERIVATIVE[0] * u[np.uintp(cell)]
    for k in range(1, HALO + 1):
        total += SECOND_DERIVATIVE[k] * _pair(u, cell, k * stride, np.float32(1))
    return total


@kernel
def _advance(now: Array, other: Array, speed: Array, width: int, box: tuple[int, ...]) -> None:
    """Overwrite `other`, the previous field, with the next."""
    top, bottom, left, right = box
    for row in range(top, bottom):
        for cell in range(row * width + left, row * width + right):
            here = np.uintp(cell)
            laplacian = _curvature(now, cell, 1) + _curvature(now, cell, width)
            other[here] = now[here] + now[here] - other[here] + speed[here] * laplacian


@kernel
def _scatter(now: Array, new: Array, potential: Array, width: int, box: tuple[int, ...]) -> None:
    top, bottom, left, right = box
    for row in range(top, bottom):
        for cell in range(row * width + left, row * width + right):
            here = np.uintp(cell)
            new[here] -= potential[here] * now[here]


@kernel
def _absorb(
    now: Array,
    new: Array,
    speed: Array,
    absorber: _Absorber,
    stride: int,
    width: int,
    box: tuple[int, ...],
) -> None:
    """Turn the plain second derivative along one axis into the complex-stretched one."""
    gain, decay, slope_memory, curvature_memory = absorber
    top, bottom, left, right = box
    for row in range(top, bottom):
        for cell in range(row * width + left, row * width + right):
            here = np.uintp(cell)
            slope = _slope(now, cell, stride)
            slope_memory[here] = decay[here] * slope_memory[here] + gain[here] * slope
    for row in range(top, bottom):
        for cell in range(row * width + left, row * width + right):
            here = np.uintp(cell)
            stretch = _slope(slope_memory, cell, stride)
            curvature = _curvature(now, cell, stride) + stretch
            memory = decay[here] * curvature_memory[here] + gain[here] * curvature
            curvature_memory[here] = memory
            new[here] += speed[here] * (stretch + memory)


@kernel
def _run(
    now: Array,
    other: Array,
    speed: Array,
    potential: Array,
    vertical: _Absorber,
    lateral: _Absorber,
    source: Source,
    boxes: Array,
    every: int,
    record: Array,
) -> None:
    width = record.shape[1]
    rows = now.size // width
    surface = source.row * width
    for step in range(len(boxes)):
        top, bottom, left, right = boxes[step, 0], boxes[step, 1], boxes[step, 2], boxes[step, 3]
        _advance(now, other, speed, width, (top, bottom, left, right))
        if potential.size:
            _scatter(now, other, potential, width, (top, bottom, left, right))
        for first in (HALO, rows - BORDER_ROWS):
            strip = max(top, first), min(bottom, first + _STRIP), left, right
            _absorb(now, other, speed, vertical, width, width, strip)
        for first in (LANES, width - BORDER_COLUMNS):
            strip = top, bottom, max(left, first), min(right, first + _STRIP)
            _absorb(now, other, speed, lateral, 1, width, strip)
        if step < source.wavelet.size:
            for column in range(width):
                other[surface + column] += source.wavelet[step] * source.weights[column]
        now, other = other, now
        if (step + 1) % every == 0:
            for column in range(width):
                record[(step + 1) // every, column] = now[surface + column]
