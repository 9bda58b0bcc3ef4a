"""Deconvolution and conversion to zero phase, with one wavelet for the line.

An impulsive source's wavelet is taken to be the minimum-phase one with the reflections' spectrum,
and a correlated sweep's to be zero phase. A spectrum that ends in noise leaves the wavelet's delay
open, so that is set to put the first arrivals' crest on their first breaks.
"""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array, Axis
from tautomo.processing.land.state import Land
from tautomo.processing.step import Flow
from tautomo.signal.amplitudes import envelope
from tautomo.signal.energy_ratio import WINDOW
from tautomo.signal.filters import analytic, filtered, frequencies, padded_length
from tautomo.signal.wavelets import minimum_phase

_LENGTH = 2.0  # periods: the Gaussian width of the autocorrelation that is the wavelet's
_WHITE_NOISE = 0.03  # of the peak power: no frequency is raised by more than 15 dB
_LOWEST = 0.3  # of the first arrivals' frequency
_FLOOR = 1e-4  # of the peak power, for the phase
_PHASE_ERROR = 1 / 12  # periods: 30 degrees, as reflectivity is not white and noise fills notches


def deconvolve(flow: Flow) -> Flow:
    if (land := flow.land) is None:
        return flow
    if flow.options.decon == "n":
        return flow.skipped("deconvolution", "No deconvolution (decon=n).")
    if "deconvolution" in flow.done:
        return flow.skipped("deconvolution", "The traces are deconvolved already.")
    if flow.options.decon == "auto" and not (land.causal or land.signs):
        text = "No deconvolution: the wavelet is zero phase, and no ground has shaped it (decon=)."
        return flow.skipped("deconvolution", text)
    step = flow.traces.time.d
    frequency = frequencies(flow.traces.time)
    power = _wavelet_power(flow, land)
    # The lowest frequencies are mostly noise, and the highest are aliased between the stations.
    rock = 1 / land.layers.slowness_at(float(np.median(flow.traces.offset)))
    highest = max(rock / land.interval, frequency[power.argmax()])
    lifted = np.interp(np.clip(frequency, _LOWEST / land.period, highest), frequency, power)
    lifted = np.maximum(lifted, power)
    inverse = (1 / np.sqrt(lifted + _WHITE_NOISE)).astype(complex)
    if land.causal:
        inverse *= np.exp(-1j * np.angle(minimum_phase(np.sqrt(power + _FLOOR))))
        inverse *= np.exp(2j * np.pi * frequency * _lag(land, frequency, inverse))
    after = power * np.abs(inverse) ** 2
    period = 1 / float(np.average(frequency, weights=after**2))
    flow = flow.filtered(inverse).stored()
    low, high = frequency[after > 0.5 * after.max()][[0, -1]]
    done = "converted from minimum to zero phase" if land.causal else "its zero phase kept"
    band = max(flow.band[0], float(f"{0.2 / period:.2g}")), flow.band[1]
    return replace(flow, period=period, band=band).applied(
        "deconvolution",
        f"The wavelet is whitened from {low:.0f} to {high:.0f} Hz, and {done} (decon=, source=).",
        exhibits=(_exhibit(land, step, np.sqrt(after) / inverse, np.sqrt(after)),),
        timing_error=_PHASE_ERROR * period,
        low=float(low),
        high=float(high),
    )


def _wavelet_power(flow: Flow, land: Land) -> Array:
    """The smooth power spectrum of the reflections, with a peak of one."""
    traces, sample = flow.traces, flow.sorting.sample
    times, samples, period = traces.times(sample), traces.read(sample), land.period / traces.time.d
    behind = land.behind_breaks(traces.offset[sample], times - land.period)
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


def _lag(land: Land, frequency: Array, inverse: Array) -> float:
    """How long (s) after the first break the `inverse` filter leaves the first arrival's crest."""
    window = Axis(len(WINDOW), 0, (WINDOW[1] - WINDOW[0]) * land.period)
    response = np.interp(frequencies(window), frequency, inverse, right=0)
    # Later arrivals would draw the crest to themselves.
    first = land.arrival.wavelet * np.clip(2 * (1.75 - WINDOW), 0, 1)
    crest = np.abs(analytic(filtered(first, response))).argmax()
    return float(np.clip(WINDOW[crest], -0.5, 0.5) * land.period)


def _exhibit(land: Land, step: float, before: Array, after: Array) -> Exhibit:
    size = 8 * (len(before) - 1)
    time = (np.arange(size) - size // 2) * step / 4
    shown = np.abs(time - land.period / 2) < 3 * land.period
    wavelets = {"Before": before, "After": after}
    series = tuple(
        Series(name, time[shown], wavelet[shown] / np.abs(wavelet).max())
        for name, spectrum in wavelets.items()
        for wavelet in [fft.fftshift(fft.irfft(spectrum, size))]
    )
    caption = "Estimated from the reflections' spectrum."
    return Exhibit("Wavelet", caption, (Graph("Time", "s", "Amplitude", "", series),))
