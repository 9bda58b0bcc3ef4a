"""Leaving out the picks that would mislead the tomography."""

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import sample_at
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.salt import Salt
from tautomo.earth.tau import vertical_time
from tautomo.picking.image import STACK_REACH
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.points import ReflectionPoints

# An internal multiple has three reflections, so it has a tenth of a primary's amplitude at most.
_FAINT = 0.2  # of the usual amplitude of the last primaries
_LAST_PRIMARIES = 6.0  # wavelengths above the deepest one
_SUDDEN = 0.5  # of the usual amplitude: the deepest primary has that much, unless they only fade
# The share of a point's classes that the spread's end bends, when all of its moveout in
# the data is about two periods. It was chosen on East Texas; five modelled lines keep their scores.
_MOST_NEAR_EDGE = 0.35
# The share of such points beyond which the line's offsets are too short for its reflectors.
SHORT_SPREAD = 0.25
_CRITICAL_SINE = 0.8  # in salt, where the top's reflection begins to change phase


def screened(picks: Picks, line: MigratedLine, found: ReflectionPoints) -> Picks:
    """Without the faint events below the last primary, and the deep points whose offsets span
    too little moveout. What loses all its picks no longer marks a reflector. The picks were
    made at some of the points that were `found`.
    """
    if not len(picks.measured()):
        return picks
    _, first, point = np.unique(picks.point_numbers(), return_index=True, return_inverse=True)
    points = picks.select(first)
    kept = ~(_below_primaries(points, line) | _short_of_offsets(points, found))[point]
    before, after = picks.measured().reflector, picks.select(kept).measured().reflector
    lost = np.isin(picks.reflector, np.setdiff1d(before, after))
    return picks.select((kept | (picks.p == 0)) & ~lost)


def outside(picks: Picks, model: EarthModel, regions: Field) -> Picks:
    """Without those in `regions[*lateral, vertical time]`."""
    time = sample_at(vertical_time(model), picks.z, picks.position)
    return picks.select(sample_at(regions, time, picks.position) < 0.5)


def clear_of(picks: Picks, line: MigratedLine, salt: Salt) -> Picks:
    """The picks that tell of the sediments: none in the body, nor past its top's critical angle.

    Salt is known only on a line. While the model lacks the body, those whose rays come near it
    from beside or below go too.
    """
    x, margin = line.distance.values, sample_at(line.wavelength, picks.z, picks.position) / 2
    below = picks.z - np.interp(picks.x, x, salt.top)
    critical = (np.abs(below) < margin) & (
        picks.p * salt.velocity > 2 * _CRITICAL_SINE * np.cos(picks.dip)
    )
    if line.model.salt is not None:
        inside = (below > margin) & (picks.z < np.interp(picks.x, x, salt.base) + margin)
        return picks.select(~(critical | inside))
    sine = picks.p / (2 * line.rays.slowness_above(picks.position, picks.z) * np.cos(picks.dip))
    half, shadowed = np.arcsin(np.minimum(sine, 0.9)), below > margin
    for angle in (picks.dip - half, picks.dip + half):  # straight legs, which err on the wide side
        for rise in np.linspace(0.05, 0.95, 19)[:, None] * picks.z:
            top = np.interp(picks.x + rise * np.tan(np.clip(angle, -1.3, 1.3)), x, salt.top)
            shadowed |= picks.z - rise > top + margin
    return picks.select(~(critical | shadowed))


def _below_primaries(points: Picks, line: MigratedLine) -> Array:
    """Over a basement the reflections end suddenly, and only their multiples lie below."""
    size = np.abs(sample_at(line.stack(STACK_REACH), points.z, points.position))
    _, reflector = np.unique(points.reflector, return_inverse=True)
    size, depth = (np.bincount(reflector, v) / np.bincount(reflector) for v in (size, points.z))
    size, depth = size[reflector], depth[reflector]
    strong = size > _SUDDEN * np.quantile(size, 0.6)
    bottom = np.quantile(depth[strong], 0.98)
    last = strong & (depth > bottom - _LAST_PRIMARIES * line.wavelength.data.mean())
    below = depth > bottom + line.wavelength.data.mean() / 2
    return below & (below.any() and np.median(size[below]) < _FAINT * np.median(size[last]))


def _short_of_offsets(points: Picks, found: ReflectionPoints) -> Array:
    """The spread's end bends them upward, alike along a reflector, so the rock comes out too fast.

    If most are like that, the better half is kept.
    """
    own = found.numbers(points.reflector, points.position)
    share, recorded = _bent_shares(found)[own], (found.stop > found.first)[own]
    return share > max(_MOST_NEAR_EDGE, np.median(share[recorded]) if recorded.any() else 0)


def share_short_of_offsets(line: MigratedLine, horizons: Field) -> float:
    """Of the reflectors' recorded points, those whose offsets span too little moveout."""
    points = ReflectionPoints.on(line, horizons)
    shares = _bent_shares(points)[points.stop > points.first]
    return float(np.mean(shares > _MOST_NEAR_EDGE)) if shares.size else 0.0


def _bent_shares(points: ReflectionPoints) -> Array:
    """The share of each point's classes that the spread's end bends."""
    within = np.arange(points.near_edge.shape[1]) < points.stop[:, None]
    return np.sum(points.near_edge & within, axis=1) / np.maximum(points.stop, 1)
