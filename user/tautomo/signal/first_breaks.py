"""First breaks timed finely: at the foot of a causal wavelet, or the crest of a zero-phase one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import bdtrc

from tautomo.core.field import Array
from tautomo.runtime.jit import thread_map
from tautomo.signal.energy_ratio import (
    PER_PERIOD,
    WINDOW,
    RoughBreaks,
    consistent,
    rough_breaks,
    windows,
)
from tautomo.signal.filters import analytic, filtered
from tautomo.signal.robust import running_median
from tautomo.survey.stations import Stations
from tautomo.survey.traces import Traces

_SEARCH = 0.6  # periods either side of the rough time
_CLEAR = 4.0  # times the noise's RMS, which Gaussian noise passes once in 16000 samples
_FIRST_LOBE = 0.15  # of the arrival's peak; above the 12% by which a sharp filter rings
_BANDWIDTH = 0.33  # Gaussian width, of the dominant frequency: a tenth is left at a sweep's ends
_OUTVOTED = 0.7  # share of a reversed station's first motions, at least
_OUTRUN = 0.6  # of the usual time; thin weathering does not gain more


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
    rough = RoughBreaks(consistent(traces, stations, rise + np.nan_to_num(crest) * period), period)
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
    noise = np.sqrt(np.mean(cut[:, : start - PER_PERIOD // 2] ** 2, axis=1))
    peak = np.abs(cut[:, start : stop + PER_PERIOD // 4]).max(axis=1)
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
    return np.vstack([feet / PER_PERIOD + WINDOW[0], sign])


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
