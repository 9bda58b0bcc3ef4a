"""The views by which a processor judges a step: shot, stack, spectrum and autocorrelation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from tautomo.core.field import Array, Axis, Field
from tautomo.signal.nmo import Interpolator, nmo
from tautomo.survey.binning import Sorting
from tautomo.survey.traces import Traces

# These affect only the display.
_MOST_CHANNELS = 300  # a panel is about so many pixels wide
_MOST_MIDPOINTS, _MOST_FOLD = 150, 24  # the stack's traces are read again after every step
_MEASURED_TRACES = 400  # give a spectrum or a gain to within a few percent
_MOST_STRETCH = 1.7  # of the wavelet by the moveout correction; it fades out from the usual 1.4
_GAIN_WINDOW = 0.05  # of the record: a multiple stays as strong beside its primary as it is
_QUIETEST = 1e-3  # of the greatest level; the gain stops there, or rounding would fill the picture
_HIGHEST = 5.0  # dominant frequencies, past the first ghost notch of a usual tow
_LONGEST_LAG = 1 / 3  # of the record; beyond it too little of a trace overlaps


class ShownTraces(NamedTuple):
    """Trace `numbers`, and which rows of them make a shot and gathers along the line."""

    numbers: Array
    shot: Array
    channels: Array  # the sample of `offset` on which each of the shot's traces lies
    offset: Axis
    gathers: list[Array]
    midpoint: Axis


def select(traces: Traces, sorting: Sorting) -> ShownTraces:
    """A full shot from the middle of the line, and evenly spaced gathers."""
    names, counts = np.unique(traces.shot[sorting.live], return_counts=True)
    full = np.flatnonzero(np.isin(traces.shot, names[counts >= 0.8 * counts.max()]))
    middle = full[np.argsort(traces.source[full], kind="stable")[len(full) // 2]]
    shot = np.flatnonzero(traces.shot == traces.shot[middle])
    signed = np.copysign(traces.offset, traces.receiver - traces.source)[shot]
    low = signed[sorting.live[shot]].min()
    high = signed[sorting.live[shot]].max()
    shot, signed = (each[(signed >= low) & (signed <= high)] for each in (shot, signed))
    usual = np.median(np.diff(np.unique(signed))) if high > low else 1.0
    count = int(np.clip(round((high - low) / usual) + 1, 2, _MOST_CHANNELS))
    offset = Axis(count, float(low), float(high - low or usual) / (count - 1), "Offset", "m")

    line = sorting.bins.midpoint
    stride = -(-sorting.bins.midpoint.n // _MOST_MIDPOINTS)
    order = np.lexsort((traces.offset, sorting.bins.cmp))  # with the traces that are edited out
    edges = np.searchsorted(sorting.bins.cmp[order], np.arange(line.n + 1))
    gathers = [
        order[np.linspace(start, stop - 1, min(stop - start, _MOST_FOLD)).astype(int)]
        for start, stop in zip(edges[:-1:stride], edges[1::stride], strict=True)
    ]
    numbers = np.unique(np.concatenate([shot, *gathers]))
    return ShownTraces(
        numbers,
        np.searchsorted(numbers, shot),
        np.rint(offset.index(signed)).astype(int),
        offset,
        [np.searchsorted(numbers, members) for members in gathers],
        replace(line, n=len(gathers), d=stride * line.d, label="Distance"),
    )


def even_gain(samples: Array) -> Array:
    """A factor for each time that brings usual amplitudes to one, and never falls with time."""
    few = np.abs(samples[:: len(samples) // _MEASURED_TRACES + 1])
    width = _GAIN_WINDOW * samples.shape[1]
    size, live = (gaussian_filter1d(each.mean(axis=0), width) for each in (few, np.sign(few)))
    level = np.maximum.accumulate((size / np.maximum(live, 0.2))[::-1])[::-1]
    return (1 / np.maximum(level, _QUIETEST * level[0] or 1)).astype(np.float32)


@dataclass(frozen=True)
class Views:
    """Each view takes samples[trace, time] of the `chosen` traces. All but the shot are muted."""

    chosen: ShownTraces
    time: Axis
    offsets: Array
    live: Array  # [trace, time], zero in the mute
    slowness: Array  # s/m, for stacking at each time
    period: float

    def shot(self, samples: Array) -> Field:
        return self._by_channel(samples[self.chosen.shot], self.time)

    def stack(self, samples: Array) -> Field:
        """With one velocity function for the whole line."""
        correction, weights = self._nmo
        flat = weights * correction(samples)
        stack = np.array([flat[rows].sum(axis=0) for rows in self.chosen.gathers])
        return Field(stack / self._root_fold, (self.time, self.chosen.midpoint))

    def spectrum(self, samples: Array) -> Field:
        """The mean of the traces' power, in dB."""
        few = slice(None, None, len(samples) // _MEASURED_TRACES + 1)
        ends = np.minimum(1, 8 * np.sin(np.linspace(0, np.pi, self.time.n)) ** 2).astype("f")
        power = np.mean(np.abs(fft.rfft(samples[few] * self.live[few] * ends)) ** 2, axis=0)
        step = 1 / (self.time.n * self.time.d)
        power = gaussian_filter1d(power, 1)[: int(_HIGHEST / self.period / step) + 2]
        frequency = Axis(len(power), 0.0, step, "Frequency", "Hz")
        return Field(10 * np.log10(power + 1e-30), (frequency,), "Power", "dB")

    def autocorrelation(self, samples: Array) -> Field:
        """Of each of the shot's traces, one at zero lag."""
        rows = self.chosen.shot
        lag = replace(self.time, n=int(_LONGEST_LAG * self.time.n) + 1)
        power = np.abs(fft.rfft(samples[rows] * self.live[rows], 2 * self.time.n)) ** 2
        lags = fft.irfft(power)[:, : lag.n]
        return self._by_channel(lags / (lags[:, :1] + 1e-30), replace(lag, label="Lag"))

    def _by_channel(self, traces: Array, down: Axis) -> Field:
        picture = np.zeros((self.chosen.offset.n, down.n), np.float32)
        picture[self.chosen.channels] = traces
        return Field(picture, (down, self.chosen.offset))

    @cached_property
    def _nmo(self) -> tuple[Interpolator, Array]:
        """The correction, and weights[trace, time] that leave out the mute and the stretch."""
        correction = nmo(self.time, self.offsets, self.slowness)
        fading = (_MOST_STRETCH * np.gradient(correction.positions, axis=1) - 1) / (
            _MOST_STRETCH - 1
        )
        return correction, np.clip(3 * fading, 0, 1) * correction(self.live)

    @cached_property
    def _root_fold(self) -> Array:
        weight = self._nmo[1]
        return np.sqrt(np.maximum([weight[rows].sum(axis=0) for rows in self.chosen.gathers], 1))
