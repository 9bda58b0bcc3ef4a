"""Moveout along reflectors: a smooth curvature first, and then each event's own depths."""

from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import sample
from tautomo.earth.picks import Picks
from tautomo.picking.curvature import NEARLY_FLAT, curvature_at
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.multiples import without_multiples
from tautomo.picking.options import MoveoutChoice
from tautomo.picking.peaks import find_peaks
from tautomo.picking.points import ReflectionPoints
from tautomo.picking.reflectors import gained_image

_GROUPS = 5  # of neighbouring ray parameters, each picked as one: enough to show a bend
_FAR_GROUPS = 4  # beyond them; from one to the next, an η of 0.2 stays within the search
_LEAST_SEMBLANCE = 0.35  # noise reaches about 0.25 over so few traces
_FAINTEST = 0.3  # of an event's typical height; a fainter peak is as likely another's side lobe
_EDGE_ERROR, _LEAST_NOISE = 0.03, 0.002  # wavelengths; both measured on modelled flat events


class _Groups(NamedTuple):
    """[point, group]: mean squared ray parameter, depth (m) below the point's, and weight."""

    squared_p: Array
    depth: Array
    weight: Array


def pick_moveout(
    line: MigratedLine, horizons: Field, moveout: MoveoutChoice = "auto", *, far: bool = False
) -> Picks:
    """Pick the gathers along horizons[row, distance] that follow events in the image.

    `parabola` gives each point one curvature. `free` then finds the event's own depth at several
    ray parameters, and `auto` does so once the gathers are nearly flat. With `far`, free moveout
    is followed on to the wide angles that measure η.
    """
    return moveout_at(line, ReflectionPoints.on(line, horizons), moveout, far=far)


def moveout_at(
    line: MigratedLine, points: ReflectionPoints, moveout: MoveoutChoice, *, far: bool
) -> Picks:
    """`pick_moveout` at points that are already found."""
    curvature, semblance, roughness = curvature_at(line, points)
    quality = np.where(semblance > _LEAST_SEMBLANCE, semblance, 0.0)[:, None]
    ends, squared_p = _shared_out(line, points.first, points.stop, _GROUPS)
    zero_offset = -curvature * points.pivot
    on_parabola = zero_offset[:, None] + curvature[:, None] * squared_p
    groups = _Groups(squared_p, on_parabola, quality * (np.diff(ends) > 0))
    amplitude = sample(Field(gained_image(line), line.grid), points.z, points.x)
    if moveout == "free" or (moveout == "auto" and roughness < NEARLY_FLAT):
        parabola = curvature[:, None] * (line.p.values**2 - points.pivot[:, None])
        signed = np.copysign(points.wavelength, amplitude)
        departure, height, is_peak = find_peaks(line, points, parabola, ends, signed)
        typical = np.median(np.abs(height), axis=1, keepdims=True) + 1e-30
        weight = groups.weight * _clarity(height / typical, is_peak)
        noise = _noise(points, departure, weight)
        weight *= _edge_weights(points.bent, ends, noise)
        zero_offset += _intercept(squared_p, departure, weight)
        groups = _Groups(squared_p, on_parabola + departure, weight)
        if far:
            further = _followed_outward(line, points, groups, signed, typical, noise)
            further = further._replace(weight=quality * further.weight)
            groups = _Groups(*map(np.hstack, zip(groups, further, strict=True)))
    # Each point begins with an entry at zero offset, which marks it.
    per_point = (points.reflector, points.x, points.z + zero_offset, points.dip, amplitude)
    per_group = (np.sqrt(groups.squared_p), groups.depth - zero_offset[:, None], groups.weight)
    table = np.broadcast_arrays(
        *(column[:, None] for column in per_point),
        *(np.pad(column, ((0, 0), (1, 0))) for column in per_group),
    )
    picks = Picks(*(column.ravel() for column in table))
    marker = np.arange(len(picks)) % table[0].shape[1] == 0
    picks = picks.select((marker | (picks.weight > 0) & (picks.p > 0)) & (picks.z > 0))
    return without_multiples(picks, line)


