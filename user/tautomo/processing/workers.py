"""Where the heavy steps run, and where their results are kept."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tautomo.core import mapped
from tautomo.core.field import Array
from tautomo.core.rows import Rows
from tautomo.runtime.cluster import batch_map, shares_scratch
from tautomo.runtime.jit import Item, Outcome, thread_map
from tautomo.runtime.memory import parse_size
from tautomo.runtime.progress import progress

_MOST_IN_MEMORY = 1 << 26  # bytes in one array; several are alive at once
_SHARE_OF_CAP = 64  # an array may take one part in so many of memory=

Target = tuple[Rows, Sequence[int]]  # and the first row of each item's result
_Places = list[tuple[Rows, int]]


class Workers(NamedTuple):
    """A cap on this process (bytes), and a Dask scheduler's address.

    If `shared`, its workers read and write this process's scratch files themselves.
    """

    memory: int | None = None
    cluster: str | None = None
    shared: bool = False

    @classmethod
    def of(cls, memory: str | int | None, cluster: str | None) -> "Workers":
        """From the parameters memory= and cluster=."""
        cap = None if memory is None else parse_size(memory)
        return cls(cap, cluster, cluster is not None and shares_scratch(cluster))

    def zeros(self, shape: tuple[int, ...], dtype: Any) -> Array:
        """A new array, on disk if it is large."""
        return mapped.zeros(shape, dtype, on_disk=self._is_large(shape, dtype))

    def rows(self, shape: tuple[int, ...], dtype: Any) -> Rows:
        """The same, for tasks to read and write by rows."""
        return Rows(shape, dtype, on_disk=self._is_large(shape, dtype), shared=self.shared)

    def map(
        self,
        work: Callable[[Any], Outcome],
        prepare: Callable[[Item], Any],
        items: Sequence[Item],
        task: str,
    ) -> Iterator[Outcome]:
        """`work(prepare(item))` for each, in order, as the long `task`.

        `prepare` runs here. `work` runs on threads or on the cluster, so it must pickle.
        """
        if self.cluster is None:
            outcomes = thread_map(lambda item: work(prepare(item)), items)
        else:
            outcomes = batch_map(work, map(prepare, items), len(items), self.cluster)
        return progress(outcomes, len(items), task)

    def fill(
        self,
        targets: Sequence[Target],
        work: Callable[[Any], Array | tuple[Array, ...]],
        prepare: Callable[[Item], Any],
        items: Sequence[Item],
        task: str,
    ) -> None:
        """`map`, where `work` gives an array for each of the `targets`."""

        def places(number: int) -> _Places:
            return [(rows, int(firsts[number])) for rows, firsts in targets]

        if self.cluster and not self.shared:
            for number, outcome in enumerate(self.map(work, prepare, items, task)):
                _write(outcome, places(number))
            return
        placed = partial(_placed, work)
        numbers = range(len(items))
        list(self.map(placed, lambda n: (prepare(items[n]), places(n)), numbers, task))

    def _is_large(self, shape: tuple[int, ...], dtype: Any) -> bool:
        most = min(_MOST_IN_MEMORY, (self.memory or math.inf) / _SHARE_OF_CAP)
        return math.prod(shape) * np.dtype(dtype).itemsize > most


def _placed(work: Callable[[Any], Array | tuple[Array, ...]], job: tuple[Any, _Places]) -> None:
    """A task that is run again writes the same rows again."""
    _write(work(job[0]), job[1])


def _write(outcome: Array | tuple[Array, ...], places: _Places) -> None:
    arrays = outcome if isinstance(outcome, tuple) else (outcome,)
    for values, (rows, first) in zip(arrays, places, strict=True):
        rows.write(first, values)
