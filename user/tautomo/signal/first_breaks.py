"""Picking first breaks.

Rough ones are the earliest rise in energy, made consistent along the line. Each is then timed
finely: at the foot of a causal wavelet, or at the crest of a zero-phase one.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter
from scipy.special import bdtrc

from tautomo.core.field import Array
from tautomo.runtime.jit import kernel, thread_map
from tautomo.signal.filters import analytic, filtered, upsampled
from tautomo.signal.layers import fit_layers, too_late
from tautomo.signal.nmo import Interpolator
from tautomo.signal.robust import row_quantiles, running_median
from tautomo.survey.stations import Stations
from tautomo.survey.traces import Traces

_PER_PERIOD = 32  # samples, in which straight lines follow a wavelet to 0.5%
WINDOW = np.arange(-2, 2, 1 / _PER_PERIOD)  # the times of `windows`, in periods

_PRECURSOR = 2e-3  # of the energy in the next three periods: what filters spread ahead of it
_CERTAIN = 30.0  # a rise in energy that noise never makes; a greater one counts for no more
_SAMPLE = 600  # traces, from which the settings are chosen
_FLOORS = (0.0, 1e-3, 1e-2)  # of a trace's greatest energy: to pass over air waves and cross-feed
_CONSISTENT = 0.8  # share of the picks within a period of flat layers' times
_CLEARLY_BETTER = 0.15  # in that share, or a higher floor would pass over a weak head wave
_PLAUSIBLE = 0.7  # picks on noise at time zero reach 0.6
_NEIGHBOURS = 7  # channels, whose median outvotes three wrong picks
_SEARCH = 0.6  # periods either side of the rough time
_CLEAR = 4.0  # times the noise's RMS, which Gaussian noise passes once in 16000 samples
_FIRST_LOBE = 0.15  # of the arrival's peak; above the 12% by which a sharp filter rings
_BANDWIDTH = 0.33  # Gaussian width, of the dominant frequency: a tenth is left at a sweep's ends
_OUTVOTED = 0.7  # share of a reversed station's first motions, at least
_OUTRUN = 0.6  # of the usual time; thin weathering does not gain more


class RoughBreaks(NamedTuple):
    """Each trace's first break (s), good to half of the first arrivals' `period` (s)."""

    time: Array
    period: float


def rough_breaks(traces: Traces, live: Array, stations: Stations, period: float) -> RoughBreaks:
    """For the `live` traces, whose dominant `period` (s) is roughly known."""
    numbers = np.flatnonzero(live)
    numbers = numbers[np.lexsort((traces.receiver[numbers], stations.source[numbers]))]
    # By the golden ratio, a sample meets every offset whatever the number of channels.
    chosen = np.unique((np.arange(_SAMPLE) * (np.sqrt(5) - 1) / 2 % 1 * len(numbers)).astype(int))
    period, floor, latest = _settings(traces, numbers[chosen], period)
    blocks = traces.blocks(numbers)
    parts = thread_map(lambda n: _rises(traces, n, period, floor, latest[n]), blocks)
    time = np.full(len(live), np.nan)
    time[numbers] = np.concatenate(list(parts))
    return RoughBreaks(_consistent(traces, stations, time), period)


def _consistent(traces: Traces, stations: Stations, time: Array) -> Array:
    """In place of each finite time, what the trace's offset, stations and neighbours suggest."""
    numbers = np.flatnonzero(np.isfinite(time))
    numbers = numbers[np.lexsort((traces.receiver[numbers], stations.source[numbers]))]
    curve = running_median(traces.offset[numbers], time[numbers])
    _, left = stations.decompose(time[numbers] - curve, numbers, traces.offset_class[numbers])
    expected = time.copy()
    expected[numbers] += median_filter(left, _NEIGHBOURS, mode="mirror") - left
    return expected


