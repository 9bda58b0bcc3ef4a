"""Automatic tracking of an image's peaks and troughs along its dips, strongest first."""

import numpy as np
from scipy.ndimage import gaussian_filter

from tautomo.core.field import Array
from tautomo.picking.migrated import MigratedLine
from tautomo.runtime.jit import kernel

_SEED_LEVEL, _TRACK_LEVEL = 1.0, 0.5  # times the local RMS amplitude; tuned on the family
_STEEPEST_DIP = np.radians(45)  # steeper, and hardly any aperture is migrated accurately
_STEPS = np.array([-1, 1])  # to the neighbour on each side
# In wavelengths:
_SHORTEST = 5.0  # noise lines up over less
_LARGEST_JUMP = 1 / 8  # from where the slope leads; a larger one is a fault, or another event
_CLEARANCE = 0.7  # around a reflector, where its own side lobes lie
_RINGING = 1.5  # how far a strong reflector rings
_WEAKEST_NEIGHBOUR = 0.25  # of the strong reflector's amplitude: above its ringing


def track_events(line: MigratedLine) -> list[tuple[Array, Array]]:
    """For each reflector, the columns of `line.traces` that it covers, and its depths (m) there."""
    image = line.gained_image().data
    slope = image_slopes(image, line)
    for component, stride in enumerate(line.strides):
        image = _smoothed_along_axis(image, slope[..., component], -2 - component, stride // 2)
    image[line.flat_range[1] < 2] = 0
    image = image.reshape(-1, line.depth.n)
    size = np.abs(image)
    is_peak = (size[:, 1:-1] >= size[:, 2:]) & (size[:, 1:-1] > size[:, :-2])
    seeds = np.argwhere(np.pad(is_peak, ((0, 0), (1, 1))) & (size > _SEED_LEVEL))
    seeds = seeds[np.argsort(-size[*seeds.T], kind="stable")]
    # A reflector that crosses a narrow survey is as long as it can be.
    length = _SHORTEST * line.wavelength.data.mean()
    shortest = np.array([min(int(length / axis.d), axis.n - 1) for axis in line.lateral])
    counts = [axis.n for axis in line.lateral]
    cells = np.transpose(np.unravel_index(np.arange(len(image)), counts, order="F"))
    tracks = _track_all(
        image,
        slope.reshape(*image.shape, -1),
        line.wavelength.data.reshape(image.shape) / line.depth.d,
        cells,
        _neighbours(cells, counts),
        seeds,
        shortest,
    )
    return [(columns, line.depth.d * levels) for columns, levels in tracks]


def image_slopes(image: Array, line: MigratedLine) -> Array:
    """Slopes[*lateral, depth, component] in depth samples per column, from the structure tensor."""
    wavelength = float(line.wavelength.data.mean())
    widths = [*(wavelength / axis.d for axis in line.lateral[::-1]), wavelength / line.depth.d / 3]
    orders = np.eye(image.ndim, dtype=int)[::-1]
    down, *lateral = (gaussian_filter(image, 1.0, order=order) for order in orders)
    square = gaussian_filter(down**2, widths)
    square = square + 1e-4 * square.mean() + 1e-30
    slopes = []
    for along, axis in zip(lateral, line.lateral, strict=True):
        limit = np.tan(_STEEPEST_DIP) / (line.depth.d / axis.d)
        slopes.append(np.clip(-gaussian_filter(along * down, widths) / square, -limit, limit))
    return np.stack(slopes, axis=-1)


def _smoothed_along_axis(image: Array, slope: Array, axis: int, radius: int) -> Array:
    """The mean, along the slope, of the columns within `radius` on one axis of the array."""
    image, slope = (np.ascontiguousarray(np.moveaxis(each, axis, -2)) for each in (image, slope))
    smooth = np.empty(image.shape)
    for section in np.ndindex(image.shape[:-2]):
        smooth[section] = _smoothed_section(image[section], slope[section], radius)
    return np.moveaxis(smooth, -2, axis)


@kernel
def _smoothed_section(image: Array, slope: Array, radius: int) -> Array:
    width, height = image.shape
    smooth = np.zeros_like(image)
    for i in range(width):
        for j in range(max(i - radius, 0), min(i + radius + 1, width)):
            for k in range(height):
                level = min(max(k + (j - i) * slope[i, k], 0.0), height - 1.001)
                above, down = int(level), level - int(level)
                smooth[i, k] += (1 - down) * image[j, above] + down * image[j, above + 1]
    return smooth / (2 * radius + 1)


@kernel
def _peak(trace: Array, guess: float, sign: float) -> tuple[float, float]:
    """The level and height of the peak of sign * trace that lies uphill of `guess`."""
    k = min(max(int(guess + 0.5), 1), trace.size - 2)
    while k > 1 and sign * trace[k - 1] > sign * trace[k]:
        k -= 1
    while k < trace.size - 2 and sign * trace[k + 1] > sign * trace[k]:
        k += 1
    above, centre, below = sign * trace[k - 1], sign * trace[k], sign * trace[k + 1]
    if centre <= max(above, below):
        return float(k), 0.0
    return k + (below - above) / (2 * (2 * centre - above - below)), centre


def _neighbours(cells: Array, counts: list[int]) -> Array:
    """The column[column, axis, side] before and after each of cells[column, axis], or -1."""
    jumps = np.cumprod([1, *counts[:-1]])[:, None] * _STEPS
    beside = cells[..., None] + _STEPS
    inside = (beside >= 0) & (beside < np.array(counts)[:, None])
    return np.where(inside, np.arange(len(cells))[:, None, None] + jumps, -1)


@kernel
def _track_all(
    image: Array,
    slope: Array,
    wavelength: Array,
    cells: Array,
    neighbours: Array,
    seeds: Array,
    shortest: Array,
) -> list[tuple[Array, Array]]:
    """Grow each seed outward until its event fades, jumps or meets a stronger one.

    Samples are [column, level]. A reflector is kept if its `cells` span at least `shortest` steps
    along each lateral axis, and are enough to fill that span: noise makes long, thin, winding ones.
    """
    width, height = image.shape
    floor = np.full(image.shape, _TRACK_LEVEL)  # what an event needs; it rises around reflectors
    level, size, recent = np.empty(width), np.empty(width), np.empty(width)
    reached = np.empty(width, np.int64)
    tried_by, taken_by = np.full(width, -1), np.full(width, -1)  # the number of a seed
    lowest, highest = np.empty_like(shortest), np.empty_like(shortest)

    def predicted(i: int, axis: int, side: int) -> float:
        """The level to which the slope in column i leads, in the next column on one side."""
        return level[i] + _STEPS[side] * slope[i, int(level[i] + 0.5), axis]

    def ties(j: int, number: int) -> bool:
        """Whether the peak in column j continues the reflector from every side that has it."""
        for axis in range(shortest.size):
            for side in range(2):
                i = neighbours[j, axis, 1 - side]
                if i >= 0 and taken_by[i] == number:
                    jump = abs(level[j] - predicted(i, axis, side))
                    if jump > _LARGEST_JUMP * wavelength[i, int(level[i] + 0.5)]:
                        return False
        return True

    tracks = []
    for number in range(len(seeds)):
        seed, seed_level = seeds[number, 0], seeds[number, 1]
        sign = np.sign(image[seed, seed_level])
        if sign * image[seed, seed_level] < floor[seed, seed_level]:
            continue
        level[seed], size[seed] = _peak(image[seed], seed_level, sign)
        recent[seed], reached[0] = size[seed], seed
        tried_by[seed] = taken_by[seed] = number
        lowest[:], highest[:] = width, 0
        done, count = 0, 1
        while done < count:
            i = reached[done]
            done += 1
            for axis in range(shortest.size):
                lowest[axis] = min(lowest[axis], cells[i, axis])
                highest[axis] = max(highest[axis], cells[i, axis])
                for side in range(2):
                    j = neighbours[i, axis, side]
                    if j < 0 or tried_by[j] == number:
                        continue
                    tried_by[j] = number
                    level[j], size[j] = _peak(image[j], predicted(i, axis, side), sign)
                    needed = max(floor[j, int(level[j] + 0.5)], recent[i] / 3)
                    if size[j] >= needed and ties(j, number):
                        recent[j] = recent[i] + (size[j] - recent[i]) / shortest[axis]
                        taken_by[j], reached[count] = number, j
                        count += 1
        if np.any(highest - lowest < shortest) or count < np.prod(shortest + 1):
            continue
        columns = np.sort(reached[:count])
        tracks.append((columns, level[columns]))
        for i in columns:
            length = wavelength[i, int(level[i] + 0.5)]
            top, bottom = level[i] - _RINGING * length, level[i] + _RINGING * length
            for k in range(max(int(top), 0), min(int(bottom) + 2, height)):
                lobe = abs(k - level[i]) < _CLEARANCE * length
                floor[i, k] = max(floor[i, k], size[i] * (1e6 if lobe else _WEAKEST_NEIGHBOUR))
    return tracks
