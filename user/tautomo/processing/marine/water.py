"""Telling a raw marine line from its traces, and finding its water.

Under a sea surface the direct wave and its ghost nearly cancel, so it is weak and fades fast.
Where it has been muted, the sea floor's first multiple tells instead.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.processing.marine import floor
from tautomo.processing.marine import near as nearest
from tautomo.processing.marine.near import Section
from tautomo.processing.step import Flow
from tautomo.signal.filters import advanced, analytic
from tautomo.signal.spectra import dominant_period
from tautomo.survey.sea import Sea

WATER = 1500.0  # m/s
_WATERS = (1400.0, 1580.0)  # m/s: from a lake at freezing to a warm, deep sea
_CHANNELS, _SHOTS = 10, 40  # on which the direct wave is measured; it fades beyond
_LATEST = 2.5  # periods by which a source's energy usually lags its firing, at most
_GUN_DELAY = 0.13  # s: recorders may start up to 100 ms before the guns fire
_WEAK = 1.3  # direct wave over floor reflection; with no ghost it is over 1 / R
_FADING = 1.15  # power of offset: 0.5 or 1 from a line or a point, and one more with ghosts
_FAINT = 0.01, 0.1  # of the floor reflection: a direct wave's least, clear of it and close to it
_ALIKE = 0.6  # correlation of two arrivals of one wavelet


class Direct(NamedTuple):
    """The direct wave. It may be `seen` so close to the reflection that nothing more is known."""

    strength: float  # over the floor reflection's, on the nearest trace
    lag: float  # s, of its energy behind a ray at 1500 m/s
    seen: bool
    velocity: float | None = None
    fading: float | None = None  # power of offset
    wave: Array | None = None  # its samples, as far as they are clear of the reflection


def find_sea(flow: Flow) -> Flow:
    """Set `flow.sea`, and put the traces of such a line on the time axis from zero."""
    options, length = flow.options, flow.remarks.rough_length
    if why := "marine=n" if options.marine is False else _not_towed(flow):
        return _no_sea(flow, why)
    timed = _from_time_zero(flow)
    near = nearest.section(timed)
    if not near.samples.any():
        return _no_sea(flow, "the near traces are empty")
    period = dominant_period(*near.spectrum())
    farther = nearest.section(timed, _CHANNELS // 2, _SHOTS)
    picks, lasting = floor.pick_floor(near, farther, WATER, period)
    spacing = np.median(
        np.concatenate([np.diff(flow.traces.offset[s]) for s in flow.sorting.shots])
    )
    sea = Sea(WATER, period, float(spacing), near.midpoints, near.offsets, picks, 0.0)
    if not (options.marine or floor.follows_water(near, farther, sea)):
        return _no_sea(flow, "the first reflection's moveout is not that of water")
    direct = _direct_wave(timed, sea, max(_LATEST * period, _GUN_DELAY, lasting))
    raw, evidence = (
        (True, "it is said to be")
        if options.marine
        else _evidence(near, sea, direct, towed=_has_tow_depth(flow))
    )
    if not raw:
        return _no_sea(flow, evidence)
    measured = direct.velocity if direct.velocity and _is_water(direct.velocity) else None
    velocity = options.vwater or measured or WATER
    lead = float(np.median(near.offsets)) * (1 / WATER - 1 / velocity)
    sea = replace(sea, velocity=velocity, direct=direct.wave if measured else None)
    if "zerophase" in flow.done:
        timed = floor.on_peaks(timed, sea)
    elif direct.seen and "deghost" not in flow.done:
        timed = replace(timed, sea=replace(sea, delay=direct.lag + lead, ghosted=True))
    else:
        delay = _onset_lag(near, sea)
        timed = replace(timed, sea=replace(sea, delay=delay, delay_error=delay / 2))
    source = "as given" if options.vwater else "by the direct wave" if measured else "by assumption"
    text = (
        f"A raw marine line: {evidence} (marine=). The water's velocity is {length(velocity)}/s, "
        f"{source} (vwater=)."
    )
    return timed.applied("sea", text, velocity=velocity)


def _no_sea(flow: Flow, why: str) -> Flow:
    steps = "swell filter, deghosting, debubble, marine zero-phasing or multiple removal"
    return flow.skipped("sea", f"No {steps}, and no water layer: {why} (marine=).")


def _not_towed(flow: Flow) -> str | None:
    """Why the geometry is not that of a streamer, if it is not."""
    traces, shots = flow.traces, flow.sorting.shots
    if np.median([len(shot) for shot in shots]) < _CHANNELS:
        return "the shots have too few traces to tell"
    heights = traces.heights
    if flow.options.marine or _has_tow_depth(flow):
        return None
    if heights is not None and not heights.towed:
        return "the elevations are those of a land line"
    ahead = np.mean((traces.receiver > traces.source)[flow.sorting.live])
    return "the spread lies on both sides of the shots" if 0.1 < ahead < 0.9 else None


def _has_tow_depth(flow: Flow) -> bool:
    heights = flow.traces.heights
    return heights is not None and heights.towed and bool(heights.receiver.any())


def _from_time_zero(flow: Flow) -> Flow:
    traces, time = flow.traces, flow.time
    if traces.time.o == 0 and not traces.delay.any():
        return flow

    def moved(samples: Array, start: Array) -> Array:
        padded = np.pad(samples, ((0, 0), (0, max(time.n - samples.shape[1], 0))))
        return advanced(padded, time.d, -start)[:, : time.n]

    shifted = flow.by_trace(moved, traces.time.o + traces.delay).traces
    timed = replace(shifted, time=time, delay=np.zeros_like(traces.delay))
    return replace(flow, traces=timed)


def _direct_wave(flow: Flow, sea: Sea, latest: float) -> Direct:
    """Stack each near channel along the line, up to `latest` (s) behind the ray, and compare."""
    period, step = sea.period, flow.time.d
    sections = [nearest.section(flow, channel, _SHOTS) for channel in range(_CHANNELS)]
    sections = [near for near in sections if np.median(near.offsets) > sea.spacing] or sections
    offsets = np.array([np.median(near.offsets) for near in sections])
    gaps = np.array(
        [np.quantile(nearest.floor_picks(s, sea) - s.offsets / WATER, 0.2) for s in sections]
    )
    reach = (2 * period, latest + 1.5 * period)
    waves = np.array([np.median(s.around(s.offsets / WATER, *reach), axis=0) for s in sections])
    lags = step * (np.arange(waves.shape[1]) - round(reach[0] / step))
    waves *= np.clip((gaps[:, None] - 0.8 * period - lags) / (0.4 * period), 0, 1)
    level = abs(analytic(waves[0])) * (lags < latest)
    lag = float(np.average(lags, weights=level**4 + 1e-30)) if level.any() else 0.0
    echo = sections[0].around(nearest.floor_picks(sections[0], sea), period, period)
    strength = float(abs(waves[0]).max() / (np.median(abs(echo).max(axis=1)) + 1e-30))
    shifts, fit = nearest.correlation(waves, waves[0], step)
    clear = (gaps > lag + 1.75 * period) & (fit.real.max(axis=1) > _ALIKE)
    if clear.sum() < 3 or np.ptp(offsets[clear]) == 0:
        return Direct(strength, lag, strength > _FAINT[1] and gaps[:3].min() <= lag + 1.75 * period)
    slope = np.polyfit(offsets[clear], shifts[fit.real.argmax(axis=1)][clear], 1)[0]
    sizes = np.linalg.norm(waves[clear], axis=1)
    fading = -np.polyfit(np.log(offsets[clear]), np.log(sizes), 1)[0]
    whole = sections[0].around(sections[0].offsets / WATER, period, gaps[0] - 1.25 * period)
    return Direct(
        strength,
        lag,
        strength > _FAINT[0],
        float(1 / (1 / WATER + slope)),
        float(fading),
        np.median(whole, axis=0),
    )


def _evidence(near: Section, sea: Sea, direct: Direct, *, towed: bool) -> tuple[bool, str]:
    """Whether a sea surface shows in the traces, and how that is known."""
    if direct.seen and direct.velocity and direct.fading:
        if not _is_water(direct.velocity):
            return False, "the first arrivals do not travel at the velocity of water"
        if direct.fading > _FADING:
            return True, f"ghosts make the direct wave fade as offset to the -{direct.fading:.1f}"
        return False, "the direct wave shows no ghost, so no sea surface was recorded"
    if direct.strength > _WEAK:
        return False, "no ghost weakens the direct wave"
    if towed and direct.seen:
        return True, "gun and cable are towed, and the direct wave is as weak as ghosts make it"
    if _multiple_likeness(near, sea) > _ALIKE:
        return True, "the sea floor's reflection returns from the sea surface"
    return False, "neither a ghosted direct wave nor a sea-floor multiple shows"


def _multiple_likeness(near: Section, sea: Sea) -> float:
    """The correlation of the floor's reflection with the reversed event at twice its time."""
    period, best = sea.period, 0.0
    primary = nearest.stack(near.around(sea.picks, period, period))
    for delay in np.arange(-0.25, _LATEST, 1 / 12) * period:
        times = replace(sea, delay=delay).arrival(near.midpoints, near.offsets, 2) + delay
        echo = nearest.stack(near.around(times, period, period))
        # A faint echo is noise or the primary's own tail, however well it correlates.
        size = max(np.linalg.norm(echo), 0.05 * np.linalg.norm(primary)) * np.linalg.norm(primary)
        best = max(best, -float(echo @ primary / (size + 1e-30)), key=abs)
    return best


def _onset_lag(near: Section, sea: Sea) -> float:
    """How long before its pick the floor's wavelet begins (s)."""
    wavelet = abs(nearest.stack(near.around(sea.picks, _LATEST * sea.period, 0)))
    return float(len(wavelet) - 1 - np.argmax(wavelet > 0.1 * wavelet.max())) * near.time.d


def _is_water(velocity: float) -> bool:
    return _WATERS[0] < velocity < _WATERS[1]
