"""First breaks, and what they say of the source and the ground. Every land step needs them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array, Axis, Field
from tautomo.earth.materials import GROUND
from tautomo.processing.direct_wave import DirectWave
from tautomo.processing.land.refraction.inversion import Arrivals, flat_layers
from tautomo.processing.land.refraction.mesh import Pairs
from tautomo.processing.statics import complete_heights
from tautomo.processing.step import Dataset, Skip, Step
from tautomo.signal.direct_wave import Mute
from tautomo.signal.filters import analytic, envelope
from tautomo.signal.first_breaks import (
    WINDOW,
    Breaks,
    RoughBreaks,
    first_lobes,
    pick_onset_times,
    pick_peak_times,
    rough_breaks,
    windows,
)
from tautomo.signal.layers import Layers
from tautomo.signal.robust import slope_of_medians
from tautomo.signal.wavelets import minimum_phase
from tautomo.survey.stations import Stations
from tautomo.survey.traces import Heights, Traces

_FEWEST = 100  # picks; a near surface has more unknowns than that
_EARLY = -0.25  # periods: an intercept this negative is no error of picking
_LATE = 5.0  # periods: more than the thickest weathering takes
_RINGING = 0.025  # RMS, of the peak; an anti-alias filter rings at a third of this, so far ahead
# Correlations. On the test lines, causal wavelets gain up to 0.03 and zero-phase ones from 0.05.
_SYMMETRIC, _CLEARLY = 0.98, 0.04
_CHANCE = 3.0  # standard errors of the mean wavelet
_GUIDED = 4  # periods of guided waves behind a first arrival that rings
_FEWEST_SHOTS = 3
_RELIEF = 0.1  # periods of one-way time, which would spoil a stack
_WEATHERED = 1.3  # the ground's slowness over that of the rock beneath
# In wavelengths. The phase of a head wave mimics less; reflections measure more, such as water.
_THICKNESS = (0.35, 2.0)


class FirstArrival(NamedTuple):
    """The `wavelet` at the times `WINDOW` (periods) after the first break.

    `acausal` is the evidence that it is zero phase, if there is any.
    """

    wavelet: Array
    acausal: str

    @property
    def rings(self) -> bool:
        """Whether it is still at half its strength after one and a half periods."""
        return bool(np.abs(self.wavelet[WINDOW > 1.5]).max() > np.abs(self.wavelet).max() / 2)


def _first_arrival(traces: Traces, numbers: Array, rough: RoughBreaks) -> FirstArrival | None:
    """From those of the traces `numbers` that are neither near the source nor far from it.

    None if too few have a clear first break, or if a reflection comes first, as on muted traces.
    """
    period = rough.period
    foot, _, sign = first_lobes(windows(traces, numbers, rough.time[numbers], period))
    if (clear := np.isfinite(foot)).sum() < _FEWEST:
        return None
    numbers, sign = numbers[clear], sign[clear]
    offset = traces.offset[numbers]
    time = rough.time[numbers] + foot[clear] * period
    near, far = np.quantile(offset, [0.15, 0.6])
    middle = (offset >= near) & (offset <= far)
    cut = windows(traces, numbers[middle], time[middle], period)
    cut *= sign[middle, None] / (np.abs(cut[:, WINDOW < 1]).max(axis=1)[:, None] + 1e-30)
    wavelet = np.median(cut, axis=0)
    noise = np.median(cut[:, WINDOW < -0.6].std(axis=1))
    # A wavelet that the start of the record cuts short tells nothing.
    whole = (offset <= far) & (time > traces.time.o + traces.delay[numbers] + period / 2)
    if (intercept := _intercept(offset[whole], time[whole]) / period) > _LATE:
        return None
    if intercept < _EARLY:
        return FirstArrival(wavelet, "its first arrivals set out before time zero")
    if wavelet[WINDOW < -0.6].std() > max(_RINGING, _CHANCE * noise / np.sqrt(len(cut))):
        return FirstArrival(wavelet, "side lobes precede its first arrivals")
    if _is_symmetric(wavelet):
        return FirstArrival(wavelet, "its first arrivals are symmetric")
    return FirstArrival(wavelet, "")


def _is_symmetric(wavelet: Array) -> bool:
    """Whether one of constant phase matches it clearly better than the minimum-phase one does."""
    spectrum = fft.rfft(wavelet * np.clip(2 * (2 - np.abs(WINDOW)), 0, 1), 8 * len(WINDOW))
    size = np.abs(spectrum)
    dephased = spectrum * np.exp(-1j * np.angle(minimum_phase(size + 0.003 * size.max())))
    whole = fft.irfft(size**2)[0]
    causal = np.abs(fft.irfft(dephased * size)).max() / whole
    constant = np.abs(analytic(fft.irfft(spectrum * size))).max() / whole
    return bool(constant > max(_SYMMETRIC, causal + _CLEARLY))


def _intercept(offset: Array, time: Array) -> float:
    """Of the line through the medians of the two nearest quarters of the picks."""
    parts = np.array_split(np.argsort(offset), 4)[:2]
    if len(offset) < 8 or not (slope := slope_of_medians(offset, time, parts)):
        return 0.0
    return float(np.median((time - slope * offset)[np.concatenate(parts)]))


@dataclass(frozen=True)
class FirstBreaks:
    """In m and s. Times are those of the recording, before any statics."""

    stations: Stations
    interval: float  # between receivers
    elevation: Array  # of the ground at each station
    hole: Array  # the depth of each station below that
    picks: Breaks
    arrival: FirstArrival
    causal: bool
    evidence: str  # that the source is causal, or is not
    arrivals: Arrivals  # the traveltimes that the picks stand for, and uphole times
    layers: Layers
    weathered: bool

    @property
    def period(self) -> float:
        """That of the first arrivals."""
        return self.picks.period

    @property
    def has_relief(self) -> bool:
        return bool(np.ptp(self.elevation) * self.layers.slowness[0] > _RELIEF * self.period)

    @property
    def needs_statics(self) -> bool:
        """Whether there is relief or weathering, or the shots are buried."""
        buried = bool(self.hole.max() * self.layers.slowness[0] > _RELIEF * self.period)
        return self.has_relief or buried or self.weathered

    def precede(self, offsets: Array, times: Array) -> Array:
        """Whether the usual first arrival is over by each of `times` [trace, sample]."""
        return times > self.layers.times(offsets)[:, None] + 2 * self.period


@dataclass(frozen=True)
class PickFirstBreaks(Step[FirstBreaks]):
    """First breaks that the traces have already take the place of its own."""

    name = "first breaks"

    source: str = "auto"  # or "impulsive" or "vibroseis"
    deconvolved: bool = False  # by an earlier program

    def estimate(self, data: Dataset) -> FirstBreaks | Skip:
        traces, interval, live = data.traces, data.sorting.bins.offset.d, data.sorting.live
        stations = Stations.of(traces, interval)
        if stations.sources < _FEWEST_SHOTS or not stations.are_points(traces, interval):
            return Skip("No land processing: the traces are not shot records.")
        rough = rough_breaks(traces, live, stations, data.period)
        if (arrival := _first_arrival(traces, data.sorting.sample, rough)) is None:
            return Skip("No land processing: no direct or head waves are clear.")
        causal, evidence = self._is_causal(arrival)
        pick = pick_onset_times if causal else pick_peak_times
        picks = pick(traces, stations, rough)
        if traces.first_break is not None:
            picks = picks._replace(time=np.where(live, traces.first_break, np.nan))
        heights = complete_heights(traces)
        arrivals = _arrivals(data, stations, heights, picks.time)
        layers = flat_layers(arrivals.first(np.inf, picks.period), picks.period)
        usual = layers.slowness_at(float(np.median(traces.offset)))
        if not all(GROUND.admits(1 / slowness) for slowness in (layers.slowness[0], usual)):
            data.remarks.warnings.append(
                "The first breaks travel at a velocity that no ground has, so they are not used "
                "and the near surface is unknown. Check the geometry, or give them as breaks=."
            )
            return Skip("No land processing: the first breaks are no waves in the ground.")
        return FirstBreaks(
            stations,
            interval,
            stations.means(heights.source, heights.receiver),
            stations.means(heights.depth, 0 * heights.depth),
            picks,
            arrival,
            causal,
            evidence,
            arrivals,
            layers,
            _is_weathered(layers, float(np.median(traces.offset)), picks.period),
        )

    def apply(self, data: Dataset, breaks: FirstBreaks) -> Dataset:
        traces, live, times = data.traces, data.sorting.live, breaks.picks.time
        count = int(np.isfinite(times).sum())
        slowest = data.remarks.rough_length(1 / breaks.layers.slowness[0])
        text = (
            f"First breaks {'picked' if traces.first_break is None else 'given'} on {count} of "
            f"{live.sum()} traces (breaks=); the slowest travel at {slowest}/s. The source is "
            f"{'impulsive' if breaks.causal else 'zero phase'}: {breaks.evidence} (source=)."
        )
        data = data.with_traces(first_break=times).with_finding(breaks)
        if breaks.needs_statics or breaks.causal:
            mute = _behind_refractions(breaks, float(traces.offset[live].max()))
            data = data.with_finding(DirectWave(mute))
        exhibit = _exhibit(data, breaks.stations, times, breaks.period)
        return self.applied(data, text, exhibits=(exhibit,), picks=count, causal=breaks.causal)

    def _is_causal(self, arrival: FirstArrival) -> tuple[bool, str]:
        if self.source != "auto":
            return self.source == "impulsive", "so it is given"
        if self.deconvolved:
            return False, "it is deconvolved"
        return not arrival.acausal, arrival.acausal or "nothing precedes its first breaks"


def _arrivals(data: Dataset, stations: Stations, heights: Heights, times: Array) -> Arrivals:
    """The picks, and each hole's uphole time as an arrival at its top."""
    traces = data.traces
    pairs = Pairs(traces.source, heights.depth, traces.receiver, traces.offset)
    picked = np.flatnonzero(np.isfinite(times))
    timed = np.flatnonzero((heights.uphole > 0) & (heights.depth > 0))
    timed = timed[np.unique(stations.source[timed], return_index=True)[1]]
    holes = pairs.select(timed)._replace(receiver=traces.source[timed], offset=np.zeros(len(timed)))
    ends = np.array([stations.source, stations.receiver])
    return Arrivals(
        Pairs(*map(np.concatenate, zip(pairs.select(picked), holes, strict=True))),
        np.r_[times[picked], heights.uphole[timed]],
        np.hstack([ends[:, picked], ends[[0, 0]][:, timed]]),
    )


