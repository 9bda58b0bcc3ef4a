"""First breaks, and what they say of the source and the ground. Every land step needs them."""

from dataclasses import replace

import numpy as np

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array, Axis, Field
from tautomo.processing.land.refraction.inversion import Arrivals, flat_layers
from tautomo.processing.land.refraction.mesh import Pairs
from tautomo.processing.land.source import FirstArrival, first_arrival
from tautomo.processing.land.state import Land
from tautomo.processing.statics import complete_heights
from tautomo.processing.step import Flow
from tautomo.signal.amplitudes import envelope
from tautomo.signal.direct_wave import Mute
from tautomo.signal.energy_ratio import rough_breaks
from tautomo.signal.first_breaks import pick_onset_times, pick_peak_times
from tautomo.signal.layers import Layers
from tautomo.survey.stations import Stations
from tautomo.survey.traces import Heights

_WATER = (1400.0, 1580.0)  # m/s: from a lake at freezing to a warm, deep sea
_GUIDED = 4  # periods of guided waves behind a first arrival that rings
_FEWEST_SHOTS = 3
_RELIEF = 0.1  # periods of one-way time, which would spoil a stack
_WEATHERED = 1.3  # the ground's slowness over that of the rock beneath
# In wavelengths. The phase of a head wave mimics less; reflections measure more, such as water.
_THICKNESS = (0.35, 2.0)


def first_breaks(flow: Flow) -> Flow:
    if flow.sea is not None or _is_towed(flow):
        return flow
    traces, interval, live = flow.traces, flow.sorting.bins.offset.d, flow.sorting.live
    stations = Stations.of(traces, interval)
    if stations.sources < _FEWEST_SHOTS or not stations.hold(traces, interval):
        return flow.skipped("first breaks", "No land processing: the traces are not shot records.")
    rough = rough_breaks(traces, live, stations, flow.period)
    if (arrival := first_arrival(traces, flow.sorting.sample, rough)) is None:
        return flow.skipped(
            "first breaks", "No land processing: no direct or head waves are clear."
        )
    heights = _heights(flow)
    causal, why = _is_causal(flow, arrival)
    onsets = (pick_onset_times if causal else pick_peak_times)(traces, stations, rough)
    times = onsets.time
    if traces.first_break is not None:
        times = np.where(live, traces.first_break, np.nan)
    arrivals = _arrivals(flow, stations, heights, times)
    layers = flat_layers(arrivals.first(np.inf, onsets.period), onsets.period)
    elevation = stations.means(heights.source, heights.receiver)
    hole = stations.means(heights.depth, 0 * heights.depth)
    shown = {
        "relief": np.ptp(elevation) * layers.slowness[0] > _RELIEF * onsets.period,
        "buried shots": hole.max() * layers.slowness[0] > _RELIEF * onsets.period,
        "weathering": _is_weathered(layers, float(np.median(traces.offset)), onsets.period),
    }
    signs = tuple(sign for sign, found in shown.items() if found)
    land = Land(
        stations, interval, elevation, hole, onsets, arrival, causal, arrivals, layers, signs
    )
    count, slow = int(np.isfinite(times).sum()), flow.remarks.rough_length(1 / layers.slowness[0])
    text = (
        f"First breaks {'picked' if traces.first_break is None else 'given'} on {count} of "
        f"{live.sum()} traces (breaks=); the slowest travel at {slow}/s. The source is "
        f"{'impulsive' if causal else 'zero phase'}: {why} (source=)."
    )
    flow = replace(flow, land=land, traces=replace(traces, first_break=times))
    if signs or causal:
        flow = replace(flow, direct=_behind_refractions(land, float(traces.offset[live].max())))
    exhibit = _exhibit(flow, stations, times, onsets.period)
    return flow.applied("first breaks", text, exhibits=(exhibit,), picks=count, causal=causal)


def _is_towed(flow: Flow) -> bool:
    """Whether a spread trails its source through water, as on a marine line without ghosts."""
    traces, heights = flow.traces, flow.traces.heights
    ahead = np.mean(traces.receiver > traces.source)
    wet = flow.direct is not None and _WATER[0] < flow.direct.velocity < _WATER[1]
    if heights and heights.receiver.any():
        wet = heights.towed
    return bool(wet and min(ahead, 1 - ahead) < 0.1)


def _heights(flow: Flow) -> Heights:
    traces = flow.traces
    if traces.heights is None:
        return Heights(*np.zeros((4, len(traces.offset))))
    return complete_heights(traces, traces.heights)


def _is_causal(flow: Flow, arrival: FirstArrival) -> tuple[bool, str]:
    if flow.options.source != "auto":
        return flow.options.source == "impulsive", "so it is given"
    if "deconvolution" in flow.done:
        return False, "it is deconvolved"
    return not arrival.acausal, arrival.acausal or "nothing precedes its first breaks"


def _arrivals(flow: Flow, stations: Stations, heights: Heights, times: Array) -> Arrivals:
    """The picks, and each hole's uphole time as an arrival at its top."""
    traces = flow.traces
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


def _behind_refractions(land: Land, longest: float) -> Mute:
    """The tangent to the first breaks' curve at a short offset, which is behind all of them.

    The slowest waves cross the reflections, and are removed as ground roll instead.
    """
    ends = longest * np.array([0.15, 0.25])
    slowness, intercept = np.polyfit(ends, land.layers.times(ends), 1)
    delay = land.period * (_GUIDED if land.arrival.rings else 1)
    return Mute(1 / slowness, intercept + delay, land.period)


def _exhibit(flow: Flow, stations: Stations, times: Array, period: float) -> Exhibit:
    traces, panels = flow.traces, []
    for source in np.quantile(stations.source, [0.25, 0.75], method="lower"):
        numbers = np.flatnonzero(stations.source == source)
        numbers = numbers[np.argsort(traces.receiver[numbers])]
        start = traces.time.o + float(traces.delay[numbers[0]])
        end = np.nanmax(np.r_[times[numbers], start]) + 5 * period
        samples = traces.read(numbers)[:, : int((end - start) / traces.time.d)]
        samples = np.nan_to_num(samples * flow.sorting.live[numbers, None])
        samples /= envelope(samples, 4 * period / traces.time.d) + 1e-30
        channel = Axis(len(numbers), 1, 1, "Channel")
        shot = Field(samples, (Axis(samples.shape[1], start, traces.time.d, "Time", "s"), channel))
        picks = (Series("First break", channel.values, times[numbers], points=True),)
        title = f"Shot at x = {flow.remarks.rough_length(float(stations.x[source]))}"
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
