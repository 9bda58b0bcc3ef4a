"""Removing the hum of power lines, at the mains frequency and its harmonics."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from tautomo.core.field import Array, Axis
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.filters import envelope
from tautomo.signal.significance import critical_power, critical_z

_MAINS = (50.0, 60.0)  # Hz
_TRACES = 500  # that are tested, so that one humming channel in a hundred is seen
_BESIDE = np.arange(3, 19)  # frequencies on each side of a line, whose median is the noise under it
_STEADY = 1.0  # s, over which the hum keeps its phase, since the mains drift by about 0.1 Hz


@dataclass(frozen=True)
class RemoveHum(Step[list[float]]):
    name = "hum"
    effect = Effect.REMOVES

    def estimate(self, data: Dataset) -> list[float] | Skip:
        numbers = np.concatenate(data.sorting.shots)
        samples = data.read(numbers[:: len(numbers) // _TRACES | 1])
        return hum_frequencies(samples, data.traces.time) or Skip("")

    def apply(self, data: Dataset, frequencies: list[float]) -> Dataset:
        listed = ", ".join(f"{each:g}" for each in frequencies)
        data = data.by_trace(partial(without_hum, frequencies=frequencies, time=data.traces.time))
        text = f"The hum of power lines is subtracted, at {listed} Hz (hum=)."
        return self.applied(data, text, frequencies=frequencies)


def hum_frequencies(samples: Array, time: Axis) -> list[float]:
    """The harmonics (Hz) of the mains at which some traces [trace, time] have a spectral line."""
    weights = _weights(samples, time)
    evened = samples * np.sqrt(weights)
    power = np.abs(fft.rfft(evened * np.hanning(time.n))) ** 2
    step = 1 / (time.n * time.d)
    found = []
    for frequency in sorted({f for mains in _MAINS for f in np.arange(mains, 0.5 / time.d, mains)}):
        own = round(frequency / step)
        sides = [np.clip(own + sign * _BESIDE, 0, power.shape[1] - 1) for sign in (-1, 1)]
        noise = np.max([np.median(power[:, side], axis=1) for side in sides], axis=0)
        lines = power > noise[:, None] * critical_power(len(samples))
        # The frequencies beside it show how many lines the earth's own peaks give.
        by_chance = lines[:, np.concatenate(sides)].sum(axis=0).max()
        humming = lines[:, own] & _is_steady(samples, weights, _carrier(frequency, time))
        if humming.sum() > by_chance + critical_z() * np.sqrt(by_chance + 1):
            found.append(float(frequency))
    return found


def without_hum(samples: Array, frequencies: list[float], time: Axis) -> Array:
    """Traces [trace, time], less a sinusoid of each frequency (Hz) that is fitted about each time.

    Loud arrivals count little in the fit, so they do not ring as they would through a notch.
    """
    weights = _weights(samples, time)
    size = round(_STEADY / time.d)
    total = _smoothed(weights, size) + 1e-30
    recorded = samples != 0
    for frequency in frequencies:
        carrier = _carrier(frequency, time)
        # Least squares for a complex amplitude and its conjugate, which uneven weights couple.
        match = _smoothed(weights * samples * carrier.conj(), size) / total
        coupling = _smoothed(weights * carrier.conj() ** 2, size) / total
        amplitude = (match - coupling * match.conj()) / (1.001 - abs(coupling) ** 2)
        samples = samples - 2 * recorded * (amplitude * carrier).real
    return samples


def _carrier(frequency: float, time: Axis) -> Array:
    return np.exp(2j * np.pi * frequency * time.values).astype(np.complex64)


def _is_steady(samples: Array, weights: Array, carrier: Array) -> Array:
    """Whether each trace has about as much of a sinusoid late as early. A wave would halve."""
    early, late = (
        abs(np.average(samples[:, part] * carrier[part], axis=1, weights=weights[:, part] + 1e-30))
        for part in np.array_split(np.arange(len(carrier)), 2)
    )
    return np.maximum(early, late) < 2 * np.minimum(early, late)


def _weights(samples: Array, time: Axis) -> Array:
    """The inverse of the local power, over some cycles of the hum, and zero where it is muted."""
    level = envelope(samples, 5 / (_MAINS[0] * time.d))
    level /= level.max(axis=1, keepdims=True) + 1e-30
    return (samples != 0) / (level**2 + 1e-10)


def _smoothed(values: Array, size: int) -> Array:
    for _ in range(2):
        values = uniform_filter1d(values, size, mode="constant")
    return values
