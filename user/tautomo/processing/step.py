"""The shape of a processing step: a function from a `Flow` to the next.

It estimates from `flow.traces`, and returns `flow.applied(...)` or `flow.skipped(...)`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple, Self

import numpy as np

from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array, Axis, Field
from tautomo.core.remarks import Remarks
from tautomo.processing.land.state import Land
from tautomo.processing.machine import Machine, Target
from tautomo.processing.options import SurveyOptions
from tautomo.processing.reader import Change, Held, Parcel, Reader
from tautomo.runtime.jit import Item, thread_map
from tautomo.signal.direct_wave import Mute
from tautomo.signal.filters import filtered
from tautomo.signal.velocity_range import VelocityRange
from tautomo.survey.binning import Sorting
from tautomo.survey.sea import Sea
from tautomo.survey.traces import Traces


class Effect(StrEnum):
    """What a step does to the traces. Only one that removes leaves the rest as it was."""

    REMOVES = "removes"
    SHIFTS = "shifts"
    SCALES = "scales"
    RESHAPES = "reshapes"  # the wavelet
    MEASURES = "measures"


_EFFECTS = {
    Effect.SHIFTS: ("statics", "residual statics"),
    Effect.SCALES: ("polarity", "coupling", "gain", "balance"),
    Effect.RESHAPES: ("deghost", "debubble", "zerophase", "deconvolution"),
    Effect.MEASURES: ("sea", "first breaks", "refraction"),
}


class Record(NamedTuple):
    """What a step did, or why it did nothing: a sentence, and its settings in SI units."""

    step: str
    applied: bool
    text: str
    settings: dict[str, Any]
    exhibits: tuple[Exhibit, ...] = ()
    timing_error: float = 0.0  # s, one standard deviation: what it leaves uncertain in every event
    effect: Effect = Effect.MEASURES


class Live(NamedTuple):
    """Gives weights[offset, time] that are zero in the mute and soon one behind it."""

    mute: Mute | None
    time: Axis

    def __call__(self, offsets: Array) -> Array:
        if self.mute is None:
            return np.ones((len(offsets), self.time.n), np.float32)
        return self.mute.on(offsets, self.time, lift=4)


@dataclass(frozen=True)
class Flow:
    """A line on its way through the steps, and what they have found, in m and s."""

    traces: Traces
    sorting: Sorting  # the live traces, by CMP and by shot
    time: Axis  # of the gathers to be made
    options: SurveyOptions
    remarks: Remarks  # takes warnings, and writes lengths in the line's unit
    machine: Machine = field(default_factory=Machine)
    records: tuple[Record, ...] = ()
    period: float = 0.0  # the dominant one
    band: tuple[float, float] = (0.0, 0.0)  # Hz, wide enough to pass all that was recorded
    direct: Mute | None = None  # just behind the direct wave
    mute: Mute | None = None  # as applied
    datum: float | None = None  # above sea level, once statics are applied
    done: tuple[str, ...] = ()  # steps that an earlier program applied
    faults: dict[str, Array] = field(default_factory=dict)  # the traces left out, by reason
    signature: Field | None = None  # the source's, if it was given
    drawn_mute: tuple[Array, Array] | None = None  # its offsets and times, if it was given
    velocities: VelocityRange = field(default_factory=VelocityRange)  # for scans
    sea: Sea | None = None  # of a raw marine line
    land: Land | None = None  # of shot records that are not marine

    @property
    def live(self) -> Live:
        return Live(self.mute, self.time)

    def read(self, numbers: Array) -> Array:
        """`traces.read` on all threads, for the many traces of an estimate."""
        blocks = list(self.traces.blocks(numbers)) or [numbers]
        return np.concatenate(list(thread_map(self.traces.read, blocks)))

    def parcel(self, numbers: Array) -> Parcel:
        """Some traces, for a task to open wherever it runs."""
        return Reader.of(self.traces.read).parcel(numbers)

    def through(self, change: Callable[[Array, Array], Array]) -> Self:
        """The traces become `change(samples[trace, time], numbers)`, whenever they are read."""
        return self._changed(Change(change, (np.arange(len(self.traces.offset)),), portable=False))

    def by_trace(self, change: Callable[..., Array], *columns: Array) -> Self:
        """As `through`, with `change(samples, *columns)` and one entry of a column for each trace.

        It may run on the cluster, so `change` must pickle, and must not hold the flow.
        """
        return self._changed(Change(change, columns, portable=True))

    def filtered(self, response: Array) -> Self:
        """The traces through one filter, whose `response` is at the `frequencies` of their axis."""
        single = response.astype(np.complex64)
        return self.by_trace(lambda samples: filtered(samples, single))

    def by_shot(
        self, task: str, change: Callable[[Any], Array], prepare: Callable[[Parcel, Array], Any]
    ) -> Self:
        """Each shot's traces become `change(prepare(parcel, numbers))`, once and for all.

        `prepare` runs here. `change` runs on threads or on the cluster, so it must pickle.
        """
        shots = self.sorting.shots
        return self.holding(shots, change, lambda n: prepare(self.parcel(n), n), shots, task)

    def stored(self) -> Self:
        """The same traces, worked out once. Those that are not live become zero."""
        blocks = list(self.traces.blocks(np.flatnonzero(self.sorting.live)))
        return self.holding(blocks, Parcel.opened, self.parcel, blocks, "filtering")

    def holding(
        self,
        groups: list[Array],
        work: Callable[[Any], Array | tuple[Array, ...]],
        prepare: Callable[[Item], Any],
        items: Sequence[Item],
        task: str,
        others: Sequence[Target] = (),
    ) -> Self:
        """Each group of traces becomes what `Machine.fill` makes of its item, and the rest zero.

        Any further arrays that `work` gives go to the `others`.
        """
        numbers, firsts = np.concatenate(groups), np.cumsum([0, *map(len, groups)]).tolist()
        store = self.machine.rows((len(numbers) + 1, self.traces.time.n), np.float32)
        self.machine.fill([(store, firsts), *others], work, prepare, items, task)
        row = np.full(len(self.traces.offset), len(numbers))
        row[numbers] = np.arange(len(numbers))
        return replace(self, traces=replace(self.traces, read=Held(store, row)))

    def applied(
        self,
        step: str,
        text: str,
        *,
        exhibits: tuple[Exhibit, ...] = (),
        timing_error: float = 0.0,
        **settings: Any,
    ) -> Self:
        effect = next((e for e, names in _EFFECTS.items() if step in names), Effect.REMOVES)
        record = Record(step, True, text, settings, exhibits, timing_error, effect)
        return replace(self, records=(*self.records, record))

    def skipped(self, step: str, why: str) -> Self:
        return replace(self, records=(*self.records, Record(step, False, why, {})))

    def _changed(self, change: Change) -> Self:
        read = Reader.of(self.traces.read).then(change)
        return replace(self, traces=replace(self.traces, read=read))


Step = Callable[[Flow], Flow]
Observer = Callable[[Record, Flow, Flow], None]  # an applied step's record, input and output
