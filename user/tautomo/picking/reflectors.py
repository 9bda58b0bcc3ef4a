"""Reflectors: found in the image, or followed from given horizons.

They are returned as horizons[row, *lateral] (m). A row may hold several reflectors, with NaN
between them.
"""

import numpy as np
from scipy.ndimage import binary_dilation, map_coordinates, spline_filter

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import positions
from tautomo.earth.horizons import as_horizons
from tautomo.picking import surfaces
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.tracking import track_events
from tautomo.signal.tracking import best_path

_LAGS = 65  # depths that are tried, from a wavelength above a given horizon to one below


def find_reflectors(line: MigratedLine, horizons: Field | None = None) -> Field:
    """Depths[row, *lateral] (m) of the image's reflectors, or of those near given `horizons`."""
    if horizons is None:
        depths = _in_rows(track_events(line), line.gathers.data.shape[:-2])
    else:
        depths = _followed(line, as_horizons(horizons, len(line.lateral)))
    axes = (*line.lateral, Axis(len(depths), 1, 1, "Horizon"))
    return Field(depths.astype(np.float32), axes, "Depth", "m")


def _in_rows(tracks: list[tuple[Array, Array]], shape: tuple[int, ...]) -> Array:
    """Lay reflectors in as few rows as hold them apart, shallow ones first."""
    rows, used = [np.full(shape, np.nan)], np.zeros(shape, int)
    for columns, depths in sorted(tracks, key=lambda track: track[1].mean()):
        covered = np.zeros(shape, bool)
        covered.flat[columns] = True
        row = used[binary_dilation(covered)].max()
        if row == len(rows):
            rows.append(np.full(shape, np.nan))
        rows[row][covered], used[covered] = depths, row + 1
    return np.array(rows)


def _followed(line: MigratedLine, horizons: Field) -> Array:
    """Move each given horizon to the strongest continuous event within a wavelength of it."""
    depths, position = line.depths_of(horizons), positions(line.lateral)
    for component, axis in enumerate(horizons.axes[:-1]):
        index = axis.index(position[..., component])
        depths[:, (index <= -0.5) | (index >= axis.n - 0.5)] = np.nan
    spline = spline_filter(line.gained_image().data, mode="constant")
    followed = np.full(depths.shape, np.nan)
    for row, reflector in enumerate(surfaces.reflector_numbers(depths)):
        for number in np.unique(reflector[reflector > 0]):
            own = reflector == number
            levels = depths[row, own] / line.depth.d
            followed[row, own] = (levels + _shifts(line, spline, own, levels)) * line.depth.d
    return followed


def _shifts(line: MigratedLine, spline: Array, covered: Array, levels: Array) -> Array:
    """How many depth samples below a surface its event lies, in the columns that it has `covered`.

    `spline` holds the cubic spline coefficients of the image.
    """
    cell, runs = np.nonzero(covered), surfaces.runs_of(covered[None].astype(int))
    wavelength = line.wavelength.data[*cell, levels.astype(int)].mean() / line.depth.d
    lags = np.linspace(-wavelength, wavelength, _LAGS)
    where = np.broadcast_arrays(*(index[:, None] for index in cell), levels[:, None] + lags)
    widths = [stride / 2 for stride in line.strides]
    panel = surfaces.smoothed_along(map_coordinates(spline, where, prefilter=False), runs, widths)
    panel *= np.cos(lags / wavelength)  # of two equal events, take the nearer
    cost = np.where(abs(lags[:, None] - lags) < 1.5 * (lags[1] - lags[0]), 0, np.inf)
    # The path is found along x. The smoothing ties each y to the next.
    paths = [np.hstack([best_path(sign * panel[run], cost) for run in runs[0]]) for sign in (1, -1)]
    path = max(paths, key=lambda path: np.abs(panel[np.arange(path.size), path]).sum())
    return surfaces.smoothed_along(lags[path], runs, widths)
