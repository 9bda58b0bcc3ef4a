"""Time stepping of the acoustic wave equation: eighth order in space, leapfrog in time.

    next = 2 now - previous + (v dt / h)² (Laplacian - potential) now

In VTI rock the field q is the vertical stress, and the horizontal stress is p = n q + r, with
n = sqrt(1 + 2 delta). These are the equations of Duveneck and Bakker (2011), which keep an energy,
written so that r stays exactly zero in elliptic rock:

    q'' = v² (n p_xx + q_zz),    r'' = 2 (epsilon - delta) v² p_xx

Grids are [depth, distance]. Each side ends in a convolutional perfectly matched layer (Pasalic
and McGarry, 2010), applied as a correction to the plain step so that the interior runs one lean
loop. A step goes down the grid in bands of rows, and corrects each while it is still in the cache.
Kernels see the grids flattened.
"""

from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.modeling.neighbours import HALO, among_zeros, neighbours
from tautomo.modeling.relaxation import MECHANISMS
from tautomo.runtime.jit import kernel
from tautomo.runtime.vectors import LANES, Vector, load, never_inline, store

Box = tuple[int, int, int, int]  # top, bottom, left, right

# Central Taylor coefficients of eighth order, from the middle outward.
SECOND_DERIVATIVE = np.array([-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560], np.float32)
_FIRST_DERIVATIVE = np.array([0, 4 / 5, -1 / 5, 4 / 105, -1 / 280], np.float32)
STRIP = LANES  # cells of an absorbing layer and of the stencil's reach beyond it
BORDER_ROWS = HALO + STRIP
BORDER_COLUMNS = LANES + STRIP
PADDED_STRIP = STRIP + 2 * HALO  # with the zeros that a derivative of its memory reaches
# Added at every step, far below rounding, to keep all values clear of slow denormal numbers.
_FLOOR = np.float32(1e-20)


class Points(NamedTuple):
    """Each point is a weighted patch of cells, whose first has the flat index `corners[point]`."""

    corners: Array
    weights: Array  # float32 [point, row, LANES]


class Vti(NamedTuple):
    """The further coefficients and fields of VTI rock; all empty if it is isotropic."""

    n: Array
    lateral_speed: Array  # n (v dt / h)²
    anelliptic_speed: Array  # 2 (epsilon - delta) (v dt / h)²
    lateral_potential: Array
    p: Array  # of one band of rows
    r_even: Array  # at even steps
    r_odd: Array


class Memory(NamedTuple):
    """The coefficients and memories of rock that absorbs, as in `relaxation`; else all empty.

    A field's `cells` are [vector of samples, each mechanism and then the last step's sum, LANES].
    """

    loss: Array
    implicit: Array  # 1 / (1 + loss Σ weight uptake)
    weights: Array
    uptake: Array  # the share of this step's and of the next's pressure that a memory takes up
    cells: Array
    r_cells: Array


class Absorber(NamedTuple):
    """The layer on one side: its first row or column, filter coefficients from there, and memory.

    Memory lies in the order of its use: [vector of columns, PADDED_STRIP rows, LANES] above and
    below, and [row, LANES] on the left and right.
    """

    first: int
    gain: Array
    decay: Array
    slopes: Array
    curvatures: Array


@kernel
def _slope(u: tuple[Vector, ...]) -> Vector:
    c = _FIRST_DERIVATIVE
    near = _FLOOR + c[1] * (u[5] - u[3]) + c[2] * (u[6] - u[2])
    return near + c[3] * (u[7] - u[1]) + c[4] * (u[8] - u[0])


@kernel
def _curvature(u: tuple[Vector, ...]) -> Vector:
    c = SECOND_DERIVATIVE
    near = _FLOOR + c[0] * u[4] + c[1] * (u[5] + u[3]) + c[2] * (u[6] + u[2])
    return near + c[3] * (u[7] + u[1]) + c[4] * (u[8] + u[0])


@kernel
def _laplacian(u: tuple[Vector, ...], w: tuple[Vector, ...]) -> Vector:
    """The sum of two curvatures, with each coefficient applied once."""
    c = SECOND_DERIVATIVE
    total = _FLOOR + (c[0] + c[0]) * u[4] + c[1] * ((u[5] + u[3]) + (w[5] + w[3]))
    total = total + c[2] * ((u[6] + u[2]) + (w[6] + w[2]))
    total = total + c[3] * ((u[7] + u[1]) + (w[7] + w[1]))
    return total + c[4] * ((u[8] + u[0]) + (w[8] + w[0]))


