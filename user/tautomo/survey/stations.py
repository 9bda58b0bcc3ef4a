"""The stations of a land line, and the parts of a measurement that belong to each."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tautomo.core.field import Array
from tautomo.survey.traces import Traces, group_medians

_SAME_STATION = 0.2  # of the receiver interval: a replanted geophone is within this of its peg
_SWEEPS = 4  # of the median polish, which has settled by then


@dataclass(frozen=True)
class Stations:
    """Each trace's `source` and `receiver` station, and the distance `x` (m) of each station.

    The `sources` first stations are the sources; both kinds are in order along the line.
    """

    source: Array
    receiver: Array
    x: Array
    sources: int

    @classmethod
    def of(cls, traces: Traces, interval: float) -> Self:
        """A shot is a station, and so are receivers much closer than their `interval` (m)."""
        shot = np.unique(traces.shot, return_inverse=True)[1]
        shot_x = np.bincount(shot, traces.source) / np.bincount(shot)
        source = np.argsort(np.argsort(shot_x, kind="stable"))[shot]
        places, place = np.unique(traces.receiver, return_inverse=True)
        pegs = np.zeros(len(places), int)
        peg = places[0]
        for number, x in enumerate(places):
            if x - peg > _SAME_STATION * interval:
                pegs[number], peg = 1, x
        receiver = np.cumsum(pegs)[place]
        receiver_x = np.bincount(receiver, traces.receiver) / np.bincount(receiver)
        return cls(source, len(shot_x) + receiver, np.r_[np.sort(shot_x), receiver_x], len(shot_x))

    @property
    def kinds(self) -> dict[str, slice]:
        """The stations that are sources, and those that are receivers."""
        return {"source": slice(self.sources), "receiver": slice(self.sources, None)}

    def are_points(self, traces: Traces, interval: float) -> bool:
        """Whether each shot is at one place, as the traces of a binned gather are not."""
        return bool(np.abs(traces.source - self.x[self.source]).max() < interval / 2)

    def means(self, at_source: Array, at_receiver: Array) -> Array:
        """For each station, the mean of what its traces say of it."""
        ends = np.r_[self.source, self.receiver]
        return np.bincount(ends, np.r_[at_source, at_receiver]) / np.bincount(ends)

    def roughness(self, values: Array) -> float:
        """The typical step in the stations' `values` from one to the next, of the rougher kind."""
        return max(float(np.median(np.abs(np.diff(values[own])))) for own in self.kinds.values())

    def trend(self, values: Array, weights: Array, width: float) -> Array:
        """The stations' `values`, each kind smoothed by a Gaussian `width` (m) wide."""
        cell = ((self.x - self.x.min()) / (width / 8) + 1e-6).astype(int)
        trend = np.empty(len(values))
        for own in self.kinds.values():
            total, weight = (
                gaussian_filter1d(np.bincount(cell[own], part[own]), 8, mode="constant")
                for part in (values * weights, weights)
            )
            trend[own] = (total / (weight + 1e-30))[cell[own]]
        return trend

    def of_traces(self, values: Array) -> Array:
        """For each trace, the sum of the values of its two stations."""
        return values[self.source] + values[self.receiver]

    def sums(self, values: Array | float, numbers: Array) -> Array:
        """For each station, the sum of the `values` of its traces among `numbers`."""
        values = np.broadcast_to(values, numbers.shape)
        ends = np.r_[self.source[numbers], self.receiver[numbers]]
        return np.bincount(ends, np.r_[values, values], len(self.x))

    def decompose(self, values: Array, numbers: Array, group: Array) -> tuple[Array, Array]:
        """Split the `values` of the traces `numbers` into a term for each station and one for each
        `group`, by medians. Returns the stations' terms, and what is left of each value.
        """
        terms = np.zeros(len(self.x))
        left = values.astype(float)
        for _ in range(_SWEEPS):
            left -= group_medians(left, group)
            for station in (self.source[numbers], self.receiver[numbers]):
                medians = group_medians(left, station)
                terms[station] += medians  # a repeated index is added once
                left -= medians
        return terms, left