def windows(traces: Traces, numbers: Array, times: Array, period: float) -> Array:
    """Samples[trace, time] from two periods before `times` (s) to two after, 32 to a period."""
    step, margin = traces.time.d, 8
    first = traces.time.index(times - traces.delay[numbers] + WINDOW[0] * period)
    whole = np.floor(first).astype(int) - margin
    count = int(np.ptp(WINDOW) * period / step) + 2 * margin + 2
    index = whole[:, None] + np.arange(count)
    cut = np.take_along_axis(traces.read(numbers), np.clip(index, 0, traces.time.n - 1), 1)
    cut *= (index >= 0) & (index < traces.time.n)
    cut *= np.minimum(np.minimum(np.arange(count), np.arange(count)[::-1]) / margin, 1)
    fine = upsampled(cut, 8)
    wanted = (WINDOW - WINDOW[0]) * period / step
    return Interpolator(8 * ((first - whole)[:, None] + wanted), fine.shape[1])(fine)


def _settings(traces: Traces, sample: Array, period: float) -> tuple[float, float, Array]:
    """The first arrivals' period (s), the lowest floor above which they make sense, and the
    latest time (s) at which each trace's is believed.
    """
    offset, tried = traces.offset[sample], []
    for floor in _FLOORS:
        own = period
        for _ in range(2):
            own = _period(traces, sample, _rises(traces, sample, own, floor), own)
        rough = _rises(traces, sample, own, floor)
        early = ~too_late(offset, rough, own)
        layers = fit_layers(offset[early], rough[early], own / 4)
        misfit = np.abs(rough - layers.times(offset))
        latest = layers.times(traces.offset) + 2 * own + 3 * np.median(misfit)
        tried.append((np.mean(misfit < own), own, floor, latest))
        if tried[-1][0] >= _CONSISTENT:
            break
    best = max(attempt[0] for attempt in tried)
    enough = min(best, max(best - _CLEARLY_BETTER, _PLAUSIBLE))
    return next(attempt for attempt in tried if attempt[0] >= enough)[1:]


def _period(traces: Traces, numbers: Array, times: Array, period: float) -> float:
    """The dominant period (s) of the arrivals at `times`, which ground roll does not sway."""
    cut = windows(traces, numbers, times, period)[:, WINDOW > -0.5]
    cut *= np.hanning(cut.shape[1]) ** 0.5
    ratio = np.sum(np.diff(cut) ** 2, axis=1) / (np.sum(cut**2, axis=1) + 1e-300)
    return period * 2 * np.pi / _PER_PERIOD / max(float(np.sqrt(np.median(ratio))), 0.05)


def _rises(
    traces: Traces, numbers: Array, period: float, floor: float, latest: Array | None = None
) -> Array:
    """The time (s) at which the energy of the next period most exceeds all that came before.

    Earlier rises count against a later one, so a weak head wave beats ground roll.
    Energy under `floor` times the trace's greatest counts as noise.
    """
    width = max(round(period / traces.time.d), 2)
    samples = traces.read(numbers)
    time = traces.time
    power = np.square(samples, dtype=float)
    noise = row_quantiles(power, 0.2) + 1e-12 * power.max(axis=1)
    ends = np.full(len(numbers), time.n)
    if latest is not None:
        ends = np.floor(time.index(latest - traces.delay[numbers]) + 1).clip(0, time.n).astype(int)
    found = np.zeros(len(numbers), int)
    (total, after, rise) = np.zeros((3, time.n + 3 * width))
    _find_rises(power, noise, ends, width, float(floor), total, after, rise, found)
    return time.o + time.d * found + traces.delay[numbers]


