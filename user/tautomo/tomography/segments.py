"""From the rays' segments to the sparse rows of the tomographic operators.

A segment has the run dx, the time dt, the horizontal slowness P and the vertical factor Q of
`rays.shooting`; dx, P and σ are vectors. With S the vertical slowness and v the NMO velocity, its
time changes by

    dt δS / S                       for a change at fixed depth,
    P·dx δS / S - Q dx·δσ / 2       for a change at fixed tau,
    -v² |P|² P·dx δη                in either.

The NMO slowness changes in proportion to the vertical one, so Thomsen's δ stays as it is.
"""

import numpy as np
from scipy.sparse import csr_array

from tautomo.core.field import Array, Field
from tautomo.earth.tau import other_coordinate, sigma_vector
from tautomo.earth.velocity import is_in_tau
from tautomo.rays.tracing import NORMAL, RayModel, RayPairs
from tautomo.runtime.jit import kernel, thread_map

_PAIRS_PER_TASK = 512  # a few ms of work
_LEVEL, _VELOCITY, _VNMO, _SIGMA = range(4)  # the items of the kernel's table; σ has one per axis

# For each lateral axis: its origin, its step, its count, and the cells from one sample to the next.
# numba compiles a kernel anew for each length of a tuple, so the loops over axes cost nothing.
Layout = tuple[tuple[float, float, int, int], ...]


def sparse_rows(
    rays: RayModel, pairs: RayPairs, grid: Field, *, reflector: bool, mapping: bool, eta: bool
) -> list[csr_array]:
    """A row for each pair, on the cells of `grid`: by δS, by the integral in δσ, and by δη.

    `reflector` and `mapping` include the normal ray and δσ. Without `eta` the third is left out.
    """
    model, in_tau = rays.on_grid, is_in_tau(grid)
    same = is_in_tau(model.velocity) == in_tau
    coordinate = model.depth.values if same else other_coordinate(model.velocity)
    items = [grid.axes[0].index(coordinate), model.velocity.data, model.vnmo.data]
    items.extend(np.moveaxis(sigma_vector(model), -1, 0))
    table = np.stack(np.broadcast_arrays(*items), axis=-1, dtype=np.float32).reshape(-1, len(items))
    weight = np.ones_like(pairs.time)
    weight[:, NORMAL] = -2 * np.cos(pairs.aperture) if reflector else 0.0
    level = np.clip(rays.level(pairs.position, pairs.z), 0, model.depth.n - 1)
    entries = 2**grid.data.ndim * weight.shape[1] * np.ceil(level).astype(np.int32) * pairs.emerged
    starts = np.concatenate([[0], np.cumsum(entries)]).astype(np.int32)
    cells = np.empty(starts[-1], np.int32)
    values = np.empty((3 if eta else 2, starts[-1]), np.float32)
    grids = (_layout(model.velocity), model.depth.n, _layout(grid), grid.axes[0].n)
    each = (pairs.crossings, pairs.segments, pairs.position, level, weight)

    def deposit(first: int) -> None:
        some = tuple(part[first : first + _PAIRS_PER_TASK] for part in each)
        _deposit(some, table, grids, in_tau, in_tau and mapping, starts[first:], cells, values)

    list(thread_map(deposit, range(0, level.size, _PAIRS_PER_TASK)))
    return [csr_array((part, cells, starts), (level.size, grid.data.size)) for part in values]


def _layout(grid: Field) -> Layout:
    layout, stride = [], grid.axes[0].n
    for axis in grid.axes[1:]:
        layout.append((float(axis.o), float(axis.d), int(axis.n), int(stride) if axis.n > 1 else 0))
        stride *= axis.n
    return tuple(layout)


@kernel
def _split(position: float, count: int) -> tuple[int, float]:
    """The sample before a fractional one, and the share of the sample after it."""
    position = min(max(position, 0.0), count - 1.0)
    sample = max(min(int(position), count - 2), 0)
    return sample, position - sample


@kernel
def _corner(centre: Array, layout: Layout, corner: int, along: Array) -> tuple[int, float, float]:
    """One of the columns around a point, chosen by the bits of `corner`.

    Gives its first cell, its share in the point, and that share's derivative along a vector.
    """
    cell, share, derivative = 0, 1.0, 0.0
    for axis in range(len(layout)):
        origin, step, count, stride = layout[axis]
        position = (centre[axis] - origin) / step
        sample, beyond = _split(position, count)
        rate = along[axis] / step if 0 <= position <= count - 1 else 0.0  # outside, nothing varies
        if corner >> axis & 1:
            cell += (sample + 1) * stride
            derivative = derivative * beyond + share * rate
            share *= beyond
        else:
            cell += sample * stride
            derivative = derivative * (1 - beyond) - share * rate
            share *= 1 - beyond
    return cell, share, derivative


@kernel
def _deposit(
    rays: tuple[Array, ...],
    table: Array,
    grids: tuple[Layout, int, Layout, int],
    in_tau: bool,
    with_sigma: bool,
    starts: Array,
    cells: Array,
    values: Array,
) -> None:
    """Spread each segment's terms over the samples of the operator's grid around its centre.

    `table[cell, item]` is on the rays' grid. `grids` has the layout and the number of levels of
    that grid, and then of the operator's.
    """
    crossings, segments, foot, foot_level, weight = rays
    table_layout, table_levels, layout, levels = grids
    rank = len(layout)
    centre, run, here = np.empty(rank), np.empty(rank), np.empty(_SIGMA + rank)
    for pair in range(foot_level.size):
        entry = starts[pair]
        for ray in range(weight.shape[1] if starts[pair + 1] > entry else 0):
            lower, deepest = foot_level[pair], int(np.ceil(foot_level[pair])) - 1
            for upper in range(deepest, -1, -1):
                p_run = p_squared = 0.0
                for axis in range(rank):
                    top, p = crossings[pair, ray, upper, axis], segments[pair, ray, upper, axis]
                    base = foot[pair, axis]
                    if upper < deepest:
                        base = crossings[pair, ray, upper + 1, axis]
                    centre[axis] = (base + top) / 2
                    run[axis] = weight[pair, ray] * (top - base)
                    p_run += p * run[axis]
                    p_squared += p * p

                level, down = _split((lower + upper) / 2, table_levels)
                for item in range(_SIGMA + rank):
                    here[item] = 0.0
                for corner in range(1 << rank):
                    cell, share, _ = _corner(centre, table_layout, corner, run)
                    for item in range(_SIGMA + rank):
                        above, below = table[cell + level, item], table[cell + level + 1, item]
                        here[item] += share * (above + down * (below - above))

                local = p_run if in_tau else weight[pair, ray] * segments[pair, ray, upper, -1]
                # The ray runs against τ, which changes the sign of the δσ term.
                by_sigma = segments[pair, ray, upper, -2] / 2 if with_sigma else 0.0
                for axis in range(rank):
                    local += by_sigma * run[axis] * here[_SIGMA + axis]
                by_slowness = local * here[_VELOCITY]
                by_integral = by_sigma / here[_VELOCITY]
                by_eta = -(here[_VNMO] ** 2) * p_squared * p_run

                level, down = _split(here[_LEVEL], levels)
                for corner in range(1 << rank):
                    cell, share, derivative = _corner(centre, layout, corner, run)
                    for side in range(2):
                        vertical = down if side else 1 - down
                        cells[entry] = cell + level + side
                        values[0, entry] = by_slowness * share * vertical
                        values[1, entry] = by_integral * derivative * vertical
                        if len(values) > 2:
                            values[2, entry] = by_eta * share * vertical
                        entry += 1
                lower = float(upper)
