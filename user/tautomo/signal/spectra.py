"""The spectrum of recorded traces, and the band of CMP gathers that is migrated."""

import logging
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Field
from tautomo.core.mapped import release
from tautomo.signal.robust import row_quantiles

_USUAL_PEAK = 80.0  # frequency units; exploration lines, with 8 to 80 Hz, have the unit 1 Hz
_RESOLUTION = 0.25  # frequency units; that of a 4 s record, if the unit is 1 Hz
_RECORDED = 0.05  # of the peak amplitude: 26 dB down, a source's spectrum meets the usual noise
_USEFUL = 0.1  # of the peak amplitude: what is weaker holds a hundredth of the peak's power
log = logging.getLogger(__name__)

_GATHERS = 24  # enough for a stable mean spectrum
_NOISE_MARGIN = (
    2.0  # the band ends at the latest where the power is this many times that of white noise
)
_LOWEST, _HIGHEST = 0.15, 3.0  # times the peak frequency; migration costs the cube of the highest
_SMOOTHING = 2.0  # frequency units; evens out the ripple from reflections far apart


class Bandwidth(NamedTuple):
    """The dominant `period` (s), and `low` and `high` cuts (Hz) that pass all that was recorded."""

    period: float
    low: float
    high: float


def frequency_unit(dominant: float) -> float:
    """1, 10 or 100 Hz: the unit to which the frequencies of a line are smoothed and rounded.

    A hammer on soil has ten times the `dominant` frequency (Hz) of a shot in rock.
    """
    return 10.0 ** max(np.ceil(np.log10(dominant / _USUAL_PEAK)), 0)


def typical_spectrum(samples: Array, times: Array, unit: float = 1.0) -> tuple[Array, Array]:
    """Frequencies (Hz) and the median amplitude spectrum, which ground roll barely sways.

    `times` (s) are those of each trace's samples, or of all. Whatever the record's length, the
    frequencies are the same, so the choices made from them are too. `unit` is the line's
    `frequency_unit`.
    """
    step = float(np.diff(times).flat[0])
    resolution = _RESOLUTION * unit
    repeats = int(np.ceil(samples.shape[1] * step * resolution))
    size = repeats * round(1 / (resolution * step))
    spectra = np.abs(fft.rfft(samples * np.maximum(times, 0).astype(np.float32), size))
    spectra /= spectra.mean(axis=1, keepdims=True) + 1e-30
    smooth = uniform_filter1d(row_quantiles(spectra.T.copy(), 0.5), 8 * repeats + 1)
    return fft.rfftfreq(size, step)[::repeats], smooth[::repeats]


def dominant_period(frequency: Array, spectrum: Array) -> float:
    """One over the spectrum's central frequency (s)."""
    return 1 / float(np.average(frequency, weights=(spectrum / spectrum.max()) ** 4))


def recorded_band(frequency: Array, amplitude: Array) -> tuple[float, float]:
    """The lowest and the highest frequency (Hz) that a spectrum of raw traces holds."""
    held = frequency[amplitude >= _RECORDED * amplitude.max()]
    return float(held[0]), float(held[-1])


def measure_bandwidth(samples: Array, times: Array) -> Bandwidth:
    """Of samples[trace, time] at `times` (s)."""
    frequency, spectrum = typical_spectrum(samples, times)
    unit = frequency_unit(1 / dominant_period(frequency, spectrum))
    if unit > 1:
        frequency, spectrum = typical_spectrum(samples, times, unit)
    spectrum = spectrum / spectrum.max()
    low = frequency[spectrum >= _USEFUL][0] / unit
    high = 1.25 * recorded_band(frequency, spectrum)[1] / unit
    return Bandwidth(
        period=dominant_period(frequency, spectrum),
        low=max(round(float(low), 2), 2.0) * unit,
        high=float(np.ceil(high)) * unit,
    )


class Band(NamedTuple):
    """Lowest, dominant and highest frequency, in Hz."""

    fmin: float
    fpeak: float
    fmax: float


def choose_band(cmps: Field, fmin: float | None, fmax: float | None) -> Band:
    """The band of CMP gathers in SI units, with either end overridden."""
    found = signal_band(cmps)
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


def signal_band(cmps: Field) -> Band:
    """The band of CMP gathers in SI units, from the mean spectrum of traces along the line."""
    time = cmps.axes[0]
    frequencies = np.fft.rfftfreq(time.n, time.d)[1:]
    power = _mean_power(cmps.data)[1:]
    unit = frequency_unit(np.average(frequencies, weights=(power / power.max()) ** 2))
    width = min(2 * round(_SMOOTHING * unit / frequencies[0] / 2) + 1, len(frequencies))
    power = np.convolve(power, np.ones(width), "same")
    floor = min(_NOISE_MARGIN * np.quantile(power, 0.2), 0.5 * power.max())
    signal = frequencies[power >= max(_USEFUL**2 * power.max(), floor)]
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
