"""The ray equations of an acoustic VTI earth, integrated upward from level to level.

The parameter along a ray is u, the one-way vertical time that it has risen. The position x and the
horizontal slowness P are vectors. With s the NMO slowness, A = |P / s|² and
Q = sqrt(1 - A / (1 - 2 η A)):

    dx/du = -∂Q/∂P,    dt/du = Q + P·dx/du,
    dP/du = P·dx/du (∇log s - A ∇η) + Q ∂σ/∂τ,

where gradients are at fixed depth, and ∂σ/∂τ is that of the log vertical slowness. A level
takes du = dz / velocity in depth, and du = (dτ + σ·dx) / 2 in vertical time.
"""

import numpy as np

from tautomo.core.field import Array
from tautomo.runtime.jit import kernel, thread_map

_SMALLEST_COSINE = 0.15  # a ray flatter than this is about to turn
_RAYS_PER_TASK = 4096  # a few ms of work
_BUNDLE = 16  # rays whose steps the processor overlaps

# The items of a table. The last four are repeated for each lateral axis.
_VNMO, _ETA, _RISE, _SOLID, _BY_SLOWNESS, _BY_ETA, _BY_STRETCH, _SIDEWAYS = range(8)
_PER_AXIS = 4

_Slopes = tuple[tuple[float, float], tuple[float, float], float, float]


def as_table(scalars: list[Array], vectors: list[Array]) -> Array:
    """The table[level, y, x, item] that `shoot` reads. A line has one y.

    `scalars`, each [*lateral, level], are 1 / s, η, du for a level, and the share of the cell
    below the ground. `vectors`, each [*lateral, level, component], are ∇log s, ∇η, ∂σ/∂τ, and du
    for a metre sideways.
    """
    components = [vector[..., c] for c in range(vectors[0].shape[-1]) for vector in vectors]
    table = np.stack([*scalars, *components], axis=-1, dtype=np.float32)
    return np.ascontiguousarray(np.moveaxis(table.reshape(-1, *table.shape[-3:]), 2, 0))


def shoot(
    table: Array,
    spacing: tuple[float, ...],
    position: Array,
    level: Array,
    deepest: Array,
    heading: Array,
    stride: int,
) -> tuple[Array, Array, Array]:
    """Crossings[ray, level, component], segments[ray, level, item] and time[ray], as in `RayPairs`.

    `spacing` (m) is that of the table's lateral axes. Each ray starts at a `position` (m) from the
    table's corner and a fractional `level`, with the horizontal slowness `heading`. It reads the
    table no lower than the level `deepest`. Steps of several levels (`stride`) keep only its end.
    """
    shape = (len(heading), len(table) if stride == 1 else 1)
    crossings = np.empty((*shape, len(spacing)), np.float32)
    segments = np.zeros((*shape, len(spacing) + 2), np.float32)
    time = np.empty(len(heading))
    each = (position, level, deepest, heading, crossings, segments, time)

    def task(first: int) -> None:
        _shoot(table, spacing, stride, *(part[first : first + _RAYS_PER_TASK] for part in each))

    list(thread_map(task, range(0, len(heading), _RAYS_PER_TASK)))
    return crossings, segments, time


