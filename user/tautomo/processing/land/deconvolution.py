"""Deconvolution and conversion to zero phase, with one wavelet for the line.

An impulsive source's wavelet is taken to be the minimum-phase one with the reflections' spectrum,
and a correlated sweep's to be zero phase. A spectrum that ends in noise leaves the wavelet's delay
and a constant phase open. Both are measured on the first arrivals, which the filter should turn
into a pulse on their first breaks.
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
from tautomo.signal.rough_breaks import WINDOW, windows
from tautomo.signal.spectra import Bandwidth
from tautomo.signal.wavelets import minimum_phase

_LENGTH = 2.0  # periods: the Gaussian width of the autocorrelation that is the wavelet's
_SHORTEST = 3 * _LENGTH  # periods of a trace, which hold that autocorrelation
_WHITE_NOISE = 0.03  # of the peak power: no frequency is raised by more than 15 dB
_LOWEST = 0.3  # of the first arrivals' frequency
_FLOOR = 1e-4  # of the peak power, for the phase
# A head wave is the integral of the wavelet, and so lags it by a right angle. A diving wave does
# not. Either may come first, which leaves the phase anywhere in that range.
_HEAD_WAVE = np.pi / 2
_PHASE_ERROR = _HEAD_WAVE / np.sqrt(12)
_CREST = slice(*np.searchsorted(WINDOW, [-0.5, 0.51]))  # within half a period of the first break


class InverseFilter(NamedTuple):
    """Its `response`, and the wavelet's `power` after it, at the traces' `frequencies`.

    It takes off the `rotation` (radians) that the first arrivals show, and leaves an increase of
    impedance with the sign `polarity`, or 0 if that is unknown.
    """

    response: Array
    power: Array
    rotation: float
    polarity: float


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
            lag, phase = _crest(breaks, frequency, inverse)
            inverse *= np.exp(2j * np.pi * frequency * lag)
            # Only as much as neither kind of first arrival explains.
            rotation = phase - float(np.clip(phase, -_HEAD_WAVE, 0))
        else:
            rotation = _phase_at_picks(data, breaks)
        inverse[1:] *= np.exp(-1j * rotation)
        polarity = breaks.causal * breaks.arrival.first_motion
        return InverseFilter(inverse, power * np.abs(inverse) ** 2, rotation, polarity)

    def apply(self, data: Dataset, inverse: InverseFilter) -> Dataset:
        breaks = data.get(FirstBreaks)
        time = data.traces.time
        recorded = data.get(Bandwidth)
        frequency = frequencies(time)
        period = 1 / float(np.average(frequency, weights=inverse.power**2))
        low_cut = max(recorded.low, float(f"{0.2 / period:.2g}"))
        data = data.with_finding(Bandwidth(period, low_cut, recorded.high))
        low, high = frequency[inverse.power > 0.5 * inverse.power.max()][[0, -1]]
        phase = "converted from minimum to zero phase" if breaks.causal else "taken as zero phase"
        degrees = round(np.degrees(inverse.rotation))
        turned = f"show a further {degrees}°, which is taken off" if degrees else "bear that out"
        sign = {1: "is a peak", -1: "is a trough", 0: "may be a peak or a trough"}
        after = np.sqrt(inverse.power)
        return self.applied(
            data.filtered(inverse.response).stored(),
            f"The wavelet is whitened from {low:.0f} to {high:.0f} Hz, and {phase} "
            f"(decon=, source=). The first arrivals {turned}. In the image an increase of "
            f"impedance {sign[int(inverse.polarity)]}.",
            exhibits=(_exhibit(breaks, time.d, after / inverse.response, after),),
            timing_error=float(np.hypot(_PHASE_ERROR, inverse.rotation / 3) / (2 * np.pi) * period),
            rotation=degrees,
            polarity=int(inverse.polarity),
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
    power = _power_within(samples, times, behind, period)
    if roll := data.find(GroundRoll):
        # What is left of it raises the low frequencies. Ahead of it there is none, but only the
        # few reflections there colour the spectrum. The two estimates count alike.
        ahead = behind & (times < traces.offset[sample, None] / roll.speeds[0])
        if (clear := ahead.sum(axis=1) > _SHORTEST * period).any():
            power *= _power_within(samples[clear], times[clear], ahead[clear], period)
            power **= 0.5
    return power / power.max()


def _power_within(samples: Array, times: Array, window: Array, period: float) -> Array:
    """Of samples[trace, time] at `times` (s), within a mask. The `period` is in samples."""
    # The gain evens out strong events and weak ones, but leaves the noise at the end weak.
    gain = np.sqrt(times.clip(0)) / (np.sqrt(envelope(samples, 8 * period)) + 1e-30)
    samples = samples * gain * gaussian_filter1d(window.astype(np.float32), period / 2)
    size = padded_length(samples.shape[1])
    power = np.abs(fft.rfft(samples, size)) ** 2
    power = np.median(power / (power.mean(axis=1, keepdims=True) + 1e-30), axis=0)
    lags = np.minimum(np.arange(size), size - np.arange(size)) / (_LENGTH * period)
    return np.abs(fft.rfft(fft.irfft(power) * np.exp(-(lags**2) / 2)))


def _crest(breaks: FirstBreaks, frequency: Array, inverse: Array) -> tuple[float, float]:
    """How long (s) after the first break the `inverse` filter leaves the first arrival's crest,
    and the phase (radians) there.
    """
    window = Axis(len(WINDOW), 0, (WINDOW[1] - WINDOW[0]) * breaks.period)
    response = np.interp(frequencies(window), frequency, inverse, right=0)
    # Later arrivals would draw the crest to themselves.
    first = breaks.arrival.wavelet * np.clip(2 * (1.75 - WINDOW), 0, 1)
    pulse = analytic(filtered(first, response))[_CREST]
    crest = np.abs(pulse).argmax()
    return float(WINDOW[_CREST][crest] * breaks.period), float(np.angle(pulse[crest]))


def _phase_at_picks(data: Dataset, breaks: FirstBreaks) -> float:
    """That of a sweep's first arrivals (radians). Its sign is unknown, so this is under 90°."""
    numbers = data.sorting.sample[np.isfinite(breaks.picks.time[data.sorting.sample])]
    cut = windows(data.traces, numbers, breaks.picks.time[numbers], breaks.period)
    phases = np.angle(analytic(cut * np.hanning(len(WINDOW)))[:, len(WINDOW) // 2])
    return float(np.angle(np.exp(2j * phases).sum())) / 2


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
