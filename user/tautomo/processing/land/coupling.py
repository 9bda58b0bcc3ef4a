"""Surface-consistent amplitudes: log amplitude = source + receiver + offset (Taner and Koehler)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array
from tautomo.processing.land.first_breaks import FirstBreaks, by_station
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.runtime.jit import thread_map
from tautomo.signal.robust import robust_deviation
from tautomo.signal.significance import critical_z

_LARGEST = np.log(30)  # a weaker station holds only noise
_DECIBELS = 20 / np.log(10)


@dataclass(frozen=True)
class Coupling(Step[Array]):
    name = "coupling"
    effect = Effect.SCALES

    always: bool = False  # even if the stations are evenly coupled

    def estimate(self, data: Dataset) -> Array | Skip:
        """The log amplitude of each station."""
        stations = data.get(FirstBreaks).stations
        numbers = np.flatnonzero(data.sorting.live)
        levels = thread_map(partial(_log_amplitudes, data), data.traces.blocks(numbers))
        logs = np.concatenate(list(levels))
        numbers = numbers[np.isfinite(logs)]
        slots = data.sorting.bins.slot[numbers]
        terms, left = stations.decompose(logs[np.isfinite(logs)], numbers, slots)
        terms = np.clip(terms, -_LARGEST, _LARGEST)
        # Geology changes more slowly than from one station to the next.
        error = robust_deviation(left) / np.sqrt(np.median(stations.sums(1, numbers)))
        if not self.always and stations.roughness(terms) < critical_z() * error:
            why = "the stations are evenly coupled"
            return Skip(f"No surface-consistent amplitudes: {why} (coupling=).")
        return terms

    def apply(self, data: Dataset, terms: Array) -> Dataset:
        stations = data.get(FirstBreaks).stations
        scale = np.exp(-stations.of_traces(terms)).astype(np.float32)
        rms = float(_DECIBELS * terms.std())
        graph = by_station(stations, _DECIBELS * terms, "Amplitude", "dB")
        return self.applied(
            data.by_trace(np.multiply, scale[:, None]),
            f"Surface-consistent amplitudes: the stations differ by {rms:.1f} dB RMS (coupling=).",
            exhibits=(Exhibit("Station amplitudes", "As found, and divided out.", (graph,)),),
            decibels=rms,
        )


def _log_amplitudes(data: Dataset, numbers: Array) -> Array:
    """Over the first half of what follows the first breaks; noise takes over later."""
    times = data.traces.times(numbers)
    behind = data.get(FirstBreaks).precede(data.traces.offset[numbers], times)
    count = behind.sum(axis=1)
    half = count // 2
    behind &= np.arange(times.shape[1]) < (times.shape[1] - count + half)[:, None]
    # Unlike their energy, the mean log of the samples is barely swayed by ground roll.
    size = np.abs(data.traces.read(numbers))
    size = np.log(size + 1e-6 * size.max(axis=1, keepdims=True))
    return np.where(half > 0, np.sum(size * behind, axis=1) / np.maximum(half, 1), np.nan)
