"""The shots' nearest traces, on which the sea floor is picked and the wavelet is measured."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.field import Array, Axis, Field
from tautomo.processing.step import Dataset
from tautomo.signal.filters import advanced, filtered, frequencies, low_cut
from tautomo.signal.spectra import recorded_band, typical_spectrum
from tautomo.survey.sea import Sea

SWELL = 6.0  # Hz; waves and tugs on a streamer lie below, whatever the source
ABOVE_SWELL = 9.0  # Hz: a low cut at the swell has died away by here
FINE = 32  # steps to a sample, where a time is read off a peak
_MOST_SHOTS = 2000  # they follow any sea floor, and take a few megabytes


class Section(NamedTuple):
    """One trace of each shot [shot, time] from time zero, in the order of their midpoints."""

    samples: Array
    time: Axis
    midpoints: Array
    offsets: Array

    def of_shots(self, rows: Array) -> "Section":
        return Section(self.samples[rows], self.time, self.midpoints[rows], self.offsets[rows])

    def around(self, times: Array, before: float, after: float) -> Array:
        """Each trace from `before` its time to `after` it (s); zero beyond the record."""
        lead = round(before / self.time.d)
        moved = advanced(self.samples, self.time.d, times - lead * self.time.d)
        return moved[:, : lead + round(after / self.time.d) + 1]

    def floor_picks(self, sea: Sea) -> Array:
        """Where the floor's wavelet is on each trace (s)."""
        return sea.arrival(self.midpoints, self.offsets) + sea.delay

    def floor_wavelet(self, sea: Sea, before: float, after: float) -> Array:
        """The floor's reflection, stacked along the line, so far (s) on each side of its pick."""
        return stack(self.around(self.floor_picks(sea), before, after))

    def spectrum(self) -> tuple[Array, Array]:
        """Frequencies (Hz) and typical amplitudes, with next to no gain: mostly the floor's."""
        return typical_spectrum(self.samples, 1 + self.time.values)

    def on_grid(self, values: Array, label: str) -> Field:
        """Values [shot, time] at even midpoints, each from the nearest shot."""
        first = float(self.midpoints[0])
        count = len(self.midpoints)
        midpoint = Axis(
            count, first, np.ptp(self.midpoints) / max(count - 1, 1) or 1.0, "Distance", "m"
        )
        rows = np.rint(np.interp(midpoint.values, self.midpoints, np.arange(count))).astype(int)
        time = replace(self.time, n=values.shape[1], label="Time", unit="s")
        return Field(values[rows].astype(np.float32), (time, midpoint), label)

    def picture(self, title: str, until: float = np.inf) -> Field:
        """The traces before a time (s), gained to be looked at."""
        gained = (self.samples * self.time.values**1.5)[:, self.time.values < until]
        return replace(self.on_grid(gained, "Amplitude"), attrs={"title": title})


def section(data: Dataset, channel: int = 0, most: int = _MOST_SHOTS) -> Section:
    """The `channel`-th nearest trace of at `most` so many shots, without swell."""
    traces, shots = data.traces, data.sorting.shots
    numbers = np.array([shot[min(channel, len(shot) - 1)] for shot in shots])
    offsets = traces.offset[numbers]
    numbers = numbers[offsets <= 2 * np.median(offsets)]  # The others have lost their near traces.
    numbers = numbers[np.argsort(traces.midpoint[numbers])][:: -(-len(numbers) // most)]
    samples = filtered(traces.read(numbers), low_cut(frequencies(traces.time), SWELL))
    return Section(samples, traces.time, traces.midpoint[numbers], traces.offset[numbers])


def stack(windows: Array) -> Array:
    """The shape that traces [trace, time] share. The loudest count no more than the typical."""
    size = np.linalg.norm(windows, axis=1, keepdims=True)
    return (windows * np.median(size) / np.maximum(size, np.median(size) + 1e-30)).mean(axis=0)


def correlation(windows: Array, pilot: Array, step: float) -> tuple[Array, Array]:
    """Lags (s), and the analytic correlation coefficient of windows [..., time] with the pilot."""
    size = 2 * max(windows.shape[-1], len(pilot))
    cross = fft.rfft(windows, size) * fft.rfft(pilot, size).conj()
    norm = np.linalg.norm(windows, axis=-1, keepdims=True) * np.linalg.norm(pilot) + 1e-30
    fit = 2 * FINE * fft.ifft(cross, FINE * size) / norm
    return fft.fftfreq(FINE * size, 1 / (size * step)), fit


def detrended(frequency: Array, values: Array, terms: int) -> Array:
    """Log spectra [frequency, ...] less the polynomial that stands for a source's smooth one."""
    smooth = np.linalg.qr(np.vander(frequency / frequency.max(initial=1), terms))[0]
    return values - smooth @ (smooth.T @ values)


def highest_frequency(data: Dataset) -> float:
    """Where the near traces' spectrum ends (Hz)."""
    return recorded_band(*section(data, most=100).spectrum())[1]