@kernel
def _advance(
    now: Array, other: Array, speed: Array, potential: Array | None, width: int, box: Box
) -> None:
    """Overwrite `other`, the previous field, with the next."""
    never_inline()
    top, bottom, left, right = box
    for row in range(top, bottom):
        for cell in range(row * width + left, row * width + right, LANES):
            along, down = neighbours(now, cell, None), neighbours(now, cell, width)
            laplacian = _laplacian(along, down)
            if potential is not None:
                laplacian = laplacian - load(potential, cell) * along[HALO]
            store(other, cell, 2 * along[HALO] - load(other, cell) + load(speed, cell) * laplacian)


@kernel
def _advance_vti(
    now: Array,
    other: Array,
    speed: Array,
    potential: Array,
    vti: Vti,
    r: tuple[Array, Array],
    width: int,
    box: Box,
) -> None:
    """Overwrite `other` and `r[1]`, the previous q and r, with the next. Leaves the present p."""
    never_inline()
    n, _, anelliptic_speed, lateral_potential, p, _, _ = vti
    r_now, r_other = r
    top, bottom, left, right = box
    origin = top * width
    for row in range(top, bottom):
        start, stop = row * width + left, row * width + right
        for cell in range(start - LANES, stop + LANES, LANES):
            store(p, cell - origin, load(n, cell) * load(now, cell) + load(r_now, cell))
        for cell in range(start, stop, LANES):
            along, down = neighbours(p, cell - origin, None), neighbours(now, cell, width)
            p_xx, q_zz = _curvature(along), _curvature(down)
            if potential.size:
                p_xx = p_xx - load(lateral_potential, cell) * along[HALO]
                q_zz = q_zz - load(potential, cell) * down[HALO]
            change = load(speed, cell) * (load(n, cell) * p_xx + q_zz)
            store(other, cell, 2 * down[HALO] - load(other, cell) + change)
            change = load(anelliptic_speed, cell) * p_xx
            store(r_other, cell, 2 * load(r_now, cell) - load(r_other, cell) + change)


@kernel
def _absorb_down(
    now: Array, new: Array, speed: Array, layer: Absorber, width: int, box: Box
) -> None:
    """Turn the plain second derivative in depth into the complex-stretched one."""
    never_inline()
    first, gain, decay, slopes, curvatures = layer
    top, bottom, left, right = box
    for column in range(left, right, LANES):
        corner, origin = first * width + column, column * PADDED_STRIP + HALO * LANES
        for row in range(top - first, bottom - first):
            cell, slot = corner + row * width, origin + row * LANES
            if gain[row]:
                slope = _slope(neighbours(now, cell, width))
                store(slopes, slot, decay[row] * load(slopes, slot) + gain[row] * slope)
        for row in range(top - first, bottom - first):
            cell, slot = corner + row * width, origin + row * LANES
            change = _slope(neighbours(slopes, slot, LANES))
            if gain[row]:
                curvature = _curvature(neighbours(now, cell, width)) + change
                memory = decay[row] * load(curvatures, slot) + gain[row] * curvature
                store(curvatures, slot, memory)
                change = change + memory
            store(new, cell, load(new, cell) + load(speed, cell) * change)


@kernel
def _absorb_along(
    now: Array, origin: int, new: Array, speed: Array, layer: Absorber, width: int, box: Box
) -> None:
    """Likewise in distance, where the layer is one vector wide. `now` starts at cell `origin`."""
    never_inline()
    first, gain, decay, slopes, curvatures = layer
    top, bottom, left, right = box
    if not left <= first < right:
        return
    for row in range(top, bottom):
        cell, slot = row * width + first, row * LANES
        along = neighbours(now, cell - origin, None)
        slope = load(decay, 0) * load(slopes, slot) + load(gain, 0) * _slope(along)
        curvature = _curvature(along)
        store(slopes, slot, slope)
        stretch = _slope(among_zeros(slope))
        memory = load(decay, 0) * load(curvatures, slot) + load(gain, 0) * (curvature + stretch)
        store(curvatures, slot, memory)
        store(new, cell, load(new, cell) + load(speed, cell) * (stretch + memory))