@kernel
def _shoot(
    table: Array,
    spacing: tuple[float, ...],
    stride: int,
    start: Array,
    start_level: Array,
    deepest: Array,
    heading: Array,
    crossings: Array,
    segments: Array,
    time: Array,
) -> None:
    """Midpoint rule, with each midpoint foreseen from the last step's slopes.

    A bundle of rays rises together: their steps are independent, so the processor overlaps them.
    Each length of `spacing` is compiled apart, so a line pays nothing for the y axis.
    """
    rank = len(spacing)

    def split(index: float, count: int) -> tuple[np.uint32, np.uint32, float]:
        """The samples on either side of an index, and the weight of the second."""
        index = min(max(index, 0.0), count - 1.001)
        return np.uint32(index), np.uint32(index) + np.uint32(1), index - np.uint32(index)

    def slopes(x: float, y: float, level: float, px: float, py: float) -> _Slopes:
        """The changes of position, horizontal slowness and time for each level of ascent; and Q."""
        k, m, down = split(level, table.shape[0])
        i, j, right = split(x / spacing[0], table.shape[2])
        near, far, beyond = split(y / spacing[-1], table.shape[1])
        a, b = np.float32((1 - down) * (1 - right)), np.float32((1 - down) * right)
        c, d = np.float32(down * (1 - right)), np.float32(down * right)

        def bilinear(row: np.uint32, n: int) -> float:
            upper = a * table[k, row, i, n] + b * table[k, row, j, n]
            return upper + c * table[m, row, i, n] + d * table[m, row, j, n]

        def at(item: int) -> float:
            if rank == 1:
                return bilinear(np.uint32(0), item)
            return (1 - beyond) * bilinear(near, item) + beyond * bilinear(far, item)

        def vector(item: int) -> tuple[float, float]:
            return at(item), at(item + _PER_AXIS) if rank > 1 else 0.0

        solid, squared_velocity = at(_SOLID), at(_VNMO) ** 2
        if solid == 0:  # above the ground, rays go straight up, as the statics did
            return (0.0, 0.0), (0.0, 0.0), at(_RISE), 1.0
        squared_p = px * px + py * py if rank > 1 else px * px
        squared_sine = squared_p * squared_velocity
        bend = 1 - 2 * at(_ETA) * squared_sine
        if not bend - squared_sine > _SMALLEST_COSINE**2 * bend > 0:
            return (0.0, 0.0), (0.0, 0.0), np.nan, 0.0
        scale = 1 / (bend * np.sqrt((bend - squared_sine) * bend))
        q = (bend - squared_sine) * bend * scale
        run_per_p = solid * squared_velocity * scale
        sideways = vector(_SIDEWAYS)
        climb = 1 - run_per_p * (sideways[0] * px + (sideways[1] * py if rank > 1 else 0.0))
        if climb < _SMALLEST_COSINE:  # along a surface of equal tau
            return (0.0, 0.0), (0.0, 0.0), np.nan, 0.0
        du, across = at(_RISE) / climb, squared_p * run_per_p
        by_slowness, by_eta, by_stretch = vector(_BY_SLOWNESS), vector(_BY_ETA), vector(_BY_STRETCH)

        def turn(axis: int) -> float:
            focusing = by_slowness[axis] - squared_sine * by_eta[axis]
            return du * (across * focusing + solid * q * by_stretch[axis])

        run, rising = (du * run_per_p * px, du * run_per_p * py), solid * q + 1 - solid
        return run, (turn(0), turn(1)), du * (rising + across), rising

    position, level, slowness = start.copy(), start_level.copy(), heading.copy()
    last_run, last_turn = np.empty_like(position), np.empty_like(position)
    y = rank - 1  # on a line this repeats x, and `slopes` ignores it
    for first in range(0, level.size, _BUNDLE):
        last = min(first + _BUNDLE, level.size)
        deepest_start = 0.0
        for ray in range(first, last):
            deepest_start = max(deepest_start, level[ray])
            run, turn, delay, _ = slopes(
                position[ray, 0], position[ray, y], deepest[ray], slowness[ray, 0], slowness[ray, y]
            )
            for axis in range(rank):
                crossings[ray, :, axis] = position[ray, axis]
                last_run[ray, axis], last_turn[ray, axis] = run[axis], turn[axis]
            time[ray] = delay if np.isnan(delay) else 0.0
        for _ in range(int(np.ceil(deepest_start / stride))):
            for ray in range(first, last):
                if level[ray] <= 0 or np.isnan(time[ray]):
                    continue
                above = max(int(np.ceil(level[ray])) - stride, 0)
                rise = level[ray] - above
                middle = (
                    slowness[ray, 0] + last_turn[ray, 0] * rise / 2,
                    slowness[ray, y] + last_turn[ray, y] * rise / 2,
                )
                run, turn, delay, q = slopes(
                    position[ray, 0] + last_run[ray, 0] * rise / 2,
                    position[ray, y] + last_run[ray, y] * rise / 2,
                    min(above + rise / 2, deepest[ray]),
                    middle[0],
                    middle[1],
                )
                for axis in range(rank):
                    last_run[ray, axis], last_turn[ray, axis] = run[axis], turn[axis]
                    position[ray, axis] += run[axis] * rise
                    slowness[ray, axis] += turn[axis] * rise
                level[ray] = above
                time[ray] += delay * rise
                if above < crossings.shape[1]:
                    for axis in range(rank):
                        crossings[ray, above, axis] = position[ray, axis]
                        segments[ray, above, axis] = middle[axis]
                    segments[ray, above, rank] = q
                    segments[ray, above, rank + 1] = delay * rise
