"""Deconvolution and conversion to zero phase, with one wavelet for the line.

An impulsive source's wavelet is taken to be the minimum-phase one with the reflections' spectrum,
and a correlated sweep's to be zero phase. A spectrum that ends in noise leaves the wavelet's delay
open, so that is set to put the first arrivals' crest on their first breaks.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array, Axis
from tautomo.processing.land.first_breaks import FirstBreaks
from tautomo.processing.land.ground_roll import GroundRoll
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.filters import analytic, envelope, filtered, frequencies, padded_length
from tautomo.signal.rough_breaks import WINDOW
from tautomo.signal.spectra import Bandwidth
from tautomo.signal.wavelets import minimum_phase

_LENGTH = 2.0  # periods: the Gaussian width of the autocorrelation that is the wavelet's
_WHITE_NOISE = 0.03  # of the peak power: no frequency is raised by more than 15 dB
_LOWEST = 0.3  # of the first arrivals' frequency
_FLOOR = 1e-4  # of the peak power, for the phase
_PHASE_ERROR = 1 / 12  # periods: 30 degrees, as reflectivity is not white and noise fills notches


class InverseFilter(NamedTuple):
    """Its `response`, and the wavelet's `power` after it, at the traces' `frequencies`."""

    response: Array
    power: Array


@dataclass(frozen=True)
class Deconvolve(Step[InverseFilter]):
    name = "deconvolution"
    effect = Effect.RESHAPES

    always: bool = False  # even if the wavelet needs none

    def estimate(self, data: Dataset) -> InverseFilter | Skip:
        breaks = data.get(FirstBreaks)
        shaped = breaks.causal or breaks.needs_statics or data.find(GroundRoll) is not None
        if not (self.always or shaped):
            why = "the wavelet is zero phase, and no ground has shaped it"
            return Skip(f"No deconvolution: {why} (decon=).")
        frequency = frequencies(data.traces.time)
        power = _wavelet_power(data, breaks)
        # The lowest frequencies are mostly noise, and the highest are aliased between the stations.
        rock = 1 / breaks.layers.slowness_at(float(np.median(data.traces.offset)))
        highest = max(rock / breaks.interval, frequency[power.argmax()])
        lifted = np.interp(np.clip(frequency, _LOWEST / breaks.period, highest), frequency, power)
        inverse = (1 / np.sqrt(np.maximum(lifted, power) + _WHITE_NOISE)).astype(complex)
        if breaks.causal:
            inverse *= np.exp(-1j * np.angle(minimum_phase(np.sqrt(power + _FLOOR))))
            inverse *= np.exp(2j * np.pi * frequency * _lag(breaks, frequency, inverse))
        return InverseFilter(inverse, power * np.abs(inverse) ** 2)

    def apply(self, data: Dataset, inverse: InverseFilter) -> Dataset:
        breaks = data.get(FirstBreaks)
        time = data.traces.time
        recorded = data.get(Bandwidth)
        frequency = frequencies(time)
        period = 1 / float(np.average(frequency, weights=inverse.power**2))
        low_cut = max(recorded.low, float(f"{0.2 / period:.2g}"))
        data = data.with_finding(Bandwidth(period, low_cut, recorded.high))
        low, high = frequency[inverse.power > 0.5 * inverse.power.max()][[0, -1]]
        phase = "converted from minimum to zero phase" if breaks.causal else "its zero phase kept"
        after = np.sqrt(inverse.power)
        return self.applied(
            data.filtered(inverse.response).stored(),
            f"The wavelet is whitened from {low:.0f} to {high:.0f} Hz, and {phase} "
            "(decon=, source=).",
            exhibits=(_exhibit(breaks, time.d, after / inverse.response, after),),
            timing_error=_PHASE_ERROR * period,
            low=float(low),
            high=float(high),
        )


def _wavelet_power(data: Dataset, breaks: FirstBreaks) -> Array:
    """The smooth power spectrum of the reflections, with a peak of one."""
    traces, sample = data.traces, data.sorting.sample
    times = traces.times(sample)
    samples = traces.read(sample)
    period = breaks.period / traces.time.d
    behind = breaks.precede(traces.offset[sample], times - breaks.period)
    # The gain evens out strong events and weak ones, but leaves the noise at the end weak.
    level = envelope(samples, 8 * period)
    samples *= gaussian_filter1d(behind.astype(np.float32), period / 2) * np.sqrt(times.clip(0))
    samples /= np.sqrt(level) + 1e-30
    size = padded_length(traces.time.n)
    power = np.abs(fft.rfft(samples, size)) ** 2
    power = np.median(power / (power.mean(axis=1, keepdims=True) + 1e-30), axis=0)
    lags = np.minimum(np.arange(size), size - np.arange(size)) / (_LENGTH * period)
    power = np.abs(fft.rfft(fft.irfft(power) * np.exp(-(lags**2) / 2)))
    return power / power.max()


def _lag(breaks: FirstBreaks, frequency: Array, inverse: Array) -> float:
    """How long (s) after the first break the `inverse` filter leaves the first arrival's crest."""
    window = Axis(len(WINDOW), 0, (WINDOW[1] - WINDOW[0]) * breaks.period)
    response = np.interp(frequencies(window), frequency, inverse, right=0)
    # Later arrivals would draw the crest to themselves.
    first = breaks.arrival.wavelet * np.clip(2 * (1.75 - WINDOW), 0, 1)
    crest = np.abs(analytic(filtered(first, response))).argmax()
    return float(np.clip(WINDOW[crest], -0.5, 0.5) * breaks.period)


def _exhibit(breaks: FirstBreaks, step: float, before: Array, after: Array) -> Exhibit:
    size = 8 * (len(before) - 1)
    time = (np.arange(size) - size // 2) * step / 4
    shown = np.abs(time - breaks.period / 2) < 3 * breaks.period
    wavelets = {"Before": before, "After": after}
    series = tuple(
        Series(name, time[shown], wavelet[shown] / np.abs(wavelet).max())
        for name, spectrum in wavelets.items()
        for wavelet in [fft.fftshift(fft.irfft(spectrum, size))]
    )
    caption = "Estimated from the reflections' spectrum."
    return Exhibit("Wavelet", caption, (Graph("Time", "s", "Amplitude", "", series),))