@kernel
def _relax(now: Array, new: Array, rock: Memory, cells: Array, width: int, box: Box) -> None:
    """Turn a lossless step from `now` to `new` into one that absorbs."""
    never_inline()
    loss, implicit, weights, uptake, _, _ = rock
    top, bottom, left, right = box
    for row in range(top, bottom):
        for cell in range(row * width + left, row * width + right, LANES):
            first, field = cell * (MECHANISMS + 1), load(now, cell)
            present = coming = 0 * field
            for each in range(MECHANISMS):
                memory = load(cells, first + each * LANES)
                present = present + weights[each] * memory
                memory = memory + uptake[each] * (field - 2 * memory)
                coming = coming + weights[each] * memory
                store(cells, first + each * LANES, memory)
            last = first + MECHANISMS * LANES
            lag = load(loss, cell) * (coming - 2 * present + load(cells, last))
            field = load(implicit, cell) * (load(new, cell) - lag)
            store(new, cell, field)
            store(cells, last, present)
            for each in range(MECHANISMS):
                slot = first + each * LANES
                store(cells, slot, load(cells, slot) + uptake[each] * field)


@kernel
def _mirror(field: Array, width: int) -> None:
    """Make the field odd about row HALO, so that the pressure there stays zero."""
    for rows in range(1, HALO + 1):
        for cell in range(HALO * width, (HALO + 1) * width, LANES):
            store(field, cell - rows * width, 0 - load(field, cell + rows * width))


@kernel
def _inject(field: Array, speed: Array, source: Points, amplitude: float, width: int) -> None:
    weights = source.weights.ravel()
    for row in range(source.weights.shape[1]):
        cell = source.corners[0] + row * width
        force = amplitude * load(weights, row * LANES) * load(speed, cell)
        store(field, cell, load(field, cell) + force)


@kernel
def _sample(field: Array, receivers: Points, width: int, samples: Array) -> None:
    rows, weights = receivers.weights.shape[1], receivers.weights.ravel()
    lanes = np.empty(LANES, np.float32)
    for point, corner in enumerate(receivers.corners):
        first = point * rows * LANES
        total = load(weights, first) * load(field, corner)
        for row in range(1, rows):
            total = total + load(weights, first + row * LANES) * load(field, corner + row * width)
        store(lanes, 0, total)
        samples[point] = lanes.sum()


@kernel
def run(
    now: Array,
    other: Array,
    speed: Array,
    potential: Array,
    vti: Vti,
    memory: Memory,
    absorbers: tuple[Absorber, Absorber, Absorber, Absorber],
    free_surface: bool,
    points: tuple[Points, Points],
    wavelet: Array,
    width: int,
    boxes: Array,
    every: int,
    record: Array,
) -> None:
    """Take a step for each box. The absorbers are above, below, on the left and on the right."""
    (upper, lower, _, _), (source, receivers) = absorbers, points
    inner_top, r = upper.first if free_surface else upper.first + STRIP, (vti.r_even, vti.r_odd)
    for step in range(len(boxes)):
        top, bottom, left, right = boxes[step, 0], boxes[step, 1], boxes[step, 2], boxes[step, 3]
        while top < bottom:
            above, below = top < inner_top, top >= lower.first
            edge = inner_top if above else bottom if below else lower.first
            band = top, min(top + STRIP, edge, bottom), left, right
            p, origin, lateral_speed = now, 0, speed
            if vti.n.size:
                _advance_vti(now, other, speed, potential, vti, r, width, band)
                p, origin, lateral_speed = vti.p, top * width, vti.lateral_speed
            elif potential.size:
                _advance(now, other, speed, potential, width, band)
            else:
                _advance(now, other, speed, None, width, band)
            if above or below:
                _absorb_down(now, other, speed, upper if above else lower, width, band)
            _absorb_along(p, origin, other, lateral_speed, absorbers[2], width, band)
            _absorb_along(p, origin, other, lateral_speed, absorbers[3], width, band)
            top = band[1]
        if step < wavelet.size:
            _inject(other, speed, source, wavelet[step], width)
        if memory.loss.size:
            box = boxes[step, 0], bottom, left, right
            _relax(now, other, memory, memory.cells, width, box)
            if vti.n.size:
                _relax(r[0], r[1], memory, memory.r_cells, width, box)
        if free_surface:
            _mirror(other, width)
        now, other, r = other, now, (r[1], r[0])
        if (step + 1) % every == 0:
            _sample(now, receivers, width, record[(step + 1) // every])
