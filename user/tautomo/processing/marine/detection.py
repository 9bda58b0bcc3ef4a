"""Telling a raw marine line from its traces, and finding its water.

Under a sea surface the direct wave and its ghost nearly cancel, so it is weak and fades fast.
Where it has been muted, the sea floor's first multiple tells instead.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.earth.materials import WATER
from tautomo.processing.marine import near_traces, sea_floor
from tautomo.processing.marine.near_traces import Section
from tautomo.processing.step import Dataset, Skip, Step
from tautomo.signal.filters import advanced, analytic
from tautomo.signal.robust import robust_deviation
from tautomo.signal.significance import critical_z, explains_most
from tautomo.signal.spectra import dominant_period
from tautomo.survey.sea import Sea

USUAL_WATER = 1500.0  # m/s

_CHANNELS, _SHOTS = 10, 40  # on which the direct wave is measured; it fades beyond
_LATEST = 2.5  # periods by which a source's energy usually lags its firing, at most
_GUN_DELAY = 0.13  # s: recorders may start up to 100 ms before the guns fire
_DECAY = 1.15  # power of offset: at most 1 without ghosts, and tending to 1.5 or 2 with them
_CLEAR = 1.75  # periods between the centres of two wavelets that no longer overlap
_FAINT = 0.1  # of the floor's reflection, whose own side lobes are as strong beside it


class MarineDirectWave(NamedTuple):
    """The direct wave. It may be `seen` so close to the reflection that nothing more is known."""

    strength: float  # over the floor reflection's, on the nearest trace
    lag: float  # s, of its energy behind a ray at 1500 m/s
    seen: bool
    velocity: float | None = None
    decay: float | None = None  # power of offset
    wave: Array | None = None  # its samples, as far as they are clear of the reflection

    @property
    def is_ghosted(self) -> bool:
        return self.decay is not None and self.decay > _DECAY


class FirstLook(NamedTuple):
    """The `sea` that there would be, the `near` and `farther` traces, and the `direct` wave."""

    sea: Sea
    near: Section
    farther: Section
    direct: MarineDirectWave


class _Found(NamedTuple):
    sea: Sea
    evidence: str  # that it is one
    origin: str  # of its velocity


@dataclass(frozen=True)
class FindSea(Step[_Found]):
    """It finds a `Sea`, and puts the traces of such a line on the time axis from zero."""

    name = "sea"

    certain: bool = False  # that there is one
    velocity: float | None = None
    deghosted: bool = False  # by an earlier program
    zero_phase: bool = False

    def estimate(self, data: Dataset) -> _Found | Skip:
        if isinstance(look := data.find(FirstLook) or first_look(data), Skip):
            return look
        data = from_time_zero(data)
        sea, near, farther, direct = look
        if not (self.certain or sea_floor.follows_water(near, farther, sea)):
            return no_sea("the first reflection's moveout is not that of water")
        if self.certain:
            evidence: str | Skip = "it is said to be"
        else:
            evidence = _evidence(data, look)
        if isinstance(evidence, Skip):
            return evidence

        origin = "by assumption"
        if direct.velocity and WATER.admits(direct.velocity):
            sea = replace(sea, velocity=direct.velocity, direct=direct.wave)
            origin = "by the direct wave"
        if self.velocity:
            sea = replace(sea, velocity=self.velocity)
            origin = "as given"
        if self.zero_phase:
            sea = sea_floor.on_peaks(data, sea)
        elif direct.seen and not self.deghosted:
            lead = float(np.median(near.offsets)) * (1 / USUAL_WATER - 1 / sea.velocity)
            sea = replace(sea, delay=direct.lag + lead, ghosted=True)
        else:
            # A causal wavelet's energy comes about a period after the shot.
            delay = multiple_delay(data, sea) or sea.period
            sea = replace(sea, delay=delay, delay_error=sea.period / 2)
        return _Found(sea, evidence, origin)

    def apply(self, data: Dataset, found: _Found) -> Dataset:
        velocity = found.sea.velocity
        text = (
            f"A raw marine line: {found.evidence} (marine=). The water's velocity is "
            f"{data.remarks.rough_length(velocity)}/s, {found.origin} (vwater=)."
        )
        return self.applied(from_time_zero(data).with_finding(found.sea), text, velocity=velocity)


def first_look(data: Dataset) -> FirstLook | Skip:
    """Pick a sea floor and a direct wave. Times count from the shot."""
    muted = _muted_until(data)
    data = from_time_zero(data)
    if np.median([len(shot) for shot in data.sorting.shots]) < _CHANNELS:
        return no_sea("the shots have too few traces to tell")
    near = near_traces.section(data)
    if not near.samples.any():
        return no_sea("the near traces are empty")
    period = dominant_period(*near.spectrum())
    farther = near_traces.section(data, _CHANNELS // 2, _SHOTS)
    picks, duration = sea_floor.pick_floor(near, farther, USUAL_WATER, period)
    steps = np.concatenate([np.diff(data.traces.offset[shot]) for shot in data.sorting.shots])
    sea = Sea(
        USUAL_WATER, period, float(np.median(steps)), near.midpoints, near.offsets, picks, 0.0
    )
    direct = _direct_wave(data, sea, max(_LATEST * period, _GUN_DELAY, duration))
    # What a mute leaves of the direct wave, or of its bubble, comes too late.
    if muted > np.median(near.offsets) / USUAL_WATER + min(direct.lag, period) - period / 2:
        direct = MarineDirectWave(0.0, 0.0, seen=False)
    return FirstLook(sea, near, farther, direct)


def _muted_until(data: Dataset) -> float:
    """The usual time (s) of the first sample that is not zero on the shots' nearest traces."""
    numbers = data.sorting.nearest[:: 1 + len(data.sorting.shots) // _SHOTS]
    first = (data.traces.read(numbers) != 0).argmax(axis=1)
    return float(np.median(data.traces.times(numbers)[np.arange(len(numbers)), first]))


def no_sea(why: str) -> Skip:
    steps = "swell filter, deghosting, debubble, marine zero-phasing or multiple removal"
    return Skip(f"No {steps}, and no water layer: {why} (marine=).")


def has_tow_depth(data: Dataset) -> bool:
    heights = data.traces.heights
    return heights is not None and heights.towed and bool(heights.receiver.any())


def from_time_zero(data: Dataset) -> Dataset:
    """The same traces, on the dataset's own time axis."""
    traces, time = data.traces, data.time
    if traces.time.o == 0 and not traces.delay.any():
        return data

    def moved(samples: Array, start: Array) -> Array:
        padded = np.pad(samples, ((0, 0), (0, max(time.n - samples.shape[1], 0))))
        return advanced(padded, time.d, -start)[:, : time.n]

    shifted = data.by_trace(moved, traces.time.o + traces.delay)
    return shifted.with_traces(time=time, delay=np.zeros_like(traces.delay))


def _direct_wave(data: Dataset, sea: Sea, latest: float) -> MarineDirectWave:
    """Stack each near channel along the line, up to `latest` (s) behind the ray, and compare."""
    period, step = sea.period, data.time.d
    sections = [near_traces.section(data, channel, _SHOTS) for channel in range(_CHANNELS)]
    sections = [near for near in sections if np.median(near.offsets) > sea.spacing] or sections
    offsets = np.array([np.median(near.offsets) for near in sections])
    gaps = np.array(
        [np.quantile(s.floor_picks(sea) - s.offsets / USUAL_WATER, 0.2) for s in sections]
    )
    reach = (2 * period, latest + 1.5 * period)
    windows = [s.around(s.offsets / USUAL_WATER, *reach) for s in sections]
    waves = np.array([np.median(each, axis=0) for each in windows])
    noise = robust_deviation(windows[0] - waves[0]) / np.sqrt(len(windows[0]))
    lags = step * (np.arange(waves.shape[1]) - round(reach[0] / step))
    waves *= np.clip((gaps[:, None] - 0.8 * period - lags) / (0.4 * period), 0, 1)
    level = abs(analytic(waves[0])) * (lags < latest)
    lag = float(np.average(lags, weights=level**4 + 1e-30)) if level.any() else 0.0
    echo = sections[0].around(sections[0].floor_picks(sea), period, period)
    strength = float(abs(waves[0]).max() / (np.median(abs(echo).max(axis=1)) + 1e-30))
    shifts, fit = near_traces.correlation(waves, waves[0], step)
    apart = gaps > lag + _CLEAR * period
    clear = apart & explains_most(fit.real.max(axis=1))
    if len(np.unique(offsets[clear])) <= 2:  # Any two times lie on a line.
        return MarineDirectWave(strength, lag, strength > _FAINT and not apart[:3].all())
    slope = np.polyfit(offsets[clear], shifts[fit.real.argmax(axis=1)][clear], 1)[0]
    sizes = np.linalg.norm(waves[clear], axis=1)
    decay = -np.polyfit(np.log(offsets[clear]), np.log(sizes), 1)[0]
    whole = sections[0].around(sections[0].offsets / USUAL_WATER, period, gaps[0] - 1.25 * period)
    velocity = float(1 / (1 / USUAL_WATER + slope))
    seen = bool(abs(waves[0]).max() > critical_z(len(lags)) * noise)
    return MarineDirectWave(strength, lag, seen, velocity, float(decay), np.median(whole, axis=0))


def _evidence(data: Dataset, look: FirstLook) -> str | Skip:
    """How a sea surface shows in the traces, or why none does."""
    direct = look.direct
    if direct.seen and direct.velocity and direct.decay:
        if not WATER.admits(direct.velocity):
            return no_sea("the first arrivals do not travel at the velocity of water")
        if direct.is_ghosted:
            return f"ghosts make the direct wave fade as offset to the -{direct.decay:.1f}"
        return no_sea("the direct wave shows no ghost, so no sea surface was recorded")
    if direct.strength > 1:  # Without a ghost it is at least 1 / R times the reflection.
        return no_sea("no ghost weakens the direct wave")
    if has_tow_depth(data) and direct.seen:
        return "gun and cable are towed, and the direct wave is as weak as ghosts make it"
    if multiple_delay(data, look.sea) is not None:
        return "the sea floor's reflection returns from the sea surface"
    return no_sea("neither a ghosted direct wave nor a sea-floor multiple shows")


def multiple_delay(data: Dataset, sea: Sea) -> float | None:
    """The wavelet's delay (s), if the floor's reflection returns reversed at twice its time.

    It must do so at an offset of twice the depth too, if the record allows: a primary is sooner.
    """
    period = sea.period
    floor = float(np.median(sea.times))
    recorded = np.sqrt(max((data.time.last - 2 * period) ** 2 - (2 * floor) ** 2, 0))
    wide = (sea.velocity * min(floor, recorded) - np.median(sea.offsets)) / sea.spacing
    sections = [near_traces.section(data, channel, _SHOTS) for channel in (0, max(int(wide), 0))]
    primary = sections[0].floor_wavelet(sea, period, period)
    size = np.linalg.norm(primary)

    def match(section: Section, delay: float) -> float:
        times = replace(sea, delay=delay).arrival(section.midpoints, section.offsets, 2) + delay
        echo = near_traces.stack(section.around(times, period, period))
        # A faint echo is noise or the primary's own tail, however well it correlates.
        return -float(echo @ primary / (max(np.linalg.norm(echo), 0.05 * size) * size + 1e-30))

    delays = np.arange(-period, max(_LATEST * period, _GUN_DELAY) + period, period / 12)
    near = np.array([match(sections[0], delay) for delay in delays])
    best = abs(near).argmax()
    around = delays[best] + period * np.linspace(-0.25, 0.25, 7)
    far = max(match(sections[1], delay) for delay in around)
    return float(delays[best]) if explains_most(min(near[best], far)) else None