@kernel
def _find_rises(
    power: Array,
    noise: Array,
    ends: Array,
    width: int,
    floor: float,
    total: Array,
    after: Array,
    rise: Array,
    found: Array,
) -> None:
    """The sample before `ends` whose rise, squared, most exceeds the greatest earlier one."""
    count = power.shape[1]
    for trace in range(len(power)):
        energy, greatest = 0.0, 0.0
        for at in range(count + width):
            total[at] = energy
            energy += power[trace, at] if at < count else 0.0
        for at in range(count):
            after[at] = (total[at + width] - total[at]) / width
            greatest = after[at] if after[at] > greatest else greatest
        best, score, earlier = 0, 0.0, 1.0
        for at in range(count + width):
            rise[at] = 1.0
            before = (total[at] + width * noise[trace]) / (at + width) + floor * greatest
            if at < ends[trace] and after[at] > before:
                ahead = 0.0
                for later in range(at, at + 2 * width + 1):
                    ahead = after[later] if after[later] > ahead else ahead
                rise[at] = max(after[at] / (before + _PRECURSOR * ahead + 1e-300), 1.0)
            if at >= width:
                earlier = max(earlier, min(rise[at - width], _CERTAIN))
            if at < count and min(rise[at], _CERTAIN) ** 2 > score * earlier * (1 + 1e-12):
                best, score = at, min(rise[at], _CERTAIN) ** 2 / earlier
            if at >= best + width and score * earlier >= _CERTAIN**2:
                break  # no later rise can do better
        # The ratio is nearly level while the window slides onto the arrival; the end of that is it.
        highest = 1.0
        for at in range(best, best + width + 1):
            highest = max(highest, rise[min(at, count - 1)])
        level, last = highest**0.9, best + width
        while rise[min(last, count - 1)] < level:
            last -= 1
        found[trace] = last


class Breaks(NamedTuple):
    """Each trace's first break (s; NaN if it has none), and the first arrivals' `period` (s).

    `reversed` marks the stations whose first motion is against the line's.
    """

    time: Array
    period: float
    reversed: Array


def pick_onset_times(traces: Traces, stations: Stations, rough: RoughBreaks) -> Breaks:
    """Where the first lobe begins."""
    clear, faint, sign = _measured(traces, rough, first_lobes)
    usual = np.sign(np.nansum(sign)) or 1.0
    backward = _reversed(stations, sign * usual)
    wanted = usual * (-1.0) ** stations.of_traces(backward.astype(int))
    # A first lobe of the wrong sign is the second, if there is a faint one before it.
    lobe = np.where((sign != wanted) & np.isfinite(faint), faint, clear)
    return _breaks(traces, rough, lobe, backward)


def pick_peak_times(traces: Traces, stations: Stations, rough: RoughBreaks) -> Breaks:
    """Where the wavelet has its usual phase, near the first crest of its envelope.

    A sweep's sharp ends ring far ahead of it, so the spectrum is first rounded off.
    """
    read = traces.read
    period = rough.period
    size = fft.next_fast_len(traces.time.n + int(4 * period / traces.time.d), real=True)
    response = np.exp(-(((fft.rfftfreq(size, traces.time.d) * period - 1) / _BANDWIDTH) ** 2) / 2)
    traces = replace(traces, read=lambda numbers: filtered(read(numbers), response, size=size))
    rise = rough_breaks(traces, np.isfinite(rough.time), stations, period).time + period
    crest, _ = _measured(traces, RoughBreaks(rise, period), partial(_first_crests, reach=1.4))
    rough = RoughBreaks(_consistent(traces, stations, rise + np.nan_to_num(crest) * period), period)
    crest, phase = _measured(traces, rough, partial(_first_crests, reach=_SEARCH))
    turn = np.exp(1j * phase)
    turn *= np.exp(-1j * np.angle(np.nansum(turn)))
    backward = _reversed(stations, np.sign(turn.real))
    turn *= (-1.0) ** stations.of_traces(backward.astype(int))
    return _breaks(traces, rough, crest - np.angle(turn) / (2 * np.pi), backward)


