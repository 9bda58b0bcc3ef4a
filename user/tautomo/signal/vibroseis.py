"""A vibrator's sweep: making one, correlating with it, and telling whether traces hold one."""

import numpy as np
from scipy import fft

from tautomo.core.field import Array
from tautomo.signal.filters import filtered, phasor
from tautomo.signal.robust import slope_of_medians
from tautomo.signal.significance import is_gain

# The record lengths in which trial sweeps would reach the Nyquist frequency. Field sweeps take from
# one to ten.
_SPANS = np.geomspace(1 / 4, 64, 22)
_LAST_ENERGY = 1e-3  # a sweep has ended where this share is left, which a pilot's noise may hold


def linear_sweep(
    band: tuple[float, float], length: float, tapers: tuple[float, float], phase: float, step: float
) -> Array:
    """A sine that goes evenly through a `band` (Hz), from a `phase` (degrees).

    Its `length`, its squared-sine `tapers` at each end, and the sample `step` are in s.
    """
    times = step * np.arange(round(length / step))
    cycles = times * (band[0] + (band[1] - band[0]) * times / (2 * length))
    ramp = np.minimum(times / (tapers[0] + step), (length - times) / (tapers[1] + step))
    taper = np.sin(np.pi / 2 * np.minimum(ramp, 1)) ** 2
    return taper * np.sin(2 * np.pi * cycles + np.radians(phase))


def sweep_samples(sweep: Array) -> int:
    """The count of samples up to the end of a sweep, which silence may follow."""
    energy = np.cumsum(sweep.astype(float) ** 2)
    return int(np.searchsorted(energy, (1 - _LAST_ENERGY) * energy[-1])) + 1


def correlated(samples: Array, sweeps: Array, count: int | None = None) -> Array:
    """Traces [trace, time] correlated with sweeps [trace or 1, time], so that a sweep becomes 1.

    The result has the first `count` lags, or else all of them with the negative ones last.
    """
    size = fft.next_fast_len(samples.shape[1] + sweeps.shape[1], real=True)
    energy = np.sum(sweeps.astype(float) ** 2, axis=1, keepdims=True)
    response = np.conj(fft.rfft(sweeps, size)) / np.where(energy > 0, energy, 1)
    return filtered(samples, response, size=size, count=count or size)


def is_compressed_by(samples: Array, sweeps: Array) -> bool:
    """Whether correlation shortens traces. It lengthens those that have been correlated before."""
    before, after = _duration(samples), _duration(correlated(samples, sweeps))
    return is_gain(np.sign(before - after)[before * after > 0])


def holds_sweep(samples: Array, offset: Array) -> bool:
    """Whether the phase of some linear sweep halves the duration of most traces [trace, time].

    Dispersion draws a wave out too, but that vanishes at zero `offset`, by which they are sorted.
    """
    size = fft.next_fast_len(samples.shape[1], real=True)
    spectra, cycles = fft.rfft(samples.astype(np.float32), size), fft.rfftfreq(size)
    spans = np.r_[_SPANS, -_SPANS]
    phases = phasor(2 * np.pi * (np.outer(spans, size * cycles**2) % 1))
    shares = np.array([_duration(fft.irfft(spectra * phase, size)) for phase in phases])
    shares /= _duration(samples)
    if np.median(shares, axis=1).min() > 1 / 2:
        return False
    best = np.abs(spans[shares.argmin(axis=0)])
    halves = np.array_split(np.arange(len(offset)), 2)
    slope = slope_of_medians(offset, best, halves) if len(offset) > 1 else 0.0
    return bool(np.median(best - slope * offset) > np.median(best) / 2)


def _duration(samples: Array) -> Array:
    """The number of equally loud samples that would have a trace's energy and fourth moment."""
    power = np.square(samples, dtype=float)
    return power.sum(axis=1) ** 2 / (np.square(power).sum(axis=1) + np.finfo(float).tiny)
