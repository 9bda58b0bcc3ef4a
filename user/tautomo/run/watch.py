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
from tautomo.processing.reader import Parcel, Reader
from tautomo.processing.step import Effect, Flow, Record
from tautomo.processing.survey import Survey
from tautomo.run.import_options import ImportOptions
from tautomo.run.line import read_line
from tautomo.run.views import Selection, Views, even_gain, select
from tautomo.runtime.jit import thread_count, thread_map
from tautomo.signal import nmo
from tautomo.signal.filters import sinc_delayed

_MOST_IN_MEMORY = 8 << 20  # bytes of one stage; there may be twenty stages
_COPIES = 8  # of a stage, which a comparison holds at once
_USUAL_MEMORY = 4e9  # bytes, which a run without memory= is to stay under
_PERIODS_SHOWN = 150  # of the record, at most: a panel's 600 pixels resolve no more
_SCANNED_GATHERS = 24  # for the stacking velocity, as many as a block of the binning has
_UNCHANGED = 1e-8  # of the energy: rounding
_BEHIND_THE_MUTE = 1.25  # of its time: guided waves trail the first arrivals by about so much
_SMOOTHING = 2.0  # periods, of the stacking velocity, whose jumps would leave seams


def read_watched(
    data: Path, options: ImportOptions, machine: MigrationOptions
) -> tuple[Survey, list[Comparison]]:
    """`read_line`, and what each step did to the traces."""
    watch = Watch()
    line = read_line(data, options, memory=machine.memory, cluster=machine.cluster, observe=watch)
    return line, watch.comparisons()


class _Stage(NamedTuple):
    """The followed traces at one point of the flow."""

    samples: Array  # [trace, time]
    starts: Array  # s, of each trace
    datum: float | None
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
        self._steps: list[tuple[int, _Stage, _Stage]] = []
        self._latest: Flow | None = None
        self._chosen: Selection

    def __call__(self, record: Record, before: Flow, after: Flow) -> None:
        if record.effect is Effect.MEASURES:
            return
        if self._latest is None:
            self._chosen = select(after.traces, after.sorting)
        follows = self._latest is not None and self._latest.traces is before.traces
        first = self._steps[-1][2] if follows else self._stage(before)
        number = [each is record for each in after.records].index(True)
        if after.traces is before.traces:
            second = first._replace(live=after.sorting.live[self._chosen.numbers])
        else:
            second = self._stage(after, (before, first))
        self._steps.append((number, first, second))
        self._latest = after

    def comparisons(self) -> list[Comparison]:
        """One for each step that changed the traces. The watch then holds nothing."""
        steps, flow, self._steps, self._latest = self._steps, self._latest, [], None
        if flow is None:
            return []
        count = min(flow.time.n, round(_PERIODS_SHOWN * flow.period / flow.time.d) or flow.time.n)
        time = Axis(count, 0.0, flow.time.d, "Time", "s")
        used_later = np.zeros(len(self._chosen.numbers), bool)
        for stage in (stage for _, *stages in steps[::-1] for stage in stages[::-1]):
            used_later |= stage.live  # a trace that is only set aside for a while is not removed
            stage.live[:] = used_later
        # Velocities are picked on the cleanest traces that share a stage's level of zero time.
        cleanest = {stage.datum: stage for _, *stages in steps for stage in stages}
        views = {datum: self._views(stage, time, flow) for datum, stage in cleanest.items()}

        def compare(each: tuple[int, _Stage, _Stage]) -> Comparison:
            step, before, after = each
            effect = flow.records[step].effect
            return _compare(
                step,
                effect,
                before.on(time),
                after.on(time),
                views[before.datum],
                views[after.datum],
            )

        needed = _COPIES * thread_count() * steps[0][1].samples.nbytes
        roomy = needed < (flow.machine.memory or _USUAL_MEMORY) / 4
        compared = thread_map(compare, steps) if roomy else map(compare, steps)
        return [each for each in compared if each.share_removed > _UNCHANGED or not each.subtracts]

    def _stage(self, flow: Flow, earlier: tuple[Flow, _Stage] | None = None) -> _Stage:
        """An `earlier` stage spares the changes that led up to it."""
        traces, numbers = flow.traces, self._chosen.numbers
        shape = (len(numbers), traces.time.n)
        most = _MOST_IN_MEMORY * min((flow.machine.memory or math.inf) / _USUAL_MEMORY, 1)
        samples = mapped.zeros(shape, np.float32, on_disk=4 * math.prod(shape) > most)
        live, changes = flow.sorting.live[numbers], None
        if earlier and earlier[1].live[live].all():
            changes = Reader.of(traces.read).since(Reader.of(earlier[0].traces.read))

        def fill(rows: Array) -> None:
            if earlier and changes is not None:
                own = tuple(change.of(numbers[rows]) for change in changes)
                read = Parcel(earlier[1].samples[rows], own).opened()
            else:
                read = traces.read(numbers[rows])
            samples[rows] = (
                read if np.isfinite(read).all() else np.where(np.isfinite(read), read, 0)
            )

        list(thread_map(fill, traces.blocks(np.flatnonzero(live))))
        if earlier:
            mapped.release(earlier[1].samples)
        mapped.release(samples)
        starts = traces.time.o + traces.delay[numbers]
        return _Stage(samples, starts, flow.datum, live)

    def _views(self, stage: _Stage, time: Axis, flow: Flow) -> Views:
        chosen = self._chosen
        offsets = flow.traces.offset[chosen.numbers]
        live = flow.live(_BEHIND_THE_MUTE * offsets)[:, : time.n]
        samples = stage.on(time) * live
        samples *= even_gain(samples)
        gathers = chosen.gathers[:: len(chosen.gathers) // _SCANNED_GATHERS + 1]
        pairs = [(samples[rows], offsets[rows]) for rows in gathers if len(rows)]
        panel = nmo.semblance(pairs, time, flow.period, flow.velocities, thread_map)
        slowness = nmo.pick_guide(panel, time, flow.velocities)
        slowness = gaussian_filter1d(slowness, _SMOOTHING * flow.period / time.d, mode="nearest")
        return Views(chosen, time, offsets, live, slowness, flow.period)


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
