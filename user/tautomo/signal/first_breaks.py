"""Timing first breaks finely: at the foot of a causal wavelet, or the crest of a zero-phase one.

A pick that its neighbours contradict is made again where they expect it, or else left out.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import gaussian_filter1d
from scipy.special import bdtrc

from tautomo.core.field import Array
from tautomo.runtime.jit import thread_map
from tautomo.signal.expected_breaks import expected_breaks, neighbours
from tautomo.signal.filters import analytic, filtered
from tautomo.signal.rough_breaks import (
    PER_PERIOD,
    PICK_ERROR,
    WINDOW,
    RoughBreaks,
    rough_breaks,
    windows,
)
from tautomo.signal.significance import FALSE_ALARM, critical_z
from tautomo.survey.stations import Stations
from tautomo.survey.traces import Traces

_SEARCH = 0.6  # periods either side of the rough time
_FIRST_LOBE = 0.15  # of the arrival's peak; above the 12% by which a sharp filter rings
_BANDWIDTH = 0.33  # Gaussian width, of the dominant frequency: a tenth is left at a sweep's ends
_SMOOTHING = PER_PERIOD / 16  # samples; it passes a first arrival, and not hiss or an air wave
_OUTVOTED = 0.75  # midway from a station whose first motions are random to one that is reversed
_BLOCK = 1000  # windows at a time
_CYCLE = slice(*np.searchsorted(WINDOW, [-0.5, 0.6]))  # the quiet, and the first lobe


class Breaks(NamedTuple):
    """Each trace's first break (s; NaN if it has none), and the first arrivals' `period` (s).

    `reversed` marks the stations whose first motion is against the line's.
    """

    time: Array
    period: float
    reversed: Array


def pick_onset_times(traces: Traces, stations: Stations, rough: RoughBreaks) -> Breaks:
    """Where the first lobe begins."""
    period, live = rough.period, np.isfinite(rough.time)
    lobes = _measured(traces, rough, first_lobes)
    usual = np.sign(np.nansum(lobes[2])) or 1.0
    backward = _reversed(stations, lobes[2] * usual)
    wanted = usual * (-1.0) ** stations.of_traces(backward.astype(int))
    time = rough.time + _first_feet(lobes, wanted) * period
    # Energy rises late where the first lobe is weak, so that lobe is sought again from these picks.
    guide = np.where(live, expected_breaks(traces, stations, time, period).time, np.nan)
    lobes = _measured(traces, RoughBreaks(guide, period), first_lobes)
    time = guide + _first_feet(lobes, wanted) * period
    expected = expected_breaks(traces, stations, time, period)
    good = np.abs(time - expected.time) < PICK_ERROR * period
    strays = np.flatnonzero(live & ~good & good.any())
    others = neighbours(traces, np.flatnonzero(good), strays)
    for first in range(0, len(strays), _BLOCK):
        rows = slice(first, first + _BLOCK)
        stray = strays[rows]
        unique, member = np.unique(others[rows], return_inverse=True)
        cycles = _first_cycles(traces, unique, time[unique], period) * wanted[unique, None]
        pilot = cycles[member.reshape(others[rows].shape)].mean(axis=1) * wanted[stray, None]
        lag = _lags(windows(traces, stray, expected.time[stray], period), pilot)
        time[stray] = np.where(np.isnan(lag), time[stray], expected.time[stray] + lag * period)
    # What begins with the record is the record's own edge.
    recorded = time > traces.time.o + traces.delay + PICK_ERROR * period
    return Breaks(np.where(expected.agree(time) & recorded, time, np.nan), period, backward)


def _first_feet(lobes: Array, wanted: Array) -> Array:
    """Of `first_lobes`. One of the wrong sign is the second, if there is a faint one before it."""
    clear, faint, sign = lobes
    return np.where((sign != wanted) & np.isfinite(faint), faint, clear)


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
    expected = expected_breaks(traces, stations, rise + crest * period, period)
    rough = RoughBreaks(np.where(np.isfinite(rise), expected.time, np.nan), period)
    crest, phase = _measured(traces, rough, partial(_first_crests, reach=_SEARCH))
    turn = np.exp(1j * phase)
    turn *= np.exp(-1j * np.angle(np.nansum(turn)))
    backward = _reversed(stations, np.sign(turn.real))
    turn *= (-1.0) ** stations.of_traces(backward.astype(int))
    time = rough.time + (crest - np.angle(turn) / (2 * np.pi)) * period
    time[time < traces.time.o + traces.delay] = np.nan
    agrees = expected_breaks(traces, stations, time, period).agree(time)
    return Breaks(np.where(agrees, time, np.nan), period, backward)


def _measured(traces: Traces, rough: RoughBreaks, measure: Callable[[Array], Array]) -> Array:
    """Measures[kind, trace] of the windows at the rough times; NaN where there is none."""
    numbers = np.flatnonzero(np.isfinite(rough.time))
    parts = thread_map(
        lambda own: measure(windows(traces, own, rough.time[own], rough.period)),
        np.array_split(numbers, len(numbers) // _BLOCK + 1),
    )
    found = np.hstack(list(parts))
    whole = np.full((len(found), len(rough.time)), np.nan)
    whole[:, numbers] = found
    return whole


def _reversed(stations: Stations, agrees: Array) -> Array:
    """The stations at which so many first motions disagree (-1) that it cannot be chance."""
    picked = np.flatnonzero(np.abs(agrees) > 0)
    against = stations.sums(agrees[picked] < 0, picked)
    count = stations.sums(1, picked).astype(int)
    chance = bdtrc(against - 1, count, (against.sum() + 1) / (count.sum() + 2))
    return (against > _OUTVOTED * count) & (chance < FALSE_ALARM / len(count))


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
    noise = np.sqrt(np.mean(cut[:, : start - PER_PERIOD // 2] ** 2, axis=1))
    peak = np.abs(cut[:, start : stop + PER_PERIOD // 4]).max(axis=1)
    noise *= critical_z(stop - start)
    clear = np.maximum(noise, _FIRST_LOBE * peak)
    faint = np.maximum(noise / 2, _FIRST_LOBE * peak / 8)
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
    return np.vstack([feet / PER_PERIOD + WINDOW[0], sign])


def _first_cycles(traces: Traces, numbers: Array, times: Array, period: float) -> Array:
    """Samples[trace, time] in `_CYCLE` about the first breaks, with no mean and a norm of one."""
    cut = windows(traces, numbers, times, period)[:, _CYCLE]
    cut -= cut.mean(axis=1, keepdims=True)
    return cut / (np.linalg.norm(cut, axis=1, keepdims=True) + 1e-30)


def _lags(cut: Array, pilot: Array) -> Array:
    """The time (periods) from the middle of each window at which it is most like its `pilot`.

    It is NaN if the arrival there is no stronger than the noise ahead of it.
    """
    cut = gaussian_filter1d(cut, _SMOOTHING)
    frames = sliding_window_view(cut, pilot.shape[1], axis=1)
    lags = WINDOW[: frames.shape[1]] - WINDOW[_CYCLE.start]
    near = np.abs(lags) < 0.5
    match = np.einsum("tlk,tk->tl", frames, pilot)
    likeness = match[:, near] / (frames[:, near].std(axis=2) + 1e-30)
    best = (likeness * np.cos(np.pi * lags[near])).argmax(axis=1)
    noise = np.sqrt(np.mean(match[:, lags < -WINDOW[_CYCLE.stop]] ** 2, axis=1))
    stands_out = match[:, near][np.arange(len(cut)), best] > critical_z() * noise
    return np.where(stands_out, lags[near][best], np.nan)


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
