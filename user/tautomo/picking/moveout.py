"""Moveout along reflectors: a smooth curvature first, and then each event's own depths."""

from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import sample_at
from tautomo.earth.picks import Picks
from tautomo.picking.curvature import NEARLY_FLAT, curvature_at
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.multiples import without_multiples
from tautomo.picking.options import MoveoutChoice
from tautomo.picking.peaks import find_peaks
from tautomo.picking.points import ReflectionPoints
from tautomo.picking.surfaces import neighbours_in

_GROUPS = 5  # of neighbouring classes, each picked as one: enough to show a bend
_FAR_GROUPS = 4  # beyond them; from one to the next, an η of 0.2 stays within the search
# Weights rise from 0 at these levels, and are full at half as much again. A pick that came and went
# whole would turn the least change of the velocity into a far larger one.
_NOISE_SEMBLANCE = 0.3  # which noise reaches over so few traces
_SIDE_LOBE = 0.25  # of an event's typical height: what a neighbour's ringing reaches
_EDGE_ERROR, _LEAST_NOISE = 0.03, 0.002  # wavelengths; both measured on modelled flat events


class _Groups(NamedTuple):
    """[point, group]: the classes' mean square, depth (m) below the point's, and weight."""

    square: Array
    depth: Array
    weight: Array


def pick_moveout(
    line: MigratedLine, horizons: Field, moveout: MoveoutChoice = "auto", *, far: bool = False
) -> Picks:
    """Pick the gathers along horizons[row, *lateral] that follow events in the image.

    `parabola` gives each point one curvature. `free` then finds the event's own depth at several
    ray parameters, and `auto` does so once the gathers are nearly flat. With `far`, free moveout
    is followed on to the wide angles that measure η.
    """
    return moveout_at(line, ReflectionPoints.on(line, horizons), moveout, far=far)


def moveout_at(
    line: MigratedLine, points: ReflectionPoints, moveout: MoveoutChoice, *, far: bool
) -> Picks:
    """`pick_moveout` at points that are already found."""
    curvature, semblance, typical_moveout = curvature_at(line, points)
    quality = (semblance * _clear_of(semblance, _NOISE_SEMBLANCE))[:, None]
    ends, square = _grouped(line, points.first, points.stop, _GROUPS)
    zero_offset = -curvature * points.pivot
    on_parabola = zero_offset[:, None] + curvature[:, None] * square
    groups = _Groups(square, on_parabola, quality * (np.diff(ends) > 0))
    amplitude = sample_at(line.gained_image(), points.z, points.position)
    if moveout == "free" or (moveout == "auto" and typical_moveout < NEARLY_FLAT):
        parabola = curvature[:, None] * (line.classes.squares - points.pivot[:, None])
        signed = np.copysign(points.wavelength, amplitude)
        departure, height, is_peak = find_peaks(line, points, parabola, ends, signed)
        typical = np.median(np.abs(height), axis=1, keepdims=True) + 1e-30
        weight = groups.weight * _peak_weight(height / typical, is_peak)
        noise = _noise(points, departure, weight)
        weight *= _edge_weights(points.near_edge, ends, noise)
        zero_offset += _intercept(square, departure, weight)
        groups = _Groups(square, on_parabola + departure, weight)
        if far:
            further = _far_groups(line, points, groups, signed, typical, noise)
            further = further._replace(weight=quality * further.weight)
            groups = _Groups(*map(np.hstack, zip(groups, further, strict=True)))
    return without_multiples(_as_picks(line, points, groups, zero_offset, amplitude), line)


def _as_picks(
    line: MigratedLine,
    points: ReflectionPoints,
    groups: _Groups,
    zero_offset: Array,
    amplitude: Array,
) -> Picks:
    """Each point's groups, after an entry at zero offset that marks the point."""
    groups = groups._replace(depth=groups.depth - zero_offset[:, None])
    square, moveout, weight = (np.pad(column, ((0, 0), (1, 0))) for column in groups)
    z = points.z + zero_offset
    kept = (weight > 0) & (square > 0)
    kept[:, 0] = True
    kept[z <= 0] = False
    point = np.nonzero(kept)[0]
    return Picks(
        points.reflector[point],
        points.position[point],
        z[point],
        points.dip_vector[point],
        amplitude[point],
        line.classes.p_vector(points.dip_vector, square)[kept],
        moveout[kept],
        weight[kept],
    )