def _followed_outward(
    line: MigratedLine,
    points: ReflectionPoints,
    near: _Groups,
    signed: Array,
    typical: Array,
    noise: float,
) -> _Groups:
    """Each further group is sought where the last two point, until the event is lost."""
    _, stop, bent = line.aperture.at(points.x, points.z, points.dip, far=True)
    ends, squared_p = _shared_out(line, points.stop, np.maximum(stop, points.stop), _FAR_GROUPS)
    sine = np.sqrt(squared_p) / (2 * line.rays.slowness_above(points.x, points.z))[:, None]
    stretch = 1 / np.sqrt(np.maximum(1 - sine**2, 0.25))  # of the wavelet, by migration
    last_p, last_depth = near.squared_p[:, -1], near.depth[:, -1]
    slope = (last_depth - near.depth[:, -2]) / np.maximum(last_p - near.squared_p[:, -2], 1e-30)
    alive = (near.weight[:, -1] > 0) & (near.weight[:, -2] > 0)
    depth, weight = np.zeros((2, *squared_p.shape))
    for g in range(_FAR_GROUPS):
        own = ends[:, g : g + 2] * alive[:, None]
        curve = last_depth[:, None] + slope[:, None] * (line.p.values**2 - last_p[:, None])
        departure, height, is_peak = find_peaks(line, points, curve, own, signed * stretch[:, g])
        advance = squared_p[:, g] - last_p
        depth[:, g] = last_depth + slope * advance + departure[:, 0]
        weight[:, g] = _clarity(height / typical, is_peak)[:, 0]
        found = weight[:, g] > 0
        alive &= found | (own[:, 0] == own[:, 1])
        slope = slope + np.divide(departure[:, 0], advance, out=0 * slope, where=found)
        last_p, last_depth = np.where(found, (squared_p[:, g], depth[:, g]), (last_p, last_depth))
    return _Groups(squared_p, depth, weight * _edge_weights(bent, ends, noise))


def _shared_out(line: MigratedLine, first: Array, stop: Array, count: int) -> tuple[Array, Array]:
    """Ray parameters in `count` groups: their ends, and their mean squares (0 if empty)."""
    ends = np.rint(first[:, None] + (stop - first)[:, None] * np.linspace(0, 1, count + 1))
    ends = np.maximum(ends.astype(int), 0)
    sums = np.concatenate([[0], np.cumsum(line.p.values**2)])
    return ends, np.diff(sums[ends]) / np.maximum(np.diff(ends), 1)


def _clarity(height: Array, is_peak: Array) -> Array:
    """From 0 to 1, for heights relative to the event's typical one."""
    return np.minimum(height, 1) * (is_peak & (height > _FAINTEST))


def _noise(points: ReflectionPoints, departure: Array, weight: Array) -> float:
    """The scatter of the peaks from one point to the next, in wavelengths."""
    both = (weight[1:] > 0) & (weight[:-1] > 0) & (np.diff(points.reflector) == 0)[:, None]
    steps = np.abs(np.diff(departure / points.wavelength[:, None], axis=0))
    return float(np.median(steps[both])) if both.any() else 0.0


def _edge_weights(bent: Array, ends: Array, noise: float) -> Array:
    """Distrust the groups that the spread's end bends, as far as that exceeds the noise."""
    counts = np.take_along_axis(np.pad(np.cumsum(bent, axis=1), ((0, 0), (1, 0))), ends, 1)
    share = np.diff(counts) / np.maximum(np.diff(ends), 1)
    return 1 / np.hypot(1, _EDGE_ERROR * share / (noise + _LEAST_NOISE))


def _intercept(squared_p: Array, depth: Array, weight: Array) -> Array:
    """The depth at p = 0 of a parabola fitted mainly to each point's nearest groups."""
    weight = (weight / (1 + np.arange(_GROUPS))) ** 2 + 1e-12
    weight /= weight.sum(axis=1, keepdims=True)
    u = squared_p / np.maximum(squared_p.max(axis=1, keepdims=True), 1e-30)
    mean_u, mean_depth = (np.sum(weight * part, axis=1, keepdims=True) for part in (u, depth))
    spread = np.sum(weight * (u - mean_u) ** 2, axis=1) + 1e-3
    slope = np.sum(weight * (u - mean_u) * (depth - mean_depth), axis=1) / spread
    return mean_depth[:, 0] - slope * mean_u[:, 0]