def _measured(traces: Traces, rough: RoughBreaks, measure: Callable[[Array], Array]) -> Array:
    """Measures[kind, trace] of the windows at the rough times; NaN where there is none."""
    numbers = np.flatnonzero(np.isfinite(rough.time))
    parts = thread_map(
        lambda own: measure(windows(traces, own, rough.time[own], rough.period)),
        np.array_split(numbers, len(numbers) // 1000 + 1),
    )
    found = np.hstack(list(parts))
    whole = np.full((len(found), len(rough.time)), np.nan)
    whole[:, numbers] = found
    return whole


def _breaks(traces: Traces, rough: RoughBreaks, periods: Array, backward: Array) -> Breaks:
    """Without the picks that outrun those at longer offsets, as noise near the source does."""
    time = rough.time + periods * rough.period
    offset = traces.offset
    picked = np.flatnonzero(np.isfinite(time) & (offset > 0))
    picked = picked[np.argsort(-offset[picked], kind="stable")]
    slowest = np.maximum.accumulate(running_median(offset[picked], time[picked] / offset[picked]))
    time[picked[time[picked] + rough.period / 8 < _OUTRUN * slowest * offset[picked]]] = np.nan
    return Breaks(time, rough.period, backward)


def _reversed(stations: Stations, agrees: Array) -> Array:
    """The stations at which so many first motions disagree (-1) that it cannot be chance."""
    picked = np.flatnonzero(np.abs(agrees) > 0)
    against = stations.sums(agrees[picked] < 0, picked)
    count = stations.sums(1, picked)
    chance = bdtrc(against - 1, count.astype(int), max(against.sum() / max(count.sum(), 1), 0.02))
    return (against > _OUTVOTED * count) & (chance < 0.01 / len(count))


def _first_crests(cut: Array, reach: float) -> Array:
    """The time (periods, within `reach`) of the first clear crest of each window's envelope, and
    the phase there.
    """
    wave = analytic((cut * np.clip(2 * (2 - np.abs(WINDOW)), 0, 1)).astype(np.float32))
    size = np.abs(wave)
    crests = np.tile(np.abs(WINDOW) < reach, (len(cut), 1))
    crests[:, 1:-1] &= size[:, 1:-1] >= np.maximum(size[:, :-2], size[:, 2:])
    crests &= size >= np.max(size * crests, axis=1, keepdims=True) / 2
    first = crests.argmax(axis=1)
    phase = np.angle(wave[np.arange(len(cut)), first])
    return np.where(crests.any(axis=1), [WINDOW[first], phase], np.nan)


def first_lobes(cut: Array) -> Array:
    """The time (periods) at which each window's first clear lobe begins, that of a faint lobe
    before it, and the sign of the clear one.
    """
    start, stop = np.searchsorted(WINDOW, [-_SEARCH, _SEARCH])
    noise = np.sqrt(np.mean(cut[:, : start - _PER_PERIOD // 2] ** 2, axis=1))
    peak = np.abs(cut[:, start : stop + _PER_PERIOD // 4]).max(axis=1)
    clear = np.maximum(_CLEAR * noise, _FIRST_LOBE * peak)
    faint = np.maximum(_CLEAR * noise / 2, _FIRST_LOBE * peak / 8)
    loud = np.abs(cut[:, start:stop]) > clear[:, None]
    first = start + loud.argmax(axis=1)
    sign = np.sign(cut[np.arange(len(cut)), first]) * loud.any(axis=1)
    lobes = cut * sign[:, None]
    columns = np.arange(cut.shape[1])
    rising = np.pad(lobes[:, 1:] > lobes[:, :-1], ((0, 0), (0, 1)))  # to the next sample
    crest = (~rising & (columns >= first[:, None])).argmax(axis=1)
    trough = _last((lobes <= 0) & ~np.roll(rising, 1, axis=1), crest)
    precedes = -lobes[np.arange(len(cut)), trough] > faint
    feet = np.where([sign != 0, precedes], [_foot(lobes, crest), _foot(-lobes, trough)], np.nan)
    return np.vstack([feet / _PER_PERIOD + WINDOW[0], sign])


def _foot(lobes: Array, crest: Array) -> Array:
    """Where the flank before each crest, continued in a straight line, meets zero.

    Unlike the time at which a threshold is passed, that does not depend on the amplitude.
    """
    rows = np.arange(len(lobes))
    at = crest
    passes = []
    for share in (0.75, 0.25):
        level = share * lobes[rows, crest]
        at = _last(lobes <= level[:, None], at)
        below = lobes[rows, at]
        above = lobes[rows, np.minimum(at + 1, lobes.shape[1] - 1)]
        passes.append(at + (level - below) / np.where(above == below, np.nan, above - below))
    return np.where(at > 0, passes[1] - (passes[0] - passes[1]) / 2, np.nan)


def _last(holds: Array, stop: Array) -> Array:
    """Each row's last column up to `stop` where something `holds`, or else 0."""
    columns = np.arange(holds.shape[1])
    return (columns * (holds & (columns <= stop[:, None]))).max(axis=1)
