"""Prestack traces in any order, read on demand."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field

LATEST_START = 20.0  # s: the deepest sea floor returns its echo after 15
DEEPEST_TOW = 60.0  # m; slanted streamers reach 50
DEEPEST_SOURCE = 500.0  # m below the surface; the deepest shot holes reach 100
GREATEST_HEIGHT = 11_000.0  # m from sea level: the deepest trench
FEWEST_SAMPLES = 8  # one period of a well-sampled wavelet
INTERVALS = (9e-6, 0.066)  # s: from an engineering seismograph's 10 microseconds to SEG-Y's most

_SAMPLES_PER_BLOCK = 1 << 18  # 1 MB: copies stay in cache, and small lines fill several threads


@dataclass(frozen=True)
class Heights:
    """What is known of each trace's source and receiver above sea level (m, s); 0 if nothing.

    A towed spread has `source` 0, the guns at `depth` and `receiver` minus the cable's depth.
    """

    source: Array  # the surface at the source
    receiver: Array
    depth: Array  # of the source below the surface
    uphole: Array

    @property
    def towed(self) -> bool:
        """Whether the receivers are at sea level or a streamer's depth below it."""
        return bool(self.receiver.min() >= -DEEPEST_TOW and self.receiver.max() <= 0)


@dataclass(frozen=True)
class InputHeaders:
    """The trace headers that traces came with, which an export passes on."""

    read: Callable[[], dict[str, Array]]  # SEG-Y's words by name, with a value for each trace
    metres: float  # in their unit of length
    heights: Heights | None = None  # what their elevations and depths were read as
    points: Array | None = None  # X + iY (m) of sources and receivers; None on a regular grid


@dataclass(frozen=True)
class Traces:
    """A line's traces. Arrays have one entry a trace, in m and s."""

    read: Callable[[Array], Array]  # trace numbers -> float32 [trace, time], a fresh copy
    time: Axis
    source: Array  # distance along the line
    receiver: Array
    offset: Array  # not negative; exceeds |receiver - source| where the line is crooked
    shot: Array  # equal for the traces of one shot, or of one gather if they come binned
    dead: Array  # marked so by the field crew
    delay: Array  # time of the first sample, beyond time.o
    heights: Heights | None = None
    water_depth: Array | None = None  # at the midpoint, if the headers give it
    datum: float | None = None  # above sea level, if statics to it were applied before import
    centre: Array | None = None  # the midpoint's distance, where that follows a curve
    first_break: Array | None = None  # s, and NaN where there is none
    headers: InputHeaders | None = None

    def __post_init__(self) -> None:
        if not INTERVALS[0] <= self.time.d <= INTERVALS[1] or self.time.n < FEWEST_SAMPLES:
            raise InputError(
                f"traces of {self.time.n} samples {self.time.d:g} s apart are no seismic record; "
                "correct the sample interval, in seconds, with dt= or in the header"
            )
        if not abs(self.time.o) <= LATEST_START:
            raise InputError(f"the traces start at {self.time.o:g} s; correct that time with t0=")

    @cached_property
    def midpoint(self) -> Array:
        return (self.source + self.receiver) / 2 if self.centre is None else self.centre

    @property
    def offset_class(self) -> Array:
        """Some thirty ranges of offset, whose edges miss a regular spread's offsets."""
        return np.floor(10 * np.pi * self.offset / self.offset.max(initial=1.0))

    @property
    def record_time(self) -> Axis:
        """The time axis from zero to the end of the latest trace."""
        end = self.time.last + float(self.delay.max())
        return Axis(max(int(end / self.time.d + 1e-3) + 1, 0), 0.0, self.time.d, "Time", "s")

    def times(self, numbers: Array) -> Array:
        """The time (s) of each [trace, sample]."""
        return self.time.values + self.delay[numbers, None]

    def blocks(self, numbers: Array) -> Iterator[Array]:
        """Trace numbers in runs whose samples take about a megabyte."""
        size = max(1, _SAMPLES_PER_BLOCK // self.time.n)
        return (numbers[start : start + size] for start in range(0, len(numbers), size))


def traces_of_gathers(gathers: Field, source_lag: float) -> Traces:
    """The traces of gathers [position, receiver minus source, time], in m and s.

    The source lies `source_lag` offsets before the position: 0 for shots and 0.5 for CMPs.
    """
    time, offsets, positions = gathers.axes
    gather, channel = np.divmod(np.arange(positions.n * offsets.n), offsets.n)
    offset = offsets.values[channel]
    source = positions.values[gather] - source_lag * offset
    return Traces(
        read=lambda numbers: gathers.data[gather[numbers], channel[numbers]].astype(np.float32),
        time=time,
        source=source,
        receiver=source + offset,
        offset=np.abs(offset),
        shot=gather,
        dead=np.zeros(len(gather), bool),
        delay=np.zeros(len(gather)),
    )


def mirror_order(traces: Traces) -> Array:
    """For each trace, the one as far from the other end of its gather."""
    order = np.lexsort((traces.receiver - traces.source, traces.shot))
    shot = traces.shot[order]
    ends = np.searchsorted(shot, shot) + np.searchsorted(shot, shot, side="right") - 1
    return order[ends - np.arange(len(order))][np.argsort(order)]


def group_medians(values: Array, group: Array) -> Array:
    """For each value, the median of the values in its group."""
    _, member, count = np.unique(group, return_inverse=True, return_counts=True)
    order = np.argsort(values)
    ranked, first = values[order[np.argsort(member[order], kind="stable")]], count.cumsum() - count
    return ((ranked[first + (count - 1) // 2] + ranked[first + count // 2]) / 2)[member]