def _far_groups(
    line: MigratedLine,
    points: ReflectionPoints,
    near: _Groups,
    signed: Array,
    typical: Array,
    noise: float,
) -> _Groups:
    """Each further group is sought where the last two point, until the event is lost."""
    _, stop, near_edge = line.aperture.at(points.position, points.z, points.dip_vector, far=True)
    ends, square = _grouped(line, points.stop, np.maximum(stop, points.stop), _FAR_GROUPS)
    sine = line.classes.sine(points.position, points.z, square)
    stretch = 1 / np.sqrt(np.maximum(1 - sine**2, 0.25))  # of the wavelet, by migration
    last_square, last_depth = near.square[:, -1], near.depth[:, -1]
    slope = (last_depth - near.depth[:, -2]) / np.maximum(last_square - near.square[:, -2], 1e-30)
    alive = (near.weight[:, -1] > 0) & (near.weight[:, -2] > 0)
    depth, weight = np.zeros((2, *square.shape))
    for g in range(_FAR_GROUPS):
        own = ends[:, g : g + 2] * alive[:, None]
        curve = last_depth[:, None] + slope[:, None] * (line.classes.squares - last_square[:, None])
        departure, height, is_peak = find_peaks(line, points, curve, own, signed * stretch[:, g])
        advance = square[:, g] - last_square
        depth[:, g] = last_depth + slope * advance + departure[:, 0]
        weight[:, g] = _peak_weight(height / typical, is_peak)[:, 0]
        found = weight[:, g] > 0
        alive &= found | (own[:, 0] == own[:, 1])
        slope = slope + np.divide(departure[:, 0], advance, out=0 * slope, where=found)
        last_square = np.where(found, square[:, g], last_square)
        last_depth = np.where(found, depth[:, g], last_depth)
    return _Groups(square, depth, weight * _edge_weights(near_edge, ends, noise))


def _grouped(line: MigratedLine, first: Array, stop: Array, count: int) -> tuple[Array, Array]:
    """Classes in `count` groups: their ends, and their mean squares (0 if empty)."""
    ends = np.rint(first[:, None] + (stop - first)[:, None] * np.linspace(0, 1, count + 1))
    ends = np.maximum(ends.astype(int), 0)
    sums = np.concatenate([[0], np.cumsum(line.classes.squares)])
    return ends, np.diff(sums[ends]) / np.maximum(np.diff(ends), 1)


def _peak_weight(height: Array, is_peak: Array) -> Array:
    """From 0 to 1, for heights relative to the event's typical one."""
    return np.minimum(height, 1) * _clear_of(height, _SIDE_LOBE) * is_peak


def _clear_of(values: Array, level: float) -> Array:
    return np.clip(2 * (values / level - 1), 0, 1)


def _noise(points: ReflectionPoints, departure: Array, weight: Array) -> float:
    """The scatter of the peaks from one point to the next, in wavelengths.

    It is taken along the axis that shows the most: along the other, traces may be interpolated.
    """
    departure, scatter = departure / points.wavelength[:, None], 0.0
    for before, after in map(neighbours_in, points.runs):
        both = (weight[before] > 0) & (weight[after] > 0)
        if both.any():
            steps = np.abs(departure[after] - departure[before])
            scatter = max(scatter, float(np.median(steps[both])))
    return scatter


def _edge_weights(near_edge: Array, ends: Array, noise: float) -> Array:
    """Distrust the groups that the spread's end bends, as far as that exceeds the noise."""
    counts = np.take_along_axis(np.pad(np.cumsum(near_edge, axis=1), ((0, 0), (1, 0))), ends, 1)
    share = np.diff(counts) / np.maximum(np.diff(ends), 1)
    return 1 / np.hypot(1, _EDGE_ERROR * share / (noise + _LEAST_NOISE))


def _intercept(square: Array, depth: Array, weight: Array) -> Array:
    """The depth at p = 0 of a parabola fitted mainly to each point's nearest groups."""
    weight = (weight / (1 + np.arange(_GROUPS))) ** 2 + 1e-12
    weight /= weight.sum(axis=1, keepdims=True)
    u = square / np.maximum(square.max(axis=1, keepdims=True), 1e-30)
    mean_u, mean_depth = (np.sum(weight * part, axis=1, keepdims=True) for part in (u, depth))
    spread = np.sum(weight * (u - mean_u) ** 2, axis=1) + 1e-3
    slope = np.sum(weight * (u - mean_u) * (depth - mean_depth), axis=1) / spread
    return mean_depth[:, 0] - slope * mean_u[:, 0]
