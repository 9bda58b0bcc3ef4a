"""The air gun's bubble: echoes of the pulse, found by the ripple that they leave in the spectrum.

An echo of size a at lag T multiplies the spectrum by about exp(a exp(-i omega T)). It is weaker
than the pulse, so the ripple in amplitude gives its phase too. It has the pulse's sign, which
tells it from the water's first multiple.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.field import Array
from tautomo.processing.marine import near_traces
from tautomo.processing.marine.regularization import linear_weights
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.filters import frequencies, padded_length
from tautomo.signal.spectra import recorded_band
from tautomo.survey.sea import Sea

_LAGS = np.arange(0.06, 0.25, 0.0005)  # s, from a small, deep gun to a large, shallow one
_USUAL_LONGEST = 0.16  # s; a longer echo in the reflections alone is more likely a layer's
_WEAKEST = 0.08  # of the pulse: a weaker echo has under 1% of its energy, and does no harm
_DAMPING = 0.01  # a 50th of a whole ripple's weight: it holds back what the trend could mimic
_NODES = 3  # along the band, about an octave apart
_CHANNELS, _SHOTS = 6, 60  # whose spectra are averaged
_HIGHEST = 60.0  # Hz; a bubble's pulses are too blunt to hold more
_TREND = 5  # terms of the polynomial that stands for the pulse's own spectrum


Spectrum = tuple[Array, Array]  # frequencies (Hz) and log amplitudes


class Bubble(NamedTuple):
    period: float  # s
    size: float  # beside the pulse
    log_spectrum: Callable[[Array], Array]  # of its train of echoes, at any frequencies (Hz)


class Debubble(Step[Bubble]):
    name = "debubble"
    effect = Effect.RESHAPES

    def estimate(self, data: Dataset) -> Bubble | Skip:
        sea = data.get(Sea)
        step = data.time.d
        length = padded_length(max(data.time.n, round(2 / step)))
        reflected = _in_band(_reflected_power(data, sea, length), length, step)
        spectrum, lag, size = _find_bubble(sea, reflected, length, step)
        if size < _WEAKEST:
            return Skip("No debubble: the spectrum shows no bubble (debubble=).")
        train = _fit_train(spectrum, lag, spectrum[0][[0, -1]])
        frequency, logs = reflected
        ripple = near_traces.detrended(frequency, train(frequency).real, _TREND)
        if np.linalg.norm(logs - ripple) > np.linalg.norm(logs):
            # Taking it out would not smooth the reflections' spectrum. An array sends another
            # signature down than sideways, often with a bubble of low frequencies only.
            train = _fit_train(reflected, lag, np.geomspace(frequency[0], frequency[-1], _NODES))
            size = float(abs(train(frequency)).mean())
        return Bubble(lag, size, train)

    def apply(self, data: Dataset, bubble: Bubble) -> Dataset:
        clean = data.filtered(np.exp(-bubble.log_spectrum(frequencies(data.time))))
        text = (
            f"A bubble of {bubble.size:.0%} of the pulse, {1e3 * bubble.period:.0f} ms behind it, "
            "removed (debubble=)."
        )
        return self.applied(clean, text, period=bubble.period, size=bubble.size)


def _find_bubble(
    sea: Sea, reflected: Spectrum, length: int, step: float
) -> tuple[Spectrum, float, float]:
    """The spectrum that shows the strongest echo, its lag (s) and its size.

    The direct wave has no layers' ripple, so it decides for the lags that it is long enough for.
    """
    seen = 0.0
    if sea.direct is not None:
        seen = len(sea.direct) * step - sea.delay - 1.5 * sea.period
        faded = sea.direct * np.minimum(np.linspace(8, 0, len(sea.direct)), 1)
        direct = _in_band(abs(fft.rfft(faded, length)) ** 2, length, step)
        lag, size = _strongest_echo(*direct, _LAGS[seen >= _LAGS])
        if size >= _WEAKEST or seen > _USUAL_LONGEST:
            return direct, lag, size
    return reflected, *_strongest_echo(*reflected, _LAGS[seen < _LAGS])


def _fit_train(spectrum: Spectrum, lag: float, nodes: Array) -> Callable[[Array], Array]:
    """The echoes' log spectrum at any frequencies. The first one's size is free at `nodes` (Hz)."""
    frequency, logs = spectrum

    def echoes(hertz: Array) -> Array:
        first = np.exp(-2j * np.pi * hertz * lag)[:, None]
        return np.hstack([first * linear_weights(nodes, hertz), 1j * first, first**2])

    terms = near_traces.detrended(frequency, echoes(frequency).real, _TREND)
    damping = _DAMPING * len(frequency) * np.eye(terms.shape[1])
    sizes = np.linalg.solve(terms.T @ terms + damping, terms.T @ logs)
    return lambda hertz: np.clip(2 - hertz / frequency[-1], 0, 1) * (echoes(hertz) @ sizes)


def _in_band(power: Array, size: int, step: float) -> Spectrum:
    frequency = fft.rfftfreq(size, step)
    low, high = recorded_band(frequency, np.sqrt(power))
    band = (frequency > max(near_traces.ABOVE_SWELL, low)) & (frequency <= min(high, _HIGHEST))
    return frequency[band], np.log(power[band] + 1e-4 * power.max()) / 2


def _reflected_power(data: Dataset, sea: Sea, size: int) -> Array:
    """The mean of the floor's and the whole record's, which each have their layers' ripple."""
    pilot = near_traces.section(data).floor_wavelet(sea, 3 * sea.period, 2 * _LAGS[-1])
    floor = abs(fft.rfft(pilot * np.minimum(np.linspace(3, 0, len(pilot)), 1), size)) ** 2
    record = np.zeros_like(floor)
    stride = max(len(max(data.sorting.shots, key=len)) // (3 * _CHANNELS), 1)
    for channel in range(0, stride * _CHANNELS, stride):
        gained = near_traces.section(data, channel, _SHOTS).samples * data.time.values**1.5
        power = abs(fft.rfft(gained, size)) ** 2
        record += (power / (power.sum(axis=1, keepdims=True) + 1e-30)).sum(axis=0)
    return np.sqrt(floor * record)


def _strongest_echo(frequency: Array, log_amplitude: Array, lags: Array) -> tuple[float, float]:
    """Its lag (s) and its size beside the pulse. Zero if the band is too narrow to tell."""
    # The trend's polynomial can mimic a ripple with fewer crests and troughs than it has terms.
    lags = lags[2 * lags * len(frequency) * np.diff(frequency[:2]).sum() > _TREND + 1]
    if len(lags) == 0:
        return 0.0, 0.0
    ripples = near_traces.detrended(
        frequency, np.cos(2 * np.pi * np.outer(frequency, lags)), _TREND
    )
    norms = np.linalg.norm(ripples, axis=0)
    fits = log_amplitude @ ripples / norms
    return float(lags[fits.argmax()]), float(fits.max() / norms[fits.argmax()])
