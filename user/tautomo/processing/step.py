"""The shape of a processing step: the dataset that it takes and gives, and its record."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array, Axis
from tautomo.core.remarks import Remarks
from tautomo.processing.lazy import Batch, LazyTraces, Operation, StoredTraces
from tautomo.processing.workers import Arrays, Target, Workers
from tautomo.runtime.jit import thread_map
from tautomo.signal.filters import filtered
from tautomo.signal.spectra import Bandwidth
from tautomo.survey.binning import Sorting
from tautomo.survey.traces import Traces

Finding = TypeVar("Finding")
Estimate = TypeVar("Estimate")


class Effect(StrEnum):
    """What a step does to the traces. Only one that removes leaves the rest as it was."""

    REMOVES = "removes"
    SHIFTS = "shifts"
    SCALES = "scales"
    RESHAPES = "reshapes"  # the wavelet
    MEASURES = "measures"


class Record(NamedTuple):
    """What a step did, or why it did nothing: a sentence, and its settings in SI units."""

    step: str
    applied: bool
    text: str
    settings: dict[str, Any]
    exhibits: tuple[Exhibit, ...] = ()
    timing_error: float = 0.0  # s, one standard deviation: what it leaves uncertain in every event
    effect: Effect = Effect.MEASURES
    doubt: str = ""  # why no depth from these traces can be relied on, and the remedy
    scale_error: float = 0.0  # one standard deviation: the share by which all lengths may be off


class History(NamedTuple):
    """The names of the steps that programs have applied, and any sea's velocity (m/s).

    The two errors are those of all those steps together, and `doubt` the first that any has.
    """

    steps: tuple[str, ...] = ()
    water_velocity: float = 0.0
    timing_error: float = 0.0
    doubt: str = ""
    scale_error: float = 0.0

    @classmethod
    def of(cls, attrs: Mapping[str, str]) -> Self:
        """From the header of RSF traces."""
        numbers = []
        for key in ("water_velocity", "timing_error", "scale_error"):
            try:
                numbers.append(float(attrs.get(key, 0)))
            except ValueError:
                raise InputError(f"{key}= in the header is no number; correct it") from None
        steps = tuple(filter(None, attrs.get("processing", "").split(",")))
        return cls(steps, numbers[0], numbers[1], attrs.get("doubt", ""), numbers[2])

    def then(self, records: Sequence[Record], water_velocity: float) -> "History":
        """With the steps that these records applied."""
        steps = [*self.steps, *(record.step for record in records if record.applied)]
        error = math.hypot(self.timing_error, *(record.timing_error for record in records))
        doubt = next(filter(None, [self.doubt, *(record.doubt for record in records)]), "")
        scale = max([self.scale_error, *(record.scale_error for record in records)])
        return History(tuple(dict.fromkeys(steps)), water_velocity, error, doubt, scale)

    def attrs(self) -> dict[str, str]:
        attrs = {"processing": ",".join(self.steps)}
        if self.water_velocity:
            attrs["water_velocity"] = f"{self.water_velocity:.1f}"
        if self.timing_error:
            attrs["timing_error"] = repr(self.timing_error)
        if self.scale_error:
            attrs["scale_error"] = repr(self.scale_error)
        if self.doubt:
            attrs["doubt"] = self.doubt
        return attrs


@dataclass(frozen=True)
class Dataset:
    """In m and s. What one step finds and another needs is among the `findings`, by its type."""

    traces: Traces
    sorting: Sorting  # the live traces, by CMP and by shot
    time: Axis  # of the gathers to be made
    remarks: Remarks  # takes warnings, and writes lengths in the line's unit
    workers: Workers
    records: tuple[Record, ...] = ()
    findings: tuple[object, ...] = ()

    def find(self, kind: type[Finding]) -> Finding | None:
        """The latest finding of this type, if there is one."""
        return next((each for each in reversed(self.findings) if isinstance(each, kind)), None)

    def get(self, kind: type[Finding]) -> Finding:
        """The same, where an earlier step of the sequence always finds it."""
        if (finding := self.find(kind)) is None:
            raise LookupError(f"no step has found a {kind.__name__} yet")
        return finding

    def with_finding(self, finding: object) -> Self:
        return replace(self, findings=(*self.findings, finding))

    @property
    def period(self) -> float:
        """The dominant one (s)."""
        return self.get(Bandwidth).period

    @property
    def signed_offset(self) -> Array:
        """Each trace's offset, negative if its receiver comes before its source along the line."""
        return np.copysign(self.traces.offset, self.traces.receiver - self.traces.source)

    def only(self, live: Array) -> Self:
        """With this mask of traces as the live ones. All traces keep their numbers."""
        return replace(self, sorting=replace(self.sorting, live=live))

    def with_traces(self, **changes: Any) -> Self:
        """With some fields of `traces` replaced."""
        return replace(self, traces=replace(self.traces, **changes))

    def with_offsets(self, signed: Array) -> Self:
        """With each receiver moved along the line to this signed offset (m) from its source."""
        traces = self.traces
        moved = signed - self.signed_offset
        centre = None if traces.centre is None else traces.centre + moved / 2
        traces = replace(
            traces, receiver=traces.receiver + moved, offset=abs(signed), centre=centre
        )
        return replace(self, traces=traces, sorting=replace(self.sorting, traces=traces))

    def read(self, numbers: Array) -> Array:
        """`traces.read` on all threads, for the many traces of an estimate."""
        blocks = list(self.traces.blocks(numbers)) or [numbers]
        return np.concatenate(list(thread_map(self.traces.read, blocks)))

    def batch(self, numbers: Array) -> Batch:
        """Some traces, for a task to compute wherever it runs."""
        return LazyTraces.of(self.traces.read).batch(numbers)

    def by_trace(self, function: Callable[..., Array], *columns: Array) -> Self:
        """The traces become `function(samples[trace, time], *columns)`, whenever they are read.

        A column has one entry a trace. `function` may run on the cluster, so it must pickle, and
        must not hold the dataset.
        """
        read = LazyTraces.of(self.traces.read).then(Operation(function, columns))
        return self.with_traces(read=read)

    def filtered(self, response: Array) -> Self:
        """The traces through one filter, whose `response` is at the `frequencies` of their axis."""
        single = response.astype(np.complex64)
        return self.by_trace(lambda samples: filtered(samples, single))

    def stored(self) -> Self:
        """The same traces, computed once. Those that are not live become zero."""
        blocks = list(self.traces.blocks(np.flatnonzero(self.sorting.live)))
        return self.by_group(
            blocks, lambda n: partial(Batch.compute, self.batch(blocks[n])), "filtering"
        )

    def by_group(
        self,
        groups: list[Array],
        prepare: Callable[[int], Callable[[], Arrays]],
        name: str,
        others: Sequence[Target] = (),
    ) -> Self:
        """Each group of traces, such as a shot, becomes the result of a task of `Workers.fill`.

        Other traces become zero. Any further arrays that a task gives go to the `others`.
        """
        numbers = np.concatenate(groups)
        firsts = np.cumsum([0, *map(len, groups[:-1])]).tolist()
        store = self.workers.rows((len(numbers) + 1, self.traces.time.n), np.float32)
        self.workers.fill([(store, firsts), *others], prepare, name)
        row = np.full(len(self.traces.offset), len(numbers))
        row[numbers] = np.arange(len(numbers))
        return self.with_traces(read=StoredTraces(store, row))


