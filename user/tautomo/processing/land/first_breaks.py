"""What the first breaks say of the ground. Every land step needs them."""

from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array, Axis, Field
from tautomo.earth.materials import GROUND
from tautomo.processing.direct_wave import DirectWave
from tautomo.processing.land.arrivals import Picked
from tautomo.processing.land.refraction.inversion import Arrivals, flat_layers
from tautomo.processing.land.refraction.mesh import Pairs
from tautomo.processing.land.time_zero import TimeZero
from tautomo.processing.statics import complete_heights
from tautomo.processing.step import Dataset, Skip, Step
from tautomo.signal.direct_wave import Mute
from tautomo.signal.filters import envelope
from tautomo.signal.layers import WEATHERED, Layers
from tautomo.signal.rough_breaks import PICK_ERROR
from tautomo.survey.stations import Stations
from tautomo.survey.traces import Heights

_GUIDED = 4  # periods of guided waves behind a first arrival that rings
# In wavelengths. The phase of a head wave mimics less; reflections measure more, such as water.
_THICKNESS = (0.35, 2.0)


@dataclass(frozen=True)
class FirstBreaks(Picked):
    """In m and s. Times are those of the recording, before any statics."""

    elevation: Array  # of the ground at each station
    hole: Array  # the depth of each station below that
    time_zero: TimeZero
    arrivals: Arrivals  # the traveltimes that the picks stand for, and uphole times
    layers: Layers
    weathered: bool

    @property
    def has_relief(self) -> bool:
        return self._matters(np.ptp(self.elevation))

    @property
    def needs_statics(self) -> bool:
        """Whether there is relief or weathering, or the shots are buried."""
        return self.has_relief or self._matters(self.hole.max()) or self.weathered

    @property
    def ground(self) -> Layers:
        """The layers that half of the spread measures. Deeper ones rest on its last few picks."""
        return self.layers.reaching(self.arrivals.pairs.offset.max() / 2)

    def times(self, offsets: Array) -> Array:
        """The usual first breaks."""
        return self.layers.times(offsets) + self.time_zero.lag

    def precede(self, offsets: Array, times: Array) -> Array:
        """Whether the usual first arrival is over by each of `times` [trace, sample]."""
        return times > self.times(offsets)[:, None] + 2 * self.period

    def _matters(self, height: float) -> bool:
        """Whether the ground takes longer to cross this height than a pick is good to."""
        return bool(height * self.layers.slowness[0] > PICK_ERROR * self.period)


@dataclass(frozen=True)
class PickFirstBreaks(Step[FirstBreaks]):
    """First breaks that the traces have already take the place of those that were `Picked`."""

    name = "first breaks"

    def estimate(self, data: Dataset) -> FirstBreaks | Skip:
        traces, picked = data.traces, data.get(Picked)
        stations, picks = picked.stations, picked.picks
        if traces.first_break is not None:
            picks = picks._replace(time=np.where(data.sorting.live, traces.first_break, np.nan))
        heights = complete_heights(traces)
        time_zero = data.find(TimeZero) or TimeZero()
        arrivals = _arrivals(data, stations, heights, picks.time - time_zero.lag)
        layers = flat_layers(arrivals.first(picks.period), picks.period)
        usual = layers.slowness_at(float(np.median(traces.offset)))
        if not all(GROUND.admits(1 / slowness) for slowness in (layers.slowness[0], usual)):
            data.remarks.warnings.append(
                "The first breaks travel at a velocity that no ground has, so they are not used "
                "and the near surface is unknown. Check the geometry, or give them as breaks=."
            )
            return Skip("No land processing: the first breaks are no waves in the ground.")
        return FirstBreaks(
            **vars(replace(picked, picks=picks)),
            elevation=stations.means(heights.source, heights.receiver),
            hole=stations.means(heights.depth, 0 * heights.depth),
            time_zero=time_zero,
            arrivals=arrivals,
            layers=layers,
            weathered=time_zero.intercept > picks.period / 2
            or _is_weathered(layers, float(np.median(traces.offset)), picks.period),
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
        # Without statics, nothing takes the intercept off.
        zero = breaks.time_zero
        error = zero.timing_error if breaks.needs_statics else abs(zero.intercept)
        return self.applied(
            data, text, exhibits=(exhibit,), timing_error=error, picks=count, causal=breaks.causal
        )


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
    slow = layers.slowness > WEATHERED * layers.slowness_at(offset)
    crossing = np.diff(layers.top)[slow[:-1]] @ layers.slowness[slow]
    return bool(_THICKNESS[0] < crossing / period < _THICKNESS[1])


def _behind_refractions(breaks: FirstBreaks, longest: float) -> Mute:
    """The tangent to the first breaks' curve at a short offset, which is behind all of them.

    The slowest waves cross the reflections, and are removed as ground roll instead.
    """
    ends = longest * np.array([0.15, 0.25])
    slowness, intercept = np.polyfit(ends, breaks.times(ends), 1)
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
