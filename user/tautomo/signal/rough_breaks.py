"""Rough first breaks: the earliest rise in energy, made consistent along the line."""

from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.earth.materials import GROUND
from tautomo.runtime.jit import kernel, thread_map
from tautomo.signal.expected_breaks import expected_breaks
from tautomo.signal.filters import upsampled
from tautomo.signal.layers import concave_curve, too_late
from tautomo.signal.nmo import Interpolator
from tautomo.signal.robust import row_quantiles
from tautomo.signal.significance import is_gain
from tautomo.survey.stations import Stations
from tautomo.survey.traces import Traces

PER_PERIOD = 32  # samples, in which straight lines follow a wavelet to 0.5%
WINDOW = np.arange(-2, 2, 1 / PER_PERIOD)  # the times of `windows`, in periods
PICK_ERROR = 1 / 8  # periods: by how much the foot of one lobe may be placed differently

_PRECURSOR = 2e-3  # of the energy in the next three periods: what filters spread ahead of it
_CERTAIN = 30.0  # a rise in energy that noise never makes; a greater one counts for no more
_SAMPLE = 600  # traces, from which the settings are chosen
_FLOORS = (0.0, 1e-4, 1e-3, 1e-2)  # of a trace's greatest energy, to pass over faint precursors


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
    floor, period, *_ = _settings(traces, numbers[chosen], period)
    time = np.full(len(live), np.nan)
    parts = thread_map(lambda block: _rises(traces, block, period, floor), traces.blocks(numbers))
    time[numbers] = np.concatenate(list(parts))
    # What rises with the start of the record may have come at any time before.
    time[time < traces.time.o + traces.delay + 2 * PICK_ERROR * period] = np.nan
    expected = expected_breaks(traces, stations, time, period)
    return RoughBreaks(np.where(live, expected.time, np.nan), period)


def windows(traces: Traces, numbers: Array, times: Array, period: float) -> Array:
    """Samples[trace, time] from two periods before `times` (s) to two after, 32 to a period."""
    step, margin = traces.time.d, 8
    first = traces.time.index(times - traces.delay[numbers] + WINDOW[0] * period)
    whole = np.floor(first).astype(int) - margin
    count = int(np.ptp(WINDOW) * period / step) + 2 * margin + 2
    index = whole[:, None] + np.arange(count)
    cut = np.take_along_axis(traces.read(numbers), np.clip(index, 0, traces.time.n - 1), 1)
    cut *= index < traces.time.n  # Before the record the first sample is held, or it were a break.
    cut *= np.minimum(np.minimum(np.arange(count), np.arange(count)[::-1]) / margin, 1)
    fine = upsampled(cut, 8)
    wanted = (WINDOW - WINDOW[0]) * period / step
    return Interpolator(8 * ((first - whole)[:, None] + wanted), fine.shape[1])(fine)


class _Trial(NamedTuple):
    """A `floor`, the `period` (s) found with it, the `curve` (s) of a sample's picks at their
    offsets, and whether each pick `fits` that to within a period.
    """

    floor: float
    period: float
    curve: Array
    fits: Array


def _settings(traces: Traces, sample: Array, period: float) -> _Trial:
    """The floor that gives the most consistent picks, unless a lower one finds an earlier wave."""
    trials = [_trial(traces, sample, period, floor) for floor in _FLOORS]
    best = max(trials, key=lambda each: each.fits.sum())
    for each in trials:
        earlier = each.curve < best.curve - best.period
        if is_gain(each.fits[earlier] - 0.5):  # Most of its picks there are on that wave.
            return each
    return best


def _trial(traces: Traces, sample: Array, period: float, floor: float) -> _Trial:
    offset = traces.offset[sample]
    for _ in range(2):
        period = _period(traces, sample, _rises(traces, sample, period, floor), period)
    rough = _rises(traces, sample, period, floor)
    early = ~too_late(offset, rough, period)
    curve = concave_curve(offset[early], rough[early], period / 4)(offset)
    # Noise and cross-feed reach every channel at once.
    travels = np.ptp(curve) * GROUND.fastest > np.ptp(offset)
    return _Trial(floor, period, curve, travels & (np.abs(rough - curve) < period))


def _period(traces: Traces, numbers: Array, times: Array, period: float) -> float:
    """The dominant period (s) of the arrivals at `times`, which ground roll does not sway."""
    cut = windows(traces, numbers, times, period)[:, WINDOW > -0.5]
    cut *= np.hanning(cut.shape[1]) ** 0.5
    ratio = np.sum(np.diff(cut) ** 2, axis=1) / (np.sum(cut**2, axis=1) + 1e-300)
    return period * 2 * np.pi / PER_PERIOD / max(float(np.sqrt(np.median(ratio))), 0.05)


def _rises(traces: Traces, numbers: Array, period: float, floor: float) -> Array:
    """The time (s) at which the energy of the next period most exceeds all that came before.

    Earlier rises count against a later one, so a weak head wave beats ground roll.
    Energy under `floor` times the trace's greatest counts as noise.
    """
    width = max(round(period / traces.time.d), 2)
    samples = traces.read(numbers)
    time = traces.time
    power = np.square(samples, dtype=float)
    noise = row_quantiles(power, 0.2) + 1e-12 * power.max(axis=1)
    found = np.zeros(len(numbers), int)
    (total, after, rise) = np.zeros((3, time.n + 3 * width))
    _find_rises(power, noise, width, float(floor), total, after, rise, found)
    return time.o + time.d * found + traces.delay[numbers]


@kernel
def _find_rises(
    power: Array,
    noise: Array,
    width: int,
    floor: float,
    total: Array,
    after: Array,
    rise: Array,
    found: Array,
) -> None:
    """The sample whose rise, squared, most exceeds the greatest earlier one."""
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
            if at < count and after[at] > before:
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