def _is_weathered(layers: Layers, offset: float, period: float) -> bool:
    """Whether a thin, slow layer lies on the rock whose head wave arrives first at `offset`."""
    slow = layers.slowness > _WEATHERED * layers.slowness_at(offset)
    crossing = np.diff(layers.top)[slow[:-1]] @ layers.slowness[slow]
    return bool(_THICKNESS[0] < crossing / period < _THICKNESS[1])


def _behind_refractions(breaks: FirstBreaks, longest: float) -> Mute:
    """The tangent to the first breaks' curve at a short offset, which is behind all of them.

    The slowest waves cross the reflections, and are removed as ground roll instead.
    """
    ends = longest * np.array([0.15, 0.25])
    slowness, intercept = np.polyfit(ends, breaks.layers.times(ends), 1)
    delay = breaks.period * (_GUIDED if breaks.arrival.rings else 1)
    return Mute(1 / slowness, intercept + delay, breaks.period)


def _exhibit(data: Dataset, stations: Stations, times: Array, period: float) -> Exhibit:
    traces, panels = data.traces, []
    for source in np.quantile(stations.source, [0.25, 0.75], method="lower"):
        numbers = np.flatnonzero(stations.source == source)
        numbers = numbers[np.argsort(traces.receiver[numbers])]
        start = traces.time.o + float(traces.delay[numbers[0]])
        end = np.nanmax(np.r_[times[numbers], start]) + 5 * period
        samples = traces.read(numbers)[:, : int((end - start) / traces.time.d)]
        samples = np.nan_to_num(samples * data.sorting.live[numbers, None])
        samples /= envelope(samples, 4 * period / traces.time.d) + 1e-30
        channel = Axis(len(numbers), 1, 1, "Channel")
        shot = Field(samples, (Axis(samples.shape[1], start, traces.time.d, "Time", "s"), channel))
        picks = (Series("First break", channel.values, times[numbers], points=True),)
        title = f"Shot at x = {data.remarks.rough_length(float(stations.x[source]))}"
        panels.append(Graph("Channel", "", "Time", "s", picks, title, down=True, under=shot))
    caption = "Automatic gain. Edit first-breaks.csv, and give it as breaks= to a new run."
    return Exhibit("First breaks", caption, tuple(panels))


def by_station(stations: Stations, values: Array, label: str, unit: str) -> Graph:
    """A value for each station, to draw."""
    series = tuple(
        Series(f"{kind.capitalize()}s", stations.x[own], values[own], points=True)
        for kind, own in stations.kinds.items()
    )
    return Graph("Distance", "m", label, unit, series)
