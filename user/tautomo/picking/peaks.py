"""The depth of an event's peak in groups of neighbouring classes."""

import numpy as np

from tautomo.core.field import Array
from tautomo.core.mapped import release
from tautomo.core.sinc import SINC_TABLE
from tautomo.picking.curvature import vertex
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.points import ReflectionPoints
from tautomo.runtime.jit import kernel, thread_map

_LAGS = np.linspace(-0.25, 0.25, 7)  # wavelengths searched for a peak: half a cycle
_POINTS_PER_TASK = 128  # a few ms of work


def find_peaks(
    line: MigratedLine, points: ReflectionPoints, curve: Array, ends: Array, wavelength: Array
) -> tuple[Array, Array, Array]:
    """How far (m) each group's peak lies below the curve, its height, and whether it is a peak.

    `curve[point, class]` (m) counts from the point's depth. Group g is the classes
    from `ends[point, g]` up to the next. `wavelength[point]` (m) is negative for a trough.
    """
    dz = line.depth.d
    lags = np.abs(wavelength)[:, None] * _LAGS
    wavelets = np.zeros((points.z.size, ends.shape[1] - 1, _LAGS.size))
    each = (points.columns, points.depths / dz, ends, curve / dz, lags / dz, wavelets)
    gathers = np.asarray(line.traces, np.float32)

    def stack(first: int) -> None:
        _stack_groups(gathers, SINC_TABLE, *(a[first : first + _POINTS_PER_TASK] for a in each))
        release(gathers)

    list(thread_map(stack, range(0, points.z.size, _POINTS_PER_TASK)))
    wavelets *= np.sign(wavelength)[:, None, None] / np.maximum(np.diff(ends), 1)[..., None]
    peak = wavelets.argmax(axis=2)
    inner = np.clip(peak, 1, _LAGS.size - 2)
    heights = np.take_along_axis(wavelets, inner[..., None] + np.arange(-1, 2), axis=2)
    departure = np.interp(inner + vertex(heights), np.arange(_LAGS.size), _LAGS)
    return departure * np.abs(wavelength)[:, None], heights[..., 1], peak == inner


@kernel
def _stack_groups(
    gathers: Array,
    sinc: Array,
    columns: Array,
    levels: Array,
    ends: Array,
    curve: Array,
    lags: Array,
    wavelets: Array,
) -> None:
    """Sum each group's traces, of neighbouring gathers too, along the curve. Depths in samples."""
    taps = sinc.shape[1]
    for point in range(len(columns)):
        for j in range(levels.shape[1]):
            for group in range(0 if np.isnan(levels[point, j]) else wavelets.shape[1]):
                for number in range(ends[point, group], ends[point, group + 1]):
                    trace = gathers[columns[point, j], number]
                    for lag in range(lags.shape[1]):
                        level = levels[point, j] + curve[point, number] + lags[point, lag]
                        top = int(level) - taps // 2 + 1
                        if 0 <= top <= trace.size - taps:
                            weights = sinc[int((level % 1) * (sinc.shape[0] - 1) + 0.5)]
                            value = 0.0
                            for tap in range(taps):
                                value += weights[tap] * trace[top + tap]
                            wavelets[point, group, lag] += value
