"""A starting v(z) from the data alone: stacking-velocity semblance, picks and Dix inversion."""

import logging

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d, maximum_filter

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import formatted, formatted_range
from tautomo.earth.dix import interval_velocity
from tautomo.signal.nmo import VelocityRange, scan, velocity_path
from tautomo.signal.significance import chance_level
from tautomo.signal.spectra import signal_band
from tautomo.survey.gathers import as_cmps
from tautomo.survey.sea import Sea

log = logging.getLogger(__name__)

_STEP = 0.012  # in log velocity, from one that is scanned to the next
_LOCATIONS = 16  # supergathers along the line
_NEIGHBOURS = 3  # gathers in each
_STRETCH = 1.35  # arrival time over zero-offset time, beyond which moveout is not hyperbolic
_FEWEST_TRACES = 4  # a time and a velocity fit any two, and often a third
_QUIET = 0.02  # share of the mean energy that is added to it, so faint events score little
_FALL_COST = 0.15  # semblance: a multiple would have to last for periods to draw the trend down
_CORRIDOR = 10  # steps to either side of the trend: 12%, as far as a dip of 27 degrees moves it
_FASTEST = 5500 / 7000  # of the scan's end; Dix gives more only from dips and diffractions
_DEEPER = 1.2  # the model's time range, over that of the reflections


def starting_velocity(cmps: Field, sea: Sea | None = None) -> Field:
    """A smooth v(z) in m/s that fits the stacking velocities of muted CMP gathers.

    It reaches a little below the deepest reflections, in steps of a quarter of the shortest
    wavelength. Dip and long offsets make it a few percent too fast, as they do any stacking
    velocity. With a `sea`, the velocity steps up from the water's at the floor's typical time.
    """
    cmps = as_cmps(cmps)
    band = signal_band(cmps)
    time, offsets = cmps.axes[0], cmps.axes[1].values
    step = 1 / (6 * band.fpeak)
    times = np.arange(max(time.o, step), max(time.last, time.o + 2 * step), step)
    scanned = VelocityRange.of(cmps.attrs)
    velocities = np.geomspace(*scanned, round(np.log(scanned.ratio) / _STEP) + 1)
    picked, rms, weights = _picks(*_semblances(cmps, velocities, times), velocities, times)
    # A pick says less as its depth outgrows the spread and its moveout shrinks.
    weights *= np.minimum(np.abs(offsets).max() / (rms * picked / 2), 1) ** 2
    fastest = max(_FASTEST * scanned.fastest, rms.max())
    interval = np.clip(_intervals(picked, rms, weights, sea), rms.min(), fastest)
    bottom = min(_DEEPER * picked[-1], time.last)
    velocity = _in_depth(picked, interval, bottom, band.fmax, sea)
    log.info(
        "starting v(z) from stacking velocities at %.2f to %.2f s: %s, to %s",
        *(
            picked[0],
            picked[-1],
            formatted_range(velocity.data.min(), velocity.data.max(), "m/s", 3),
        ),
        formatted(velocity.axes[0].last),
    )
    return velocity


def _intervals(times: Array, rms: Array, weights: Array, sea: Sea | None) -> Array:
    """Dix's velocities. Water is taken off first, or smoothing would spread the floor's step."""
    floor = float(np.median(sea.times)) if sea else 0.0
    rock = times > sea.times.max() + 2 * sea.period if sea else times < 0
    if sea is None or not rock.any():
        return interval_velocity(times, rms, weights)
    within = times[rock] - floor
    squares = (rms[rock] ** 2 * times[rock] - sea.velocity**2 * floor) / within
    below = np.sqrt(np.maximum(squares, sea.velocity**2))
    found = interval_velocity(within, below, weights[rock] * within / times[rock])
    return np.interp(times, times[rock], found)


