"""The smooth, weighted pick of one curvature along each reflector."""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import spsolve

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import sample
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.points import ReflectionPoints
from tautomo.picking.semblance import FEWEST_RAYS, curvature_axis, scan_points
from tautomo.picking.surfaces import Runs, neighbours_in, smoothed_along

NEARLY_FLAT = 1.0  # median moveout, in wavelengths, under which no cycle is skipped

_SMOOTHING = (1.0, 4.0)  # ε, in picks, for flat gathers and for far from flat ones
_SCAN_SMOOTHING = 2.0  # picks; the width of the Gaussian under which the first maximum is sought


def pick_curvature(line: MigratedLine, horizons: Field) -> tuple[Field, Field]:
    """z0 (m) and c (m³/s²) of z = z0 + c p², each [horizon, *lateral], and NaN where unknown."""
    points = ReflectionPoints.on(line, horizons)
    curvature, semblance, _ = curvature_at(line, points)
    axes = line.horizon_axes(horizons)
    z0, c = np.full((2, *(axis.n for axis in axes[::-1])), np.nan, np.float32)
    found = (points.z - curvature * points.pivot, curvature)
    z0[points.node], c[points.node] = np.where(semblance > 0, found, np.nan)
    return Field(z0, axes, "Depth", "m"), Field(c, axes, "Curvature", "m^3/s^2")


def smooth_pick(best: Array, weight: Array, epsilon: float, runs: Runs) -> Array:
    """Solve  weight (best - c) ≈ 0  and  ε D c ≈ 0  for c, with D the differences along `runs`."""
    before, after = np.hstack([neighbours_in(along_axis) for along_axis in runs])
    links = coo_array((np.ones(before.size), (before, after)), (best.size, best.size))
    squared = weight**2 + 1e-6
    normal = diags_array(squared) + epsilon**2 * laplacian(links, symmetrized=True)
    return spsolve(normal.tocsc(), squared * best)


def curvature_at(line: MigratedLine, points: ReflectionPoints) -> tuple[Array, Array, float]:
    """Each point's smooth curvature and its semblance, and the median moveout in wavelengths."""
    scan, axis = scan_points(line, points), curvature_axis(line)
    scanned = points.stop - points.first >= FEWEST_RAYS
    # The curvature that moves the farthest recorded class by a wavelength.
    cycle = points.wavelength / line.classes.squares[np.maximum(points.stop - 1, 1)]
    smooth_scan = smoothed_along(scan, points.runs, [_SCAN_SMOOTHING] * len(points.runs))
    curvature = axis.values[smooth_scan.argmax(axis=1)]
    typical = float(np.median(np.abs(curvature / cycle)[scanned])) if scanned.any() else 0.0
    epsilon = float(np.interp(typical, (0, NEARLY_FLAT), _SMOOTHING))
    every = np.arange(points.z.size)
    # Each pass looks for the maximum in a narrower corridor around the last smooth pick.
    for corridor in (1.0, 0.5):
        width = np.maximum(corridor * cycle, axis.d)[:, None]
        near = np.abs(axis.values - curvature[:, None]) <= width
        peak = np.clip((scan * near).argmax(axis=1), 1, axis.n - 2)
        heights = scan[every[:, None], peak[:, None] + np.arange(-1, 2)]
        best = axis.values[peak] + axis.d * vertex(heights)
        curvature = smooth_pick(best, heights[:, 1] ** 2, epsilon, points.runs)
    semblance = sample(Field(scan, (axis, Axis(every.size))), curvature, every)
    return curvature, semblance, typical


def vertex(heights: Array) -> Array:
    """Where the parabola through three heights[..., 3] peaks, in samples from the middle one."""
    before, centre, after = np.moveaxis(heights, -1, 0)
    bend = 2 * centre - before - after
    return np.clip((after - before) / (2 * np.where(bend > 0, bend, np.inf)), -1, 1)
