"""Rough first breaks: the earliest rise in energy, made consistent along the line."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from tautomo.core.field import Array
from tautomo.runtime.jit import kernel, thread_map
from tautomo.signal.filters import upsampled
from tautomo.signal.layers import fit_layers, too_late
from tautomo.signal.nmo import Interpolator
from tautomo.signal.robust import row_quantiles, running_median
from tautomo.survey.stations import Stations
from tautomo.survey.traces import Traces

PER_PERIOD = 32  # samples, in which straight lines follow a wavelet to 0.5%
WINDOW = np.arange(-2, 2, 1 / PER_PERIOD)  # the times of `windows`, in periods

_PRECURSOR = 2e-3  # of the energy in the next three periods: what filters spread ahead of it
_CERTAIN = 30.0  # a rise in energy that noise never makes; a greater one counts for no more
_SAMPLE = 600  # traces, from which the settings are chosen
_FLOORS = (0.0, 1e-3, 1e-2)  # of a trace's greatest energy: to pass over air waves and cross-feed
_CONSISTENT = 0.8  # share of the picks within a period of flat layers' times
_CLEARLY_BETTER = 0.15  # in that share, or a higher floor would pass over a weak head wave
_PLAUSIBLE = 0.7  # picks on noise at time zero reach 0.6
_NEIGHBOURS = 7  # channels, whose median outvotes three wrong picks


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
    parts = thread_map(
        lambda n: _rises(traces, n, period, floor, latest[n]), traces.blocks(numbers)
    )
    time = np.full(len(live), np.nan)
    time[numbers] = np.concatenate(list(parts))
    return RoughBreaks(consistent(traces, stations, time), period)


def consistent(traces: Traces, stations: Stations, time: Array) -> Array:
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
    return period * 2 * np.pi / PER_PERIOD / max(float(np.sqrt(np.median(ratio))), 0.05)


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