class Skip(NamedTuple):
    """In place of an estimate: the sentence that says why a step has nothing to do."""

    why: str


@dataclass(frozen=True, kw_only=True)
class Step(ABC, Generic[Estimate]):
    """A step's fields are its options, in m and s. Calling it estimates, and then applies.

    An estimate from some shots (`Dataset.only`) may be applied to the line's other shots.
    """

    name: ClassVar[str] = ""  # of its record; a step that only measures may keep none
    effect: ClassVar[Effect] = Effect.MEASURES

    turned_off: Skip | None = None

    @abstractmethod
    def estimate(self, data: Dataset) -> Estimate | Skip:
        """Measure on the live traces what the step needs."""

    @abstractmethod
    def apply(self, data: Dataset, estimate: Estimate, /) -> Dataset:
        """The changed traces, with the step's record and what later steps need of its findings."""

    def __call__(self, data: Dataset) -> Dataset:
        estimate = self.turned_off or self.estimate(data)
        if isinstance(estimate, Skip):
            return self.skipped(data, estimate.why)
        return self.apply(data, estimate)

    def only_if(self, wanted: bool, otherwise: str = "") -> Self:
        """The same step if it is `wanted`, and else one that only says why it does not run."""
        if wanted or self.turned_off:
            return self
        return replace(self, turned_off=Skip(otherwise))

    def applied(
        self,
        data: Dataset,
        text: str,
        *,
        exhibits: tuple[Exhibit, ...] = (),
        timing_error: float = 0.0,
        **settings: Any,
    ) -> Dataset:
        """`data`, with the record of what the step did."""
        record = Record(self.name, True, text, settings, exhibits, timing_error, self.effect)
        return replace(data, records=(*data.records, record))

    def doubted(self, data: Dataset, doubt: str) -> Dataset:
        """`data`, with the record of a fault that the step has found and cannot mend."""
        text = f"The input is in doubt: {doubt}."
        record = Record(self.name, False, text, {}, effect=self.effect, doubt=doubt)
        return replace(data, records=(*data.records, record))

    def skipped(
        self, data: Dataset, why: str, *, timing_error: float = 0.0, scale_error: float = 0.0
    ) -> Dataset:
        """`data`, with the record of why the step did nothing, if that is worth saying."""
        if not why:
            return data
        record = Record(self.name, False, why, {}, (), timing_error, self.effect, "", scale_error)
        return replace(data, records=(*data.records, record))