def _semblances(cmps: Field, velocities: Array, times: Array) -> tuple[Array, Array]:
    """Semblance[velocity, time, location] of supergathers where the fold is high.

    The second is what chance gives: that of the same traces with random polarities.
    """
    time, offsets = cmps.axes[0], cmps.axes[1].values
    fold = np.array([gather.any(axis=1).sum() for gather in cmps.data])
    full = np.flatnonzero(fold >= np.median(fold[fold > 0]))
    centres = np.unique(full[((np.arange(_LOCATIONS) + 0.5) * full.size / _LOCATIONS).astype(int)])
    firsts = np.maximum(centres - _NEIGHBOURS // 2, 0)
    sums = [cmps.data[first : first + _NEIGHBOURS].sum(axis=0, dtype=float) for first in firsts]
    gathers = (np.array(sums) / (np.abs(sums).max() or 1)).astype(np.float32)
    signs = np.random.default_rng(0).choice(np.array([-1, 1], "f"), (*gathers.shape[:2], 1))
    recorded, shuffled = (
        _semblance([scan(each, offsets, time, 1 / velocities, times, _STRETCH) for each in some])
        for some in (gathers, signs * gathers)
    )
    return recorded, shuffled


def _semblance(scans: list[Array]) -> Array:
    coherent, energy, live = np.stack(scans, axis=-1)
    terms = [coherent * (live >= _FEWEST_TRACES), np.maximum(live - 1, 0) * energy]
    coherent, total = gaussian_filter1d(terms, 2, axis=2)
    return np.maximum(coherent, 0) / (total + _QUIET * total.mean() + 1e-30)


def _picks(
    panels: Array, shuffled: Array, velocities: Array, times: Array
) -> tuple[Array, Array, Array]:
    """Times, stacking velocities and weights of the peaks near the line's trend.

    They end at the deepest reflection that is clear along a good part of the line.
    """
    line, null = (gaussian_filter1d(each.mean(axis=2), 2, axis=0) for each in (panels, shuffled))
    if line.max() <= 2 * null.max():  # Chance could account for most of the best event.
        raise InputError(
            f"no reflection is clear enough to pick a velocity (semblance {line.max():.2f}); "
            "give a starting velocity with vel="
        )
    trend = np.maximum.accumulate(velocity_path(line.T, _FALL_COST, leap=10))  # or multiples win
    near = np.abs(np.arange(velocities.size)[:, None] - trend) <= _CORRIDOR
    peaks = near[..., None] & (panels == maximum_filter(panels, (2 * _CORRIDOR + 1, 5, 1)))
    strength = np.where(peaks, panels, 0)
    strongest = np.median(strength.max(axis=(0, 1)))
    chance = min(chance_level(np.where(near[..., None], shuffled, 0).max(axis=0)), strongest / 2)
    votes = np.where(strength >= chance, strength**2, 0).sum(axis=2)
    weights = votes.sum(axis=0)
    clear = strength.max(axis=0) >= strongest / 2
    deepest = np.quantile((clear * times[:, None]).max(axis=0), 0.7, method="higher")
    found = (weights > 0) & (times <= deepest)
    rms = np.exp(np.log(velocities) @ votes[:, found] / weights[found])
    return times[found], rms, np.sqrt(weights[found])


def _in_depth(times: Array, interval: Array, bottom: float, fmax: float, sea: Sea | None) -> Field:
    """v(z) down to the two-way time `bottom`, from interval velocities at `times`."""
    fine = np.linspace(0, bottom, 1000)
    velocities = np.interp(fine, times, interval)
    if sea:
        velocities[fine < np.median(sea.times)] = sea.velocity
    depths = cumulative_trapezoid(velocities / 2, fine, initial=0)
    step = float(f"{velocities.min() / fmax / 4:.2g}")
    depth = Axis(int(depths[-1] / step) + 2, 0, step, "Depth", "m")
    data = np.interp(depth.values, depths, velocities).astype(np.float32)
    return Field(data, (depth,), "Velocity", "m/s")
