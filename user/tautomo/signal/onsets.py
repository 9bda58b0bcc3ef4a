"""Rough first arrivals on a few traces of every shot: enough to test a geometry, not to invert."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from tautomo.core.field import Array, Axis
from tautomo.runtime.jit import thread_map
from tautomo.signal.filters import envelope, loudness
from tautomo.signal.robust import fit_line, median_curve, row_quantiles
from tautomo.signal.significance import critical_z
from tautomo.signal.spectra import measure_bandwidth
from tautomo.survey.traces import Traces

FEWEST_PICKS = 7  # in a gather: chance puts six in order once in 720, above the false-alarm rate
IN_PHASE = 0.25  # periods: arrivals that are closer still stack, and cannot be told apart

_PER_GATHER = 24  # traces, which show a trend even if half of them have no pick
_MOST_GATHERS = 2000  # a long marine line; beyond it they are sampled, to stay within seconds
_MEASURED = 100  # traces, whose median spectrum or loudness is steady enough
_AGC_RANGE = 2.0  # the loudest over the quietest part of a trace; spreading alone makes it tens
_AGC_WINDOW = 10.0  # periods, which is about the half second that is usual
_STEADY = 7  # samples: over fewer, the envelope of hiss itself varies that much


@dataclass(frozen=True)
class Onsets:
    """Arrays [gather, trace], with a gather's traces in their order along the line."""

    numbers: Array  # of the traces; repeated where a gather has too few
    times: Array  # s after the shot; NaN where nothing stands out of the noise
    offset: Array  # m
    signed: Array  # m, from the source to the receiver along the line
    period: float  # s, the dominant one

    @property
    def nearest(self) -> Array:
        """The number of each gather's trace of least offset."""
        return _nearest(self.numbers, self.offset)

    def of_gathers(self, chosen: Array) -> "Onsets":
        """Only those in a mask of the gathers."""
        arrays = self.numbers, self.times, self.offset, self.signed
        numbers, times, offset, signed = (each[chosen] for each in arrays)
        return Onsets(numbers, times, offset, signed, self.period)

    def curve(self, key: Array) -> tuple[Array, Array]:
        """The median time as a function of a `key`[gather, trace], such as the offset."""
        known = np.isfinite(self.times)
        return median_curve(key[known], self.times[known])

    def residuals(self, key: Array) -> Array:
        """The times less that curve (s)."""
        return self.times - np.interp(key, *self.curve(key))

    def misfits(self, key: Array) -> Array:
        """In each gather, three arrivals in four lie this close (s) to that curve."""
        ranked = np.sort(np.abs(self.residuals(key)), axis=1)
        rank = 3 * np.isfinite(ranked).sum(axis=1, keepdims=True) // 4
        return np.take_along_axis(ranked, rank, 1)[:, 0]

    def trend(self, offset: Array) -> Array:
        """For each gather, Kendall's z-score that its arrivals get later with `offset`."""
        first_use = np.diff(self.numbers, prepend=-1) != 0
        times = np.where(first_use, self.times, np.nan)
        later = np.nan_to_num(np.sign(times[:, :, None] - times[:, None]))
        score = (later * np.sign(offset[:, :, None] - offset[:, None])).sum(axis=(1, 2)) / 2
        count = np.maximum(np.isfinite(times).sum(axis=1), 2)
        return score / np.sqrt(count * (count - 1) * (2 * count + 5) / 18)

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
    threshold = np.clip(6 * _noise(level), 0.01 * peak, 0.3 * peak)
    onset = (level > threshold[:, None]).argmax(axis=1)
    window = np.minimum(onset[:, None] + np.arange(int(1.5 * period / time.d) + 1), time.n - 1)
    return time.o + time.d * (onset + np.take_along_axis(level, window, 1).argmax(axis=1))


def pick_onsets(traces: Traces) -> Onsets:
    """Picks in shot gathers or, if the shots have too few traces, in groups of midpoints."""
    numbers = _spread_evenly(traces)
    offsets = traces.offset[numbers], (traces.receiver - traces.source)[numbers]
    unique, place = np.unique(numbers, return_inverse=True)
    period = period_of(traces, _nearest(numbers, offsets[0]))
    picks = thread_map(lambda block: _pick(traces, block, period), traces.blocks(unique))
    times = np.concatenate(list(picks)) + traces.delay[unique]
    return Onsets(numbers, times[place].reshape(numbers.shape), *offsets, period)


def period_of(traces: Traces, nearest: Array) -> float:
    """The source's dominant period (s), from the shots' `nearest` traces, where hiss counts least.

    It is that of their derivative, which swell, bubbles and ground roll hardly lengthen.
    """
    samples = normalized(traces, nearest[:: 1 + len(nearest) // _MEASURED])
    samples = np.gradient(samples[samples.any(axis=1)], axis=1)
    if not samples.any():
        return traces.time.d
    return measure_bandwidth(samples, 1 + traces.time.values - traces.time.o).period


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


def with_agc(traces: Traces, numbers: Array, period: float) -> Array:
    """The `normalized` samples[trace, time], equally loud over each few periods (s)."""
    samples = normalized(traces, numbers, period)
    samples /= loudness(samples, period / traces.time.d) + 1e-6
    return samples


def has_agc(traces: Traces, nearest: Array, period: float) -> bool:
    """Whether the shots' `nearest` traces, which a source makes loudest at first, hardly fade."""
    samples = normalized(traces, nearest[:: 1 + len(nearest) // _MEASURED])
    level = envelope(samples, _AGC_WINDOW * period / traces.time.d)
    return bool(np.median(_AGC_RANGE * _noise(level) - level.max(axis=1)) > 0)


def _nearest(numbers: Array, offsets: Array) -> Array:
    return np.take_along_axis(numbers, offsets.argmin(axis=1)[:, None], 1)[:, 0]


def _noise(level: Array) -> Array:
    """Of envelopes [trace, time]. Even a busy record is free of events for a tenth of its time."""
    return row_quantiles(level, 0.1)


def _spread_evenly(traces: Traces) -> Array:
    """Trace numbers [gather, trace]."""
    gather = traces.shot
    if len(gather) < FEWEST_PICKS * len(np.unique(gather)):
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
    clear = peak > critical_z(time.n) * _noise(np.where(padding, 1, level))
    return np.where(clear, picks, np.nan)
