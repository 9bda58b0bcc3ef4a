"""What each step did to a few of a line's traces, for the report.

The views are those by which a processor judges a step: shot, stack, spectrum and autocorrelation.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from tautomo.core import mapped
from tautomo.core.exhibit import Change, Comparison
from tautomo.core.field import Array, Axis, Field
from tautomo.processing.lazy import Batch, LazyTraces
from tautomo.processing.mute import MuteWeights
from tautomo.processing.statics import Datum
from tautomo.processing.step import Dataset, Effect
from tautomo.runtime.jit import thread_count, thread_map
from tautomo.signal.filters import sinc_delayed
from tautomo.signal.nmo import Interpolator, VelocityRange, nmo, pick_guide, semblance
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
_MOST_IN_MEMORY = 8 << 20  # bytes of one snapshot; there may be twenty snapshots
_COPIES = 8  # of a snapshot, which a comparison holds at once
_USUAL_MEMORY = 4e9  # bytes, which a run without memory= is to stay under
_PERIODS_SHOWN = 150  # of the record, at most: a panel's 600 pixels resolve no more
_SCANNED_GATHERS = 24  # for the stacking velocity, as many as a block of the binning has
_UNCHANGED = 1e-8  # of the energy: rounding
_BEHIND_THE_MUTE = 1.25  # of its time: guided waves trail the first arrivals by about so much
_SMOOTHING = 2.0  # periods, of the stacking velocity, whose jumps would leave seams


class _ShownTraces(NamedTuple):
    """Trace `numbers`, and which rows of them make a shot and gathers along the line."""

    numbers: Array
    shot: Array
    channels: Array  # the sample of `offset` on which each of the shot's traces lies
    offset: Axis
    gathers: list[Array]
    midpoint: Axis


def _select(traces: Traces, sorting: Sorting) -> _ShownTraces:
    """A full shot from the middle of the line, and evenly spaced gathers."""
    names, counts = np.unique(traces.shot[sorting.live], return_counts=True)
    full = np.flatnonzero(np.isin(traces.shot, names[counts >= np.median(counts)]))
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
    return _ShownTraces(
        numbers,
        np.searchsorted(numbers, shot),
        np.rint(offset.index(signed)).astype(int),
        offset,
        [np.searchsorted(numbers, members) for members in gathers],
        replace(line, n=len(gathers), d=stride * line.d, label="Distance"),
    )


def _even_gain(samples: Array) -> Array:
    """A factor for each time that brings usual amplitudes to one, and never falls with time."""
    few = np.abs(samples[:: len(samples) // _MEASURED_TRACES + 1])
    width = _GAIN_WINDOW * samples.shape[1]
    size, live = (gaussian_filter1d(each.mean(axis=0), width) for each in (few, np.sign(few)))
    level = np.maximum.accumulate((size / np.maximum(live, 0.2))[::-1])[::-1]
    return (1 / np.maximum(level, _QUIETEST * level[0] or 1)).astype(np.float32)


@dataclass(frozen=True)
class _Views:
    """Each view takes samples[trace, time] of the `chosen` traces. All but the shot are muted."""

    chosen: _ShownTraces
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


class _Snapshot(NamedTuple):
    """The followed traces at one point of the sequence."""

    samples: Array  # [trace, time]
    starts: Array  # s, of each trace
    datum: Datum | None
    live: Array  # [trace]

    def on(self, time: Axis) -> Array:
        """The samples on another time axis. Statics that wait in `starts` are applied."""
        samples = self.samples * self.live[:, None]
        mapped.release(self.samples)
        if self.starts.any():
            return sinc_delayed(samples, self.starts / time.d, time.n)
        return np.pad(samples[:, : time.n], ((0, 0), (0, max(time.n - samples.shape[1], 0))))


class Watch:
    """An observer of `process`. It keeps one shot and some gathers as they are after each step."""

    def __init__(self) -> None:
        self._steps: list[tuple[int, _Snapshot, _Snapshot]] = []
        self._latest: Dataset | None = None
        self._chosen: _ShownTraces

    def __call__(self, before: Dataset, after: Dataset) -> None:
        if len(after.records) == len(before.records):
            return
        if not after.records[-1].applied or after.records[-1].effect is Effect.MEASURES:
            return
        if self._latest is None:
            self._chosen = _select(after.traces, after.sorting)
        follows = self._latest is not None and self._latest.traces is before.traces
        first = self._steps[-1][2] if follows else self._snapshot(before)
        if after.traces is before.traces:
            second = first._replace(live=after.sorting.live[self._chosen.numbers])
        else:
            second = self._snapshot(after, (before, first))
        self._steps.append((len(before.records), first, second))
        self._latest = after

    def comparisons(self) -> list[Comparison]:
        """One for each step that changed the traces. The watch then holds nothing."""
        steps, data = self._steps, self._latest
        self._steps = []
        self._latest = None
        if data is None:
            return []
        count = min(data.time.n, round(_PERIODS_SHOWN * data.period / data.time.d))
        time = Axis(count, 0.0, data.time.d, "Time", "s")
        # A trace that is only set aside for a while is not removed.
        used_later = np.zeros(len(self._chosen.numbers), bool)
        for snapshot in (snapshot for _, *snapshots in steps[::-1] for snapshot in snapshots[::-1]):
            used_later |= snapshot.live
            snapshot.live[:] = used_later
        # Velocities are picked on the cleanest traces that share a snapshot's level of zero time.
        cleanest = {snapshot.datum: snapshot for _, *snapshots in steps for snapshot in snapshots}
        views = {datum: self._views(snapshot, time, data) for datum, snapshot in cleanest.items()}

        def compare(each: tuple[int, _Snapshot, _Snapshot]) -> Comparison:
            step, before, after = each
            effect = data.records[step].effect
            pair = views[before.datum], views[after.datum]
            return _compare(step, effect, before.on(time), after.on(time), *pair)

        needed = _COPIES * thread_count() * steps[0][1].samples.nbytes
        fits = needed < (data.workers.memory or _USUAL_MEMORY) / 4
        compared = thread_map(compare, steps) if fits else map(compare, steps)
        return [each for each in compared if each.share_removed > _UNCHANGED or not each.subtracts]

    def _snapshot(
        self, data: Dataset, earlier: tuple[Dataset, _Snapshot] | None = None
    ) -> _Snapshot:
        """An `earlier` snapshot spares the operations that led up to it."""
        traces, numbers = data.traces, self._chosen.numbers
        shape = (len(numbers), traces.time.n)
        most = _MOST_IN_MEMORY * min((data.workers.memory or math.inf) / _USUAL_MEMORY, 1)
        samples = mapped.zeros(shape, np.float32, on_disk=4 * math.prod(shape) > most)
        live, operations = data.sorting.live[numbers], None
        if earlier and earlier[1].live[live].all():
            operations = LazyTraces.of(traces.read).since(LazyTraces.of(earlier[0].traces.read))

        def fill(rows: Array) -> None:
            if earlier and operations is not None:
                own = tuple(each.on(numbers[rows]) for each in operations)
                read = Batch(earlier[1].samples[rows], own).compute()
            else:
                read = traces.read(numbers[rows])
            samples[rows] = np.where(np.isfinite(read), read, 0)

        list(thread_map(fill, traces.blocks(np.flatnonzero(live))))
        if earlier:
            mapped.release(earlier[1].samples)
        mapped.release(samples)
        starts = traces.time.o + traces.delay[numbers]
        return _Snapshot(samples, starts, data.find(Datum), live)

    def _views(self, snapshot: _Snapshot, time: Axis, data: Dataset) -> _Views:
        chosen = self._chosen
        offsets = data.signed_offset[chosen.numbers]
        live = MuteWeights.of(data)(_BEHIND_THE_MUTE * offsets)[:, : time.n]
        samples = snapshot.on(time) * live
        samples *= _even_gain(samples)
        gathers = chosen.gathers[:: len(chosen.gathers) // _SCANNED_GATHERS + 1]
        pairs = [(samples[rows], offsets[rows]) for rows in gathers if len(rows)]
        panel = semblance(pairs, time, data.period, data.get(VelocityRange), thread_map)
        slowness = pick_guide(panel, time, data.get(VelocityRange))
        slowness = gaussian_filter1d(slowness, _SMOOTHING * data.period / time.d, mode="nearest")
        return _Views(chosen, time, offsets, live, slowness, data.period)


def _compare(
    step: int, effect: Effect, before: Array, after: Array, first: _Views, second: _Views
) -> Comparison:
    gain = _even_gain(after)
    before, after = before * gain, after * gain
    if effect in (Effect.SCALES, Effect.RESHAPES):
        before *= np.abs(after).sum() / (np.abs(before).sum() or 1)
    removed = before - after

    def change(view: str) -> Change:
        one, other = getattr(first, view), getattr(second, view)
        return Change(one(before), other(after), other(removed))

    stacks = first.stack(before), second.stack(after)
    spectra = change("spectrum")
    peak = max(spectra.before.data.max(), spectra.after.data.max())
    return Comparison(
        step,
        effect is Effect.REMOVES,
        change("shot"),
        Change(*stacks, stacks[0].with_data(stacks[0].data - stacks[1].data)),
        Change(*(Field(each.data - peak, each.axes, each.label, each.unit) for each in spectra)),
        change("autocorrelation"),
        float(np.sum(removed**2, dtype=float) / (np.sum(before**2, dtype=float) or 1)),
    )
