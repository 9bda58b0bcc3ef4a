"""Surfaces that follow the picked reflectors across the whole model."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.ndimage import gaussian_filter

from tautomo.core.field import Array, Axis, Field
from tautomo.earth.picks import Picks
from tautomo.tomography.columns import in_samples, interpolate_columns

_MOST_SURFACES = 30  # each adds basis functions; weaker ones add little but time
_LAST_LAYERS = 0.75  # begin at this share of the deepest surface's depth
_SAME_SURFACE = 0.35  # reflectors this close, in pick spacings, are pieces of one


@dataclass(frozen=True)
class Layering:
    """`depth[surface, *lateral]` (m) never crosses. `strength[surface]` is the mean size of its
    reflection over the model. `seen[reflector, *lateral]` (m) has the reflectors as they were
    picked, with NaN beyond their ends, and `amplitude` each one's mean size there.
    """

    depth: Array
    strength: Array
    seen: Array
    amplitude: Array


def find_layering(picks: Picks, lateral: Sequence[Axis], spacing: float) -> Layering:
    """Continue each reflector along the dips of those above and below it.

    The picks' points lie in rows along the first lateral axis, `spacing` (m) apart.
    """
    seen, strength = _reflectors(picks, lateral, spacing)
    amplitude = strength / np.isfinite(seen).reshape(len(seen), -1).mean(axis=1)
    continued = _continued(seen)
    observed = seen.copy()
    surfaces: dict[int, Array] = {}
    for number in np.argsort(-strength, kind="stable"):
        span = np.isfinite(observed[number])
        gaps = {k: np.abs(surfaces[k] - observed[number])[span].mean() for k in surfaces}
        nearest = min(gaps, key=gaps.__getitem__, default=None)
        if nearest is not None and gaps[nearest] < _SAME_SURFACE * spacing:
            observed[nearest] = np.fmax(observed[nearest], observed[number])
            strength[nearest] += strength[number]
            misfit = _bridged(observed[nearest] - continued[nearest])
            surfaces[nearest] = continued[nearest] + misfit
        elif len(surfaces) < _MOST_SURFACES:
            surfaces[number] = continued[number]
    kept = sorted(surfaces, key=lambda number: surfaces[number].mean())
    depth = np.sort([surfaces[number] for number in kept], axis=0)
    return Layering(np.maximum(depth, 0), strength[kept], seen, amplitude)


def position_in_layers(surfaces: Array, levels: int) -> Array:
    """Of each cell[*lateral, level]: 0 at the top, 1 from the last of surfaces[surface, *lateral].

    It is the same all along a surface. Those are given as fractional levels.
    """
    means = surfaces.reshape(len(surfaces), -1).mean(axis=1)
    fractions = np.r_[0, means] / max(means[-1], 1.0)
    tops = np.insert(np.moveaxis(surfaces, 0, -1), 0, 0, axis=-1)
    return interpolate_columns(np.arange(float(levels)), tops, fractions)


def continue_downward(velocity: Field, anchor: Field, bottom: Array) -> Field:
    """Below the depths `bottom[*lateral]` (m), which no ray passes, take the `anchor` velocity.

    It is scaled by the broad change that was found just above.
    """
    depth, *lateral = velocity.axes
    bottom = bottom[..., None]
    band = (depth.values <= bottom) & (depth.values >= _LAST_LAYERS * bottom - depth.d)
    change = np.average(np.log(velocity.data / anchor.data), axis=-1, weights=band + 1e-9)
    change = gaussian_filter(change, 1 + np.array(in_samples(bottom.mean() / 2, lateral)))
    below = np.clip((depth.values - bottom) / depth.d + 0.5, 0, 1)
    slowness = (1 - below) / velocity.data + below / (anchor.data * np.exp(change)[..., None])
    return velocity.with_data(np.asarray(1 / slowness, np.float32))


def _reflectors(picks: Picks, lateral: Sequence[Axis], spacing: float) -> tuple[Array, Array]:
    """Depth[reflector, *lateral], NaN beyond its ends, and each one's strength."""
    points = picks.select(np.unique(picks.point_numbers(), return_index=True)[1])
    share = prod(spacing / (axis.n * axis.d) for axis in lateral)  # of the model, for one point
    depths, strengths = [], []
    for number in np.unique(points.reflector):
        own = points.select(points.reflector == number)
        depth = _gridded(own.position, np.column_stack([own.z, own.slope]), lateral)[..., 0]
        if np.isfinite(depth).any():
            depths.append(depth)
            strengths.append(np.abs(own.amplitude).sum() * share)
    return np.array(depths), np.array(strengths)


def _gridded(position: Array, values: Array, lateral: Sequence[Axis]) -> Array:
    """A surface's depth and slopes [*lateral, k] from its values[point, k], NaN beyond its ends.

    Each row of points is gridded first. Hermite splines then join the rows along the last axis.
    """
    if not lateral:
        return values[0]
    *within_rows, axis = lateral
    knots, row = np.unique(position[:, len(within_rows)], return_inverse=True)
    rows = np.array(
        [_gridded(position[row == k], values[row == k], within_rows) for k in range(knots.size)]
    )
    grid = np.full((axis.n, *rows.shape[1:]), np.nan)
    present = np.moveaxis(np.isfinite(rows[..., 0]), 0, -1)
    # Columns that the same rows reach share one spline.
    for reached in np.unique(present[present.any(axis=-1)], axis=0):
        columns = (present == reached).all(axis=-1)
        own, known = knots[reached], rows[reached][:, columns]
        inside = (axis.values > own[0] - axis.d) & (axis.values < own[-1] + axis.d)
        if own.size > 1:
            rate = np.zeros_like(known)
            rate[..., 0] = known[..., len(lateral)]
            known = CubicHermiteSpline(own, known, rate)(axis.values)
        grid[:, columns] = np.where(inside[:, None, None], known, np.nan)
    return grid


def _continued(depths: Array) -> Array:
    """Reflectors[reflector, *lateral] with their NaN filled, along x and then along y."""
    depths = depths.copy()
    for index in range(depths.ndim - 1, 0, -1):
        sections = np.moveaxis(depths, (0, index), (-2, -1))
        for line in np.ndindex(sections.shape[:-2]):
            section = sections[line]
            guides = section.copy()
            _fill_rightward(section, guides)
            _fill_rightward(section[:, ::-1], guides[:, ::-1])
    return depths


def _fill_rightward(depths: Array, guides: Array) -> None:
    """Fill NaN to the right of known depths, moving with the guides around and the flat surface."""
    guides = np.pad(guides, ((1, 0), (0, 0)))
    steps = np.diff(guides)
    gaps = np.isnan(depths[:, 1:]) & np.logical_or.accumulate(np.isfinite(depths[:, :-1]), axis=1)
    for column in np.flatnonzero(gaps.any(axis=0)):
        present = np.flatnonzero(np.isfinite(steps[:, column]))
        present = present[np.argsort(guides[present, column])]
        last = depths[gaps[:, column], column]
        moves = np.interp(last, guides[present, column], steps[present, column])
        depths[gaps[:, column], column + 1] = last + moves


def _bridged(values: Array) -> Array:
    """Values[*lateral] with their NaN interpolated, along x and then along y."""

    def bridge(line: Array) -> Array:
        known = np.flatnonzero(np.isfinite(line))
        return np.interp(np.arange(line.size), known, line[known]) if known.size else line

    for index in reversed(range(values.ndim)):
        values = np.apply_along_axis(bridge, index, values)
    return values
