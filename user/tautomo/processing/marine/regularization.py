"""A shot on evenly spaced offsets, with dead channels and the gap behind the source filled."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.field import Array, Axis
from tautomo.processing.step import Dataset
from tautomo.signal import nmo
from tautomo.signal.filters import padded_length
from tautomo.survey.sea import Sea

# Sediments start a fifth faster than water, and gain half its velocity in each second. The gap
# is short, so a tenth's error in this moves an event by about a millisecond.
_SEDIMENT, _COMPACTION = 1.2, 0.5
_FLOOR_WINDOW = 3.0  # periods, which hold a zero-phase wavelet and its side lobes
_LEAD = 2.0  # periods by which a wavelet may begin before its pick


class Shot(NamedTuple):
    """Traces [trace, time] at increasing `offsets` (m), over a floor at time `floor` (s)."""

    samples: Array
    offsets: Array
    time: Axis
    floor: float
    velocity: float  # m/s, of the water
    period: float
    delay: float  # of the wavelet's energy
    floors: Array  # the floor's time at each trace's own midpoint

    @classmethod
    def of(cls, data: Dataset, numbers: Array) -> "Shot":
        """The layout of these traces, with no samples yet."""
        traces, sea = data.traces, data.get(Sea)
        floors = sea.arrival(traces.midpoint[numbers])
        water = sea.velocity, sea.period, sea.delay
        return cls(np.zeros(0), traces.offset[numbers], data.time, float(floors[0]), *water, floors)

    def below_floor(self) -> Array:
        """Weights[trace, time], zero before the floor's reflection, where the direct wave is.

        Beyond 30 degrees the edge goes on straight, to spare what travels faster below the floor.
        """
        steep = np.minimum(self.offsets, self.floors * self.velocity * np.tan(np.pi / 6))
        edge = np.hypot(self.floors, steep / self.velocity)
        edge += 0.5 * (self.offsets - steep) / self.velocity + self.delay - _LEAD * self.period
        times, edges = ((2 / self.period * t).astype("f") for t in (self.time.values, edge))
        return np.clip(times - edges[:, None], 0, 1)

    def at(self, offsets: Array) -> Array:
        """Traces at other offsets: each from those on either side, carried along the moveout."""
        times = self.time.values
        below = np.maximum(times - self.floor - self.period, 0)
        excess = below * ((_SEDIMENT + _COMPACTION * below / 2) ** 2 - 1)
        guide = 1 / (self.velocity * np.sqrt(1 + excess / np.maximum(times, self.time.d)))
        weights = linear_weights(self.offsets, offsets)
        moved = weights.astype(bool) & (abs(offsets[:, None] - self.offsets) > nmo.SAME_OFFSET)
        rates = np.zeros((len(offsets), self.time.n), np.float32)
        moved = moved.any(axis=1)
        rates[moved] = nmo.moveout_rates(guide, self.time, offsets[moved])
        # Moveout counts from the shot, so a late wavelet is moved up while it is carried.
        if not (late := max(round(self.delay / self.time.d), 0)):
            return nmo.regular_gather(self.samples, self.offsets, weights, offsets, rates)
        early = np.pad(self.samples[:, late:], ((0, 0), (0, late)))
        gather = nmo.regular_gather(early, self.offsets, weights, offsets, rates)
        return np.pad(gather, ((0, 0), (late, 0)))[:, : self.time.n]

    def over_modeled_floor(self, offsets: Array) -> Array:
        """`at`, with the floor's reflection in the near gap modeled from its depth.

        In shallow water the nearest trace meets the floor at a wide angle, and moveout would
        stretch it. The model is a zero-phase wavelet of that trace's spectrum at the ray's time.
        """
        gather = self.at(offsets)
        gap = offsets < self.offsets[0]
        size = padded_length(self.time.n)
        arrivals = np.hypot(self.floor, np.append(offsets[gap], self.offsets[0]) / self.velocity)
        distance = abs(self.time.values - arrivals[:, None]) / self.period
        windows = np.clip(_FLOOR_WINDOW - 2 * distance, 0, 1)
        amplitude = abs(fft.rfft(self.samples[0] * windows[-1], size))
        turns = np.exp(-2j * np.pi * np.outer(arrivals[:-1], fft.rfftfreq(size, self.time.d)))
        gather[gap] *= (1 - windows[:-1]) * (self.time.values > arrivals[:-1, None])
        gather[gap] += fft.irfft(amplitude * turns, size)[:, : self.time.n]
        return gather


def linear_weights(known: Array, wanted: Array) -> Array:
    """Weights[wanted, known] of linear interpolation, with the end values continued."""
    position = np.interp(wanted, known, np.arange(len(known))).round(2)
    return np.maximum(1 - abs(position[:, None] - np.arange(len(known))), 0)
