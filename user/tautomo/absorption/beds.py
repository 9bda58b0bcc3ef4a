"""The beds along which spectra and velocities are compared. They follow the picked reflectors."""

import numpy as np
from scipy.ndimage import gaussian_filter, grey_opening

from tautomo.core.field import Array, Field
from tautomo.earth.picks import Picks
from tautomo.earth.tau import vertical_time
from tautomo.picking.migrated import MigratedLine
from tautomo.tomography.columns import interpolate_columns
from tautomo.tomography.layering import find_layering


def bed_time(line: MigratedLine, picks: Picks) -> Array:
    """For each sample [distance, depth], the mean vertical time (s) of its bed below the top.

    The top is the sea floor or the ground, and times above it are negative.
    """
    model, depths = line.model, line.depth.values
    tau = vertical_time(model).data
    surface = model.sea_floor or model.ground or model.water_bottom
    top = np.zeros(line.distance.n) if surface is None else surface.data
    at_top = interpolate_columns(top[:, None], depths, tau)
    reflectors = find_layering(picks, line.lateral, picks.spacing()).depth.T
    times = interpolate_columns(reflectors, depths, tau) - at_top
    # Those that touch the top are the top itself, or are cut off by it.
    times = np.pad(times[:, times.min(axis=0) > line.period], ((0, 0), (1, 0)))
    burial = tau - at_top
    return burial + interpolate_columns(burial, times, times.mean(axis=0) - times)


def slow_bodies(line: MigratedLine, beds: Array, velocity: Field) -> Array:
    """The share by which each sample of a `velocity` is slower than its bed is on both sides.

    A body is at most as wide as the image is deep. `beds` are those of `bed_time`.
    """
    levels = np.linspace(0, beds.max(), line.depth.n)
    flat = interpolate_columns(levels, beds, -np.log(velocity.data))
    flat = gaussian_filter(flat, [line.wavelength.data.mean() / axis.d for axis in line.grid[::-1]])
    around = grey_opening(flat, (int(line.depth.last / line.distance.d) + 1, 1))
    return line.model.rock() * interpolate_columns(beds, levels, flat - around)
