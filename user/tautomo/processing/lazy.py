"""Lazy evaluation of trace-by-trace steps: as the traces are read, here or on a cluster."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.core.rows import Rows, SharedRows

_PIECE = 1 << 17  # samples: half a megabyte, which stays in a core's cache through all operations


class Operation(NamedTuple):
    """`function(samples[trace, time], *columns)`, where each column has one entry a trace.

    It treats each trace alone, and may overwrite the samples.
    """

    function: Callable[..., Array]
    columns: tuple[Array, ...]

    def on(self, rows: Array | slice) -> "Operation":
        return Operation(self.function, tuple(column[rows] for column in self.columns))


class Batch(NamedTuple):
    """Samples[trace, time], and the operations that are yet to be applied to them."""

    samples: Array | SharedRows
    operations: tuple[Operation, ...] = ()

    def compute(self) -> Array:
        """The result. The batch stays as it is, so a lost task can be run again."""
        samples = np.asarray(self.samples)
        if not (self.operations and samples.size):
            return samples
        size = 8 * max(_PIECE // (8 * samples.shape[1]), 1)  # The FFT takes traces in eights.
        for start in range(0, len(samples), size):
            rows = slice(start, start + size)
            piece = samples[rows].copy()
            for operation in self.operations:
                piece = operation.function(piece, *operation.on(rows).columns)
            if start == 0:
                result = np.empty((len(samples), piece.shape[1]), np.float32)
            result[rows] = piece
        return result


@dataclass(frozen=True)
class StoredTraces:
    """A `Traces.read` of traces that are computed already, each in its `row` of a `store`."""

    store: Rows
    row: Array

    def __call__(self, numbers: Array) -> Array:
        return self.store.read(self.row[numbers])


@dataclass(frozen=True)
class LazyTraces:
    """A `Traces.read`: what `source` reads, through each of the `operations`."""

    source: Callable[[Array], Array]
    operations: tuple[Operation, ...] = ()

    @classmethod
    def of(cls, read: Callable[[Array], Array]) -> "LazyTraces":
        return read if isinstance(read, LazyTraces) else cls(read)

    def __call__(self, numbers: Array) -> Array:
        return self.batch(numbers).compute()

    def then(self, operation: Operation) -> "LazyTraces":
        return LazyTraces(self.source, (*self.operations, operation))

    def batch(self, numbers: Array) -> Batch:
        """Some traces, with as much of the work left to do as can be done elsewhere."""
        operations = tuple(operation.on(numbers) for operation in self.operations)
        if isinstance(stored := self.source, StoredTraces):
            return Batch(stored.store.for_task(stored.row[numbers]), operations)
        return Batch(self.source(numbers), operations)

    def since(self, earlier: "LazyTraces") -> tuple[Operation, ...] | None:
        """The operations that turn `earlier` traces into these, if operations alone do."""
        count = len(earlier.operations)
        shared = [a is b for a, b in zip(earlier.operations, self.operations, strict=False)]
        follows = self.source is earlier.source and sum(shared) == count
        return self.operations[count:] if follows else None
