"""Rough first arrivals on a few traces of every shot: enough to test a geometry, not to invert."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from tautomo.core.field import Array, Axis
from tautomo.runtime.jit import thread_map
from tautomo.signal.filters import envelope
from tautomo.signal.robust import fit_line, median_curve, row_quantiles
from tautomo.signal.spectra import measure_bandwidth
from tautomo.survey.traces import Traces

_PER_GATHER, _FEWEST_PER_GATHER = 24, 6  # traces: enough to show a trend, and the least that can
_MOST_GATHERS = 2000  # a long marine line; beyond it they are sampled, to stay within seconds
_FOR_PERIOD = 100  # traces, whose median spectrum is smooth enough
_CLEAR = 5.0  # times the quietest tenth of a trace's envelope; noise alone reaches 3
_STEADY = 7  # samples: over fewer, the envelope of hiss itself varies that much


@dataclass(frozen=True)
class Onsets:
    """Arrays [gather, trace], with a gather's traces in their order along the line."""

    numbers: Array  # of the traces; repeated where a gather has too few
    times: Array  # s after the shot; NaN where nothing stands out of the noise
    offset: Array  # m
    signed: Array  # m, from the source to the receiver along the line
    period: float  # s, the dominant one

    def curve(self, key: Array) -> tuple[Array, Array]:
        """The median time as a function of a `key`[gather, trace], such as the offset."""
        known = np.isfinite(self.times)
        return median_curve(key[known], self.times[known])

    def residuals(self, key: Array) -> Array:
        """The times less that curve (s)."""
        return self.times - np.interp(key, *self.curve(key))

    def misfit(self, key: Array) -> float:
        """Three arrivals in four lie this close (s) to that curve."""
        return float(np.nanquantile(np.abs(self.residuals(key)), 0.75))

    def trend(self, offset: Array) -> Array:
        """For each gather, from 1 if arrivals get later with `offset` to -1 (Kendall's tau)."""
        later = np.nan_to_num(np.sign(self.times[:, :, None] - self.times[:, None]))
        agrees = later * np.sign(offset[:, :, None] - offset[:, None])
        return agrees.sum(axis=(1, 2)) / np.maximum(np.abs(agrees).sum(axis=(1, 2)), 1)

    def line(self, *, far: bool = False) -> tuple[float, float]:
        """Slowness (s/m) and time at zero offset (s) of the nearest, or the `far`, third."""
        if np.isnan(self.times).all():
            return np.nan, np.nan
        offset, time = self.curve(self.offset)
        count = max(len(offset) // 3, 3)
        if len(offset) < count:
            return np.nan, np.nan
        part = slice(-count, None) if far else slice(count)
        return fit_line(offset[part], time[part])


def first_arrivals(samples: Array, time: Axis, period: float) -> Array:
    """The time (s) of the first crest of each trace's envelope that stands out of the noise."""
    level = envelope(samples, period / 2 / time.d)
    peak = level.max(axis=1)
    threshold = np.clip(6 * row_quantiles(level, 0.1), 0.01 * peak, 0.3 * peak)
    onset = (level > threshold[:, None]).argmax(axis=1)
    window = np.minimum(onset[:, None] + np.arange(int(1.5 * period / time.d) + 1), time.n - 1)
    return time.o + time.d * (onset + np.take_along_axis(level, window, 1).argmax(axis=1))


def pick_onsets(traces: Traces) -> Onsets:
    """Picks in shot gathers or, if the shots have too few traces, in groups of midpoints."""
    numbers = _spread_evenly(traces)
    offsets = traces.offset[numbers], (traces.receiver - traces.source)[numbers]
    unique, place = np.unique(numbers, return_inverse=True)
    few = unique[:: 1 + len(unique) // _FOR_PERIOD]
    samples = normalized(traces, few)
    live = samples.any(axis=1)
    if not live.any():
        return Onsets(numbers, np.full(numbers.shape, np.nan), *offsets, traces.time.d)
    # Bubbles and ground roll lengthen the period. The derivative's is shortened by hiss instead.
    plain, sharp = (
        measure_bandwidth(each, traces.times(few[live])).period
        for each in (samples[live], np.gradient(samples[live], axis=1))
    )
    period = float(np.clip(sharp, plain / 2, plain))
    picks = thread_map(lambda block: _pick(traces, block, period), traces.blocks(unique))
    times = np.concatenate(list(picks)) + traces.delay[unique]
    return Onsets(numbers, times[place].reshape(numbers.shape), *offsets, period)


def period_of(traces: Traces, numbers: Array) -> float:
    """The dominant period (s) of some of these traces, which are live."""
    few = numbers[:: 1 + len(numbers) // _FOR_PERIOD]
    return measure_bandwidth(normalized(traces, few), traces.times(few)).period


def normalized(traces: Traces, numbers: Array, period: float | None = None) -> Array:
    """Samples[trace, time] with peaks of one, and zeros for traces that are dead or not finite.

    With a `period` (s), what is much slower than that goes first: swell, and a recorder's bias.
    """
    samples = traces.read(numbers)
    samples[traces.dead[numbers] | ~np.isfinite(samples).all(axis=1)] = 0
    samples /= np.maximum(np.abs(samples).max(axis=1, keepdims=True), 1e-30)
    if period:
        samples -= uniform_filter1d(samples, 2 * int(period / traces.time.d / 2) + 3)
    else:
        samples -= row_quantiles(samples, 0.5)[:, None]
    return samples


def _spread_evenly(traces: Traces) -> Array:
    """Trace numbers [gather, trace]."""
    gather = traces.shot
    if len(gather) < _FEWEST_PER_GATHER * len(np.unique(gather)):
        gather = np.argsort(np.argsort(traces.midpoint, kind="stable")) // _PER_GATHER
    order = np.lexsort((traces.receiver - traces.source, gather))
    _, start, count = np.unique(gather[order], return_index=True, return_counts=True)
    ranks = np.rint(np.outer(count - 1, np.linspace(0, 1, _PER_GATHER))).astype(int)
    return order[start[:, None] + ranks][:: 1 + len(start) // _MOST_GATHERS]


def _pick(traces: Traces, numbers: Array, period: float) -> Array:
    samples = normalized(traces, numbers, period)
    time = traces.time
    picks = first_arrivals(samples, time, period)
    level = envelope(samples, max(period / 2 / time.d, _STEADY))
    at = np.clip(np.rint(time.index(picks)).astype(int), 0, time.n - 1)
    peak = level[np.arange(len(at)), at]
    padding = np.maximum.accumulate(level[:, ::-1], axis=1)[:, ::-1] < 1e-5  # is not quiet earth
    clear = peak > _CLEAR * row_quantiles(np.where(padding, 1, level), 0.1)
    return np.where(clear, picks, np.nan)
