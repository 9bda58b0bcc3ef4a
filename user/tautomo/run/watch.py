"""Following a few of a line's traces through its processing, for the report's comparisons."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tautomo.core import mapped
from tautomo.core.exhibit import Change, Comparison
from tautomo.core.field import Array, Axis, Field
from tautomo.imaging.options import MigrationOptions
from tautomo.processing.dataset import Dataset
from tautomo.processing.lazy import Batch, LazyTraces
from tautomo.processing.mute import MuteWeights
from tautomo.processing.record import Effect
from tautomo.processing.statics import Datum
from tautomo.processing.survey import Survey
from tautomo.run.import_options import ImportOptions
from tautomo.run.line import read_line
from tautomo.run.views import ShownTraces, Views, even_gain, select
from tautomo.runtime.jit import thread_count, thread_map
from tautomo.signal import nmo
from tautomo.signal.filters import sinc_delayed
from tautomo.signal.velocity_range import VelocityRange

_MOST_IN_MEMORY = 8 << 20  # bytes of one snapshot; there may be twenty snapshots
_COPIES = 8  # of a snapshot, which a comparison holds at once
_USUAL_MEMORY = 4e9  # bytes, which a run without memory= is to stay under
_PERIODS_SHOWN = 150  # of the record, at most: a panel's 600 pixels resolve no more
_SCANNED_GATHERS = 24  # for the stacking velocity, as many as a block of the binning has
_UNCHANGED = 1e-8  # of the energy: rounding
_BEHIND_THE_MUTE = 1.25  # of its time: guided waves trail the first arrivals by about so much
_SMOOTHING = 2.0  # periods, of the stacking velocity, whose jumps would leave seams


def read_watched(
    data: Path, options: ImportOptions, migration: MigrationOptions
) -> tuple[Survey, list[Comparison]]:
    """`read_line`, and what each step did to the traces."""
    watch = Watch()
    line = read_line(
        data, options, memory=migration.memory, cluster=migration.cluster, observe=watch
    )
    return line, watch.comparisons()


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
        self._chosen: ShownTraces

    def __call__(self, before: Dataset, after: Dataset) -> None:
        if len(after.records) == len(before.records):
            return
        if not after.records[-1].applied or after.records[-1].effect is Effect.MEASURES:
            return
        if self._latest is None:
            self._chosen = select(after.traces, after.sorting)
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

    def _views(self, snapshot: _Snapshot, time: Axis, data: Dataset) -> Views:
        chosen = self._chosen
        offsets = data.signed_offset[chosen.numbers]
        live = MuteWeights.of(data)(_BEHIND_THE_MUTE * offsets)[:, : time.n]
        samples = snapshot.on(time) * live
        samples *= even_gain(samples)
        gathers = chosen.gathers[:: len(chosen.gathers) // _SCANNED_GATHERS + 1]
        pairs = [(samples[rows], offsets[rows]) for rows in gathers if len(rows)]
        panel = nmo.semblance(pairs, time, data.period, data.get(VelocityRange), thread_map)
        slowness = nmo.pick_guide(panel, time, data.get(VelocityRange))
        slowness = gaussian_filter1d(slowness, _SMOOTHING * data.period / time.d, mode="nearest")
        return Views(chosen, time, offsets, live, slowness, data.period)


def _compare(
    step: int, effect: Effect, before: Array, after: Array, first: Views, second: Views
) -> Comparison:
    gain = even_gain(after)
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
