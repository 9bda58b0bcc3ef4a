"""Where the heavy steps run, and where their results are kept."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import call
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

Target = tuple[Rows, Sequence[int]]  # and the first row of each task's result
Arrays = Array | tuple[Array, ...]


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
        self, prepare: Callable[[Item], Callable[[], Outcome]], items: Sequence[Item], name: str
    ) -> Iterator[Outcome]:
        """`prepare(item)()` for each, in order, with progress shown under `name`.

        `prepare` runs here, and gives a `partial`. That may run on the cluster, so it must pickle.
        """
        if self.cluster is None:
            outcomes = thread_map(lambda item: prepare(item)(), items)
        else:
            outcomes = batch_map(call, map(prepare, items), len(items), self.cluster)
        return progress(outcomes, len(items), name)

    def fill(
        self, targets: Sequence[Target], prepare: Callable[[int], Callable[[], Arrays]], name: str
    ) -> None:
        """`map` over the tasks' numbers, where a task gives an array for each of the `targets`."""
        numbers = range(len(targets[0][1]))
        places = [[(rows, int(firsts[n])) for rows, firsts in targets] for n in numbers]
        if self.cluster and not self.shared:
            for own, arrays in zip(places, self.map(prepare, numbers, name), strict=True):
                _write(arrays, own)
        else:
            list(self.map(lambda n: partial(_run_and_write, prepare(n), places[n]), numbers, name))

    def _is_large(self, shape: tuple[int, ...], dtype: Any) -> bool:
        most = min(_MOST_IN_MEMORY, (self.memory or math.inf) / _SHARE_OF_CAP)
        return math.prod(shape) * np.dtype(dtype).itemsize > most


def _run_and_write(task: Callable[[], Arrays], places: list[tuple[Rows, int]]) -> None:
    """A task that is run again writes the same rows again."""
    _write(task(), places)


def _write(outcome: Arrays, places: list[tuple[Rows, int]]) -> None:
    arrays = outcome if isinstance(outcome, tuple) else (outcome,)
    for values, (rows, first) in zip(arrays, places, strict=True):
        rows.write(first, values)
