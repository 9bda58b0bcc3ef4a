"""The mute of direct and head waves, found from the first arrivals.

Head waves overtake the direct wave, so both go when everything up to the direct wave goes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tautomo.core.field import Array, Axis
from tautomo.earth.materials import GROUND
from tautomo.signal.onsets import first_arrivals
from tautomo.signal.robust import fit_line
from tautomo.signal.spectra import frequency_unit, measure_bandwidth
from tautomo.survey.traces import Traces

_TRIGGER = 0.05  # s, where the frequency unit is 1 Hz: how late a source may fire
_LATE = 0.8  # the quantile of an offset's picks that stands for the whole line


@dataclass(frozen=True)
class Mute:
    """Zero until `start` + offset / `velocity`, then rising to one over `taper` (s, m/s)."""

    velocity: float
    start: float
    taper: float

    def edge(self, offsets: Array) -> Array:
        """The time (s) up to which each signed offset (m) is zero."""
        return self.start + abs(offsets) / self.velocity

    def on(self, offsets: Array, time: Axis, delay: Any = 0.0, lift: float = 1.0) -> Array:
        """Weights[offset, time] of traces that each start a `delay` (s) after the axis does.

        They are times `lift`, and at most one. Only the taper, a small part, is worked out.
        """
        count = min(int(self.taper / time.d) + 3, time.n)
        delay = np.reshape(delay, (-1, 1))
        edge = self.edge(offsets)[:, None]
        first = time.index(edge - delay)[:, 0].clip(0, time.n - count).astype(int)
        step = np.repeat(np.arange(2, dtype=np.float32), time.n)
        weights = sliding_window_view(step, time.n)[time.n - first]
        columns = first[:, None] + np.arange(count)
        behind = time.o + time.d * columns + delay - edge
        rise = np.clip((behind / self.taper).astype(np.float32), 0, 1)
        taper = rise * rise * (3 - 2 * rise)
        np.put_along_axis(weights, columns, np.minimum(lift * taper, 1), 1)
        return weights


def fit_mute(
    traces: Traces, numbers: Array, samples: Array, slots: Array, period: float
) -> Mute | None:
    """The mute behind the slowest straight stretch of the first arrivals; None without one.

    It is fitted to the `samples` of the traces `numbers`. Those of about one offset share a slot.
    """
    arrivals = first_arrivals(samples, traces.time, period) + traces.delay[numbers]
    offsets = traces.offset[numbers]
    members = [slots == slot for slot in np.unique(slots)]
    offset = np.array([offsets[member].mean() for member in members])
    arrival = np.array([np.quantile(arrivals[member], _LATE) for member in members])
    width = max(len(offset) // 4, 4)
    starts = range(0, len(offset) - width + 1, max(width // 4, 1))
    lines = [fit_line(offset[i : i + width], arrival[i : i + width]) for i in starts]
    lines = [line for line in lines if line[0] > 0 and GROUND.admits(1 / line[0])]
    # A direct wave starts at the source; a line that does not is the flank of a reflection.
    latest = 2 * period + _TRIGGER / frequency_unit(1 / period)
    direct = [line for line in lines if -period < line[1] < latest]
    if not direct:
        return Mute(1 / max(lines)[0], 0.0, period) if lines else None
    line = max(direct)
    for _ in range(3):  # take in all the arrivals that follow it
        close = abs(arrival - np.polyval(line, offset)) < period / 2
        # Of three arrivals or fewer, one stray one would sway the median slope.
        better = fit_line(offset[close], arrival[close]) if close.sum() > 3 else line
        line = better if better[0] > line[0] / 2 else line
    return Mute(1 / line[0], line[1] + period, period)


def direct_velocity(traces: Traces) -> float | None:
    """The velocity of the direct wave, from a thousand traces, before anything else is known."""
    numbers = np.unique(np.random.default_rng(0).integers(len(traces.offset), size=1000))
    samples = traces.read(numbers)
    good = np.isfinite(samples).all(axis=1) & samples.any(axis=1)
    if not good.any():
        return None
    numbers = numbers[good]
    samples = samples[good] / np.abs(samples[good]).max(axis=1, keepdims=True)
    period = measure_bandwidth(samples, traces.times(numbers)).period
    mute = fit_mute(traces, numbers, samples, traces.offset_class[numbers], period)
    return mute.velocity if mute else None
