"""A zero-phase band-pass, which also puts the traces on one time axis."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.processing.land.ground_roll import GroundRoll
from tautomo.processing.mute import MuteWeights
from tautomo.processing.step import Dataset, Effect, Step
from tautomo.signal.filters import filtered, high_cut, low_cut, phase_shift
from tautomo.signal.spectra import Bandwidth, frequency_unit, typical_spectrum

_GROUND_ROLL = 1.25  # near offsets' spectrum over far ones'; tuned on the East Texas line
_NARROWEST_ROLL = 3.0  # frequency units; the spectra are smoothed over 2, so less is chance
_HIGHEST_ROLL = 0.65  # of the dominant frequency; a higher cut takes the reflections too


@dataclass(frozen=True)
class BandPass(Step[tuple[float, float]]):
    name = "band-pass"
    effect = Effect.REMOVES

    band: list[float] | None = None  # Hz

    def estimate(self, data: Dataset) -> tuple[float, float]:
        if self.band:
            return self.band[0], self.band[1]
        _, low, high = data.get(Bandwidth)
        if not data.find(GroundRoll):
            low = _above_ground_roll(data, low, high)
        return low, high

    def apply(self, data: Dataset, band: tuple[float, float]) -> Dataset:
        low, high = band
        if low >= (nyquist := 0.5 / data.time.d):
            raise InputError(f"the data end at {nyquist:g} Hz; give a lower band=")
        text = f"Zero-phase band-pass from {low:g} to {high:g} Hz (band=)."
        return self.applied(_filtered(data, band), text, low=low, high=high)


def _filtered(data: Dataset, band: tuple[float, float]) -> Dataset:
    traces, time = data.traces, data.time
    live = MuteWeights.of(data)
    shifts = traces.time.o + traces.delay
    # A CMP's traces share an FFT length, so that what wraps round is the same on all of them.
    cmp = np.where(data.sorting.live, data.sorting.bins.cmp, data.sorting.bins.midpoint.n)
    longest = np.zeros(cmp.max() + 1)
    np.maximum.at(longest, cmp, np.abs(shifts))

    def band_pass(samples: Array, offsets: Array, shift: Array, sizes: Array) -> Array:
        passed = live(offsets)
        for size in np.unique(sizes).tolist():
            own = slice(None) if (sizes == size).all() else sizes == size
            hertz = fft.rfftfreq(size, time.d)
            responses = [high_cut(hertz, band[1]) * low_cut(hertz, band[0], order=3)]
            if shift[own].any():
                responses.append(phase_shift(hertz, shift[own]))
            passed[own] *= filtered(samples[own], *responses, size=size, count=time.n)
        return passed

    lengths = (longest / time.d).astype(int) + max(traces.time.n, time.n)
    sizes = np.array([fft.next_fast_len(n + n // 4, real=True) for n in lengths.tolist()])[cmp]
    passed = data.by_trace(band_pass, data.signed_offset, shifts, sizes)
    return passed.with_traces(time=time, delay=np.zeros_like(traces.delay))


def _above_ground_roll(data: Dataset, low: float, high: float) -> float:
    """The low cut (Hz) of the recorded band, raised over what only the near offsets hold."""
    read = _filtered(data, (low, high)).read
    times = data.time.values
    unit = frequency_unit(1 / data.period)
    frequency, near = typical_spectrum(read(data.sorting.sample_of(0, 0.2)), times, unit)
    _, far = typical_spectrum(read(data.sorting.sample_of(0.4, 1)), times, unit)
    clear = (near < _GROUND_ROLL * far) & (frequency > low)
    edge = min(frequency[clear.argmax() - 1] if clear.any() else low, _HIGHEST_ROLL / data.period)
    return float(edge // unit * unit) if edge > low + _NARROWEST_ROLL * unit else low
