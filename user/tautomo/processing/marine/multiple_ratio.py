"""The multiple-to-primary ratio, which tells the picker where events may not be primaries."""

import numpy as np
from scipy.ndimage import gaussian_filter

from tautomo.core.field import Array, Field
from tautomo.processing.dataset import Dataset
from tautomo.processing.marine import near_traces
from tautomo.survey.sea import Sea

_CHANNELS = (0, 3, 6, 9)  # on which the multiples are weighed against the rest
_BOUNCES = (2, 3, 4)  # on the floor; later ones are weaker than the peg-legs about them
_UNMEASURED = 3.0  # for a floor multiple that was not subtracted: it is taken to prevail
# The floor's wavelet trails side lobes and what is left of the bubble, at the water's velocity.
_CODA, _CODA_PERIODS = 0.25, 3.5  # counted as a multiple of this share of the floor's amplitude


def of_subtraction(data: Dataset, clean: Dataset, sea: Sea) -> Field:
    """The amplitude of the multiples over that of what is left, [midpoint, zero-offset time]."""
    grid = near_traces.section(data)
    energies = np.zeros(1)
    for channel in _CHANNELS:
        before, after = (near_traces.section(each, channel) for each in (data, clean))
        arrivals = np.hypot(grid.time.values, before.offsets[:, None] / sea.velocity)
        index = np.minimum(np.rint(arrivals / grid.time.d).astype(int), grid.time.n - 1)
        rows = np.minimum(np.searchsorted(before.midpoints, grid.midpoints), len(index) - 1)
        parts = np.array([before.samples - after.samples, after.samples]) ** 2
        energies = energies + np.take_along_axis(parts, index[None], axis=2)[:, rows]
    taken, left = gaussian_filter(energies, (0, 1.5, 0.4 * sea.period / grid.time.d))
    floor = _around_floor(grid, sea, 1, 0.5)
    coda = (
        _CODA**2
        * np.median((left * floor).max(axis=1))
        * _around_floor(grid, sea, 1, _CODA_PERIODS)
    )
    ratio = np.sqrt((taken + coda) / (left + 1e-30))
    # Where subtraction failed, much is left and the ratio is low: the line knows better.
    for bounces in _BOUNCES:
        if (centre := _around_floor(grid, sea, bounces, 0.5)).any():
            ratio = np.maximum(
                ratio, np.median(ratio[centre]) * _around_floor(grid, sea, bounces, 1)
            )
    return grid.on_grid(ratio, "Multiples over primaries")


def of_floor(data: Dataset, sea: Sea) -> Field:
    """The same, from the floor's times alone."""
    grid = near_traces.section(data)
    near = np.any([_around_floor(grid, sea, bounces, 1) for bounces in _BOUNCES[:2]], axis=0)
    return grid.on_grid(_UNMEASURED * near, "Multiples over primaries")


def _around_floor(grid: near_traces.Section, sea: Sea, bounces: int, periods: float) -> Array:
    """A mask [shot, time] of the times so near a bounce's."""
    times = sea.arrival(grid.midpoints, bounces=bounces) + sea.delay
    return abs(grid.time.values - times[:, None]) < periods * sea.period
