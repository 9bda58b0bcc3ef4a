"""The frequencies that hold the signal."""

import logging
from typing import NamedTuple

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Field
from tautomo.core.mapped import release
from tautomo.signal.spectra import frequency_unit
from tautomo.survey.gathers import as_cmps

log = logging.getLogger(__name__)

_GATHERS = 24  # enough for a stable mean spectrum
_EDGE_POWER = 0.01  # the band ends 20 dB below its peak
_NOISE_MARGIN = 2.0  # or where the power is this many times that of white noise
_LOWEST, _HIGHEST = 0.15, 3.0  # times the peak frequency; migration costs the cube of the highest
_SMOOTHING = 2.0  # frequency units; evens out the ripple from reflections far apart


class Band(NamedTuple):
    """Lowest, dominant and highest frequency, in Hz."""

    fmin: float
    fpeak: float
    fmax: float


def signal_band(cmps: Field) -> Band:
    """The band of CMP gathers, from the mean spectrum of traces along the line."""
    return _measure(as_cmps(cmps))


def choose_band(cmps: Field, fmin: float | None, fmax: float | None) -> Band:
    """The band of CMP gathers in SI units, with either end overridden."""
    found = _measure(cmps)
    nyquist = 0.5 / cmps.axes[0].d
    low = found.fmin if fmin is None else fmin
    high = min(found.fmax, nyquist) if fmax is None else fmax
    if not 0 <= low < high <= nyquist * (1 + 1e-6):
        raise InputError(
            f"fmin={low:g} and fmax={high:g} Hz are not a band; they must increase, "
            f"from at least 0 to at most the data's Nyquist frequency, {nyquist:g} Hz"
        )
    if fmin is None or fmax is None:
        log.info("frequencies: %g to %g Hz, strongest at %g", low, high, found.fpeak)
    return Band(low, min(max(found.fpeak, low), high), high)


def _measure(cmps: Field) -> Band:
    time = cmps.axes[0]
    frequencies = np.fft.rfftfreq(time.n, time.d)[1:]
    power = _mean_power(cmps.data)[1:]
    unit = frequency_unit(np.average(frequencies, weights=(power / power.max()) ** 2))
    width = min(2 * round(_SMOOTHING * unit / frequencies[0] / 2) + 1, len(frequencies))
    power = np.convolve(power, np.ones(width), "same")
    floor = min(_NOISE_MARGIN * np.quantile(power, 0.2), 0.5 * power.max())
    signal = frequencies[power >= max(_EDGE_POWER * power.max(), floor)]
    fpeak = np.average(frequencies, weights=(power / power.max()) ** 2)
    fmin, fmax = np.clip(signal[[0, -1]], _LOWEST * fpeak, _HIGHEST * fpeak)
    return Band(*(float(f"{frequency:.3g}") for frequency in (fmin, fpeak, fmax)))


def _mean_power(data: Array) -> Array:
    """Every live trace counts the same, so that a few noisy ones cannot set the band."""
    total = np.zeros(data.shape[-1] // 2 + 1)
    for stride in (max(1, len(data) // _GATHERS), 1):
        for gather in data[::stride]:
            power = np.abs(np.fft.rfft(gather[gather.any(axis=1)].astype(float))) ** 2
            total += (power / power.sum(axis=1, keepdims=True)).sum(axis=0)
            release(gather)
        if total[1:].any():
            return total
    raise InputError("the data hold no signal: every trace is zero or constant; check the import")
