"""Semblance of curved events, z = z0 + c p²."""

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.mapped import release
from tautomo.core.resample import sample_at
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.points import ReflectionPoints
from tautomo.runtime.jit import kernel, thread_map

FEWEST_RAYS = 4  # twice the unknowns of a parabola

_LARGEST_ERROR = 0.55  # the scan reaches the curvature of this relative error in velocity
_CURVATURES = 241  # steps of under half a percent in velocity
_WINDOW = 0.3  # wavelengths either side of the curve: the wavelet's main lobe
_POINTS_PER_TASK = 128  # a few ms of work


def curvature_axis(line: MigratedLine) -> Axis:
    """The curvatures (m³/s²) that are scanned."""
    largest = _LARGEST_ERROR * float(line.classes.curvature_per_error().data[..., -1].mean())
    return Axis(_CURVATURES, -largest, 2 * largest / (_CURVATURES - 1), "Curvature", "m^3/s^2")


def scan_points(line: MigratedLine, points: ReflectionPoints) -> Array:
    """Semblance[point, curvature] over the recorded classes of neighbouring gathers.

    Every curve passes through the point at the mean square of the classes that were stacked.
    """
    dz = line.depth.d
    curvature = curvature_axis(line).values / dz
    per_error = sample_at(line.classes.curvature_per_error(), points.z, points.position)
    limit = _LARGEST_ERROR * per_error / dz
    window = np.maximum(np.rint(_WINDOW * points.wavelength / dz), 1).astype(int)
    spread = line.classes.squares - points.pivot[:, None]
    stop = np.where(points.stop - points.first >= FEWEST_RAYS, points.stop, points.first)
    semblance = np.zeros((points.z.size, curvature.size), np.float32)
    each = (
        points.columns,
        points.depths / dz,
        points.first,
        stop,
        spread,
        limit,
        window,
        semblance,
    )
    gathers = np.asarray(line.traces, np.float32)

    def scan(first: int) -> None:
        _scan(gathers, curvature, *(part[first : first + _POINTS_PER_TASK] for part in each))
        release(gathers)

    list(thread_map(scan, range(0, points.z.size, _POINTS_PER_TASK)))
    return semblance


def scan_horizons(line: MigratedLine, horizons: Field) -> Field:
    """Semblance[horizon, *lateral, curvature] along horizons[horizon, *lateral]."""
    points = ReflectionPoints.on(line, horizons)
    axes = (curvature_axis(line), *line.horizon_axes(horizons))
    semblance = np.zeros([axis.n for axis in axes[::-1]], np.float32)
    semblance[points.node] = scan_points(line, points)
    return Field(semblance, axes, "Semblance")


def scan_depths(line: MigratedLine) -> Field:
    """Semblance[*lateral, curvature, depth], taking every depth as a flat reflector."""
    levels = np.multiply.outer(line.depth.values, np.ones(line.gathers.data.shape[:-2]))
    scan = scan_horizons(line, Field(levels, (*line.lateral, Axis(line.depth.n)), "Depth", "m"))
    return Field(np.moveaxis(scan.data, 0, -1), (line.depth, *scan.axes[:-1]), scan.label)


@kernel
def _scan(
    gathers: Array,
    curvature: Array,
    columns: Array,
    levels: Array,
    first: Array,
    stop: Array,
    spread: Array,
    limit: Array,
    window: Array,
    semblance: Array,
) -> None:
    """Depths are in samples. `spread[point, class]` is what a unit curvature adds to the depth."""
    _, classes, height = gathers.shape
    for point in range(len(columns)):
        live = range(first[point], stop[point])
        half = window[point]
        # The neighbours' traces, shifted so that the reflector lies at the sample `height`.
        aligned = np.zeros((classes, 2 * height + 1), np.float32)
        for j in range(levels.shape[1]):
            if np.isnan(levels[point, j]):
                continue
            level = int(levels[point, j])
            down = np.float32(levels[point, j] - level)
            for number in live:
                trace, out = gathers[columns[point, j], number], aligned[number, height - level :]
                for k in range(height - 1):
                    out[k] += trace[k] + down * (trace[k + 1] - trace[k])
        total = np.empty(2 * half + 1, np.float32)
        for trial in range(curvature.size):
            if abs(curvature[trial]) > limit[point]:
                continue
            total[:], energy = 0, 0.0
            for number in live:
                top = height - half + curvature[trial] * spread[point, number]
                if 0 <= top < 2 * (height - half) - 1:
                    trace, down = aligned[number, int(top) :], np.float32(top - int(top))
                    for k in range(total.size):
                        value = trace[k] + down * (trace[k + 1] - trace[k])
                        total[k] += value
                        energy += value * value
            if energy > 0:
                semblance[point, trial] = np.sum(total * total) / (len(live) * energy)
