"""The spectrum of recorded traces."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from tautomo.core.field import Array
from tautomo.signal.robust import row_quantiles

_HIGHEST = 80.0  # frequency units; exploration lines, with 8 to 80 Hz, have the unit 1 Hz
_RESOLUTION = 0.25  # frequency units; that of a 4 s record, if the unit is 1 Hz
_LOW_EDGE, _HIGH_EDGE = 0.1, 0.05  # 20 and 26 dB below the peak: high frequencies are weaker


class Bandwidth(NamedTuple):
    """The dominant `period` (s), and `low` and `high` cuts (Hz) that pass all that was recorded."""

    period: float
    low: float
    high: float


def frequency_unit(dominant: float) -> float:
    """1, 10 or 100 Hz: the unit to which the frequencies of a line are smoothed and rounded.

    A hammer on soil has ten times the `dominant` frequency (Hz) of a shot in rock.
    """
    return 10.0 ** max(np.ceil(np.log10(dominant / _HIGHEST)), 0)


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


def measure_bandwidth(samples: Array, times: Array) -> Bandwidth:
    """Of samples[trace, time] at `times` (s)."""
    frequency, spectrum = typical_spectrum(samples, times)
    unit = frequency_unit(1 / dominant_period(frequency, spectrum))
    if unit > 1:
        frequency, spectrum = typical_spectrum(samples, times, unit)
    spectrum = spectrum / spectrum.max()
    low = frequency[spectrum >= _LOW_EDGE][0] / unit
    high = 1.25 * frequency[spectrum >= _HIGH_EDGE][-1] / unit
    return Bandwidth(
        period=dominant_period(frequency, spectrum),
        low=max(round(float(low), 2), 2.0) * unit,
        high=float(np.ceil(high)) * unit,
    )
