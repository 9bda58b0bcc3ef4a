"""Traces on their way through the processing steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np

from tautomo.core.field import Array, Axis
from tautomo.core.remarks import Remarks
from tautomo.processing.lazy import Batch, LazyTraces, Operation, StoredTraces
from tautomo.processing.record import Record
from tautomo.processing.workers import Target, Workers
from tautomo.runtime.jit import Item, thread_map
from tautomo.signal.filters import filtered
from tautomo.signal.spectra import Bandwidth
from tautomo.survey.binning import Sorting
from tautomo.survey.traces import Traces

Finding = TypeVar("Finding")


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

    def by_shot(
        self, task: str, work: Callable[[Any], Array], prepare: Callable[[Array], Any]
    ) -> Self:
        """Each shot's traces become `work(prepare(numbers))`, once and for all.

        `prepare` runs here. `work` runs on threads or on the cluster, so it must pickle.
        """
        shots = self.sorting.shots
        return self.by_group(shots, work, prepare, shots, task)

    def stored(self) -> Self:
        """The same traces, computed once. Those that are not live become zero."""
        blocks = list(self.traces.blocks(np.flatnonzero(self.sorting.live)))
        return self.by_group(blocks, Batch.compute, self.batch, blocks, "filtering")

    def by_group(
        self,
        groups: list[Array],
        work: Callable[[Any], Array | tuple[Array, ...]],
        prepare: Callable[[Item], Any],
        items: Sequence[Item],
        task: str,
        others: Sequence[Target] = (),
    ) -> Self:
        """Each group of traces becomes what `Workers.fill` makes of its item, and the rest zero.

        Any further arrays that `work` gives go to the `others`.
        """
        numbers = np.concatenate(groups)
        firsts = np.cumsum([0, *map(len, groups)]).tolist()
        store = self.workers.rows((len(numbers) + 1, self.traces.time.n), np.float32)
        self.workers.fill([(store, firsts), *others], work, prepare, items, task)
        row = np.full(len(self.traces.offset), len(numbers))
        row[numbers] = np.arange(len(numbers))
        return self.with_traces(read=StoredTraces(store, row))
