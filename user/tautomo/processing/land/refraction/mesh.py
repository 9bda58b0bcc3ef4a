"""A mesh that hangs from the ground, and the quickest paths through it.

First arrivals never turn back along the line, so the quickest paths (Moser, 1991) need no queue:
one sweep away from the source settles each column in turn.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import gcd
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from tautomo.core.field import Array, Axis
from tautomo.runtime.jit import kernel, thread_map

_SPLIT = 3  # columns of paths to one of slowness, for the steep rays in the weathering
_TIE = 1e-6  # so that rounding noise settles no tie
_TOP_ROW, _GROWTH = 1 / 6, 1.16  # in columns, and from row to row: detail fades with depth
# A path's steps, in (columns, rows): directions at most 10 degrees apart in the top rows.
_STEPS = np.array(
    [(1, 0)]
    + [
        (across, side * down)
        for across, rows in ((1, 4), (2, 3), (3, 2), (4, 1), (6, 1), (9, 1), (14, 1), (22, 1))
        for down in range(1, rows + 1)
        for side in (-1, 1)
        if gcd(across, down) == 1
    ]
)

_index: Callable[[int], int] = np.int64  # type: ignore[assignment]


class Pairs(NamedTuple):
    """Where each arrival starts and ends (m). `offset` exceeds the distance on a crooked line."""

    source: Array
    depth: Array  # of the source, below the ground
    receiver: Array
    offset: Array

    def select(self, chosen: Array) -> "Pairs":
        return Pairs(*(column[chosen] for column in self))


@dataclass(frozen=True)
class Mesh:
    """Nodes [distance, depth]: at `depths` (m) below the `ground`, an elevation at each distance.

    Slowness is given at the nodes, and is linear between them.
    """

    distance: Axis
    ground: Array
    depths: Array

    @classmethod
    def under(cls, x: Array, elevation: Array, spacing: float, bottom: float) -> Self:
        """Columns `spacing` (m) apart under stations at `x`, down to `bottom` (m)."""
        distance = Axis(
            int(np.ceil(np.ptp(x) / spacing - _TIE)) + 1, x.min(), spacing, "Distance", "m"
        )
        order = np.argsort(x)
        top = _TOP_ROW * spacing
        rows = max(int(np.ceil(np.log1p(bottom / top * (_GROWTH - 1)) / np.log(_GROWTH))), 4)
        depths = top * (_GROWTH ** np.arange(rows + 1) - 1) / (_GROWTH - 1)
        return cls(distance, np.interp(distance.values, x[order], elevation[order]), depths)

    @property
    def shape(self) -> tuple[int, int]:
        return self.distance.n, len(self.depths)

    def paths(self, slowness: Array, pairs: Pairs) -> csr_array:
        """Lengths[pair, node] (m) of the quickest paths: times are this @ slowness.ravel()."""
        step = self.distance.d / _SPLIT
        count = (self.distance.n - 1) * _SPLIT + 1
        ground = np.interp(np.arange(count) / _SPLIT, np.arange(self.distance.n), self.ground)
        grid = (ground, self.depths, step)
        edges = _edge_times(slowness, *grid, _STEPS)
        start, end = (
            np.clip(np.rint((x - self.distance.o) / step + _TIE), 0, count - 1).astype(np.int64)
            for x in (pairs.source, pairs.receiver)
        )
        further = pairs.offset - step * np.abs(end - start)
        level = np.interp(pairs.depth, self.depths, np.arange(len(self.depths)))
        order = np.lexsort((level, start))
        changes = (np.diff(start[order]) != 0) | (np.diff(level[order]) != 0)

        def from_source(own: Array) -> tuple[Array, Array, Array]:
            source = (start[own[0]], level[own[0]])
            origins = _sweep(edges, _STEPS, *source, end[own].min(), end[own].max())
            return _trace_back(origins, *grid, *source, end[own], further[own])

        sources = np.split(order, np.flatnonzero(changes) + 1)
        paths = csr_array(_joined(thread_map(from_source, sources)), (len(order), slowness.size))
        return paths if (np.diff(order) > 0).all() else paths[np.argsort(order)]


def _joined(blocks: Iterable[tuple[Array, Array, Array]]) -> tuple[Array, Array, Array]:
    """Compressed rows, one block under another. Buffers grow in place, so none is held twice."""
    lengths = bytearray()
    nodes = bytearray()
    starts = [np.zeros(1, np.int32)]
    for block in blocks:
        lengths += block[0].data
        nodes += block[1].data
        starts.append(starts[-1][-1] + block[2][1:])
    return (
        np.frombuffer(lengths, np.float32),
        np.frombuffer(nodes, np.int32),
        np.concatenate(starts),
    )


@kernel
def _length(ground: Array, depths: Array, step: float, i: int, k: int, j: int, m: int) -> float:
    return np.hypot((j - i) * step, ground[j] - depths[m] - ground[i] + depths[k])


@kernel
def _along(depths: Array, i: int, k: int, j: int, m: int, part: int) -> tuple[float, float, float]:
    """Column of slowness, row and share of the length, of a part of the step (i, k) to (j, m)."""
    parts = max(abs(m - k), (abs(j - i) + _SPLIT - 1) // _SPLIT, 1)
    middle = (part + 0.5) / parts
    row, share = k + middle * (m - k), 1 / parts
    if parts == abs(m - k):
        share = (depths[int(row) + 1] - depths[int(row)]) / abs(depths[m] - depths[k])
    return (i + middle * (j - i)) / _SPLIT, row, share if part < parts else 0.0


@kernel
def _corner(column: float, row: float, columns: int, rows: int) -> tuple[int, int, float, float]:
    left, above = min(int(column), columns - 2), min(int(row), rows - 2)
    return left, above, column - left, row - above


@kernel
def _edge_times(slowness: Array, ground: Array, depths: Array, step: float, steps: Array) -> Array:
    """Time[column, step, row] of each step rightward from a node; the last step goes down."""
    times = np.full((len(ground), len(steps) + 1, len(depths)), np.inf, np.float32)
    for i, number, k in np.ndindex(times.shape):
        j, m = (i + steps[number, 0], k + steps[number, 1]) if number < len(steps) else (i, k + 1)
        if j >= len(ground) or not 0 <= m < len(depths):
            continue
        mean = 0.0
        for part in range(len(ground) + len(depths)):
            column, row, share = _along(depths, i, k, j, m, part)
            if share == 0:
                break
            a, b, right, down = _corner(column, row, *slowness.shape)
            upper = slowness[a, b] + right * (slowness[a + 1, b] - slowness[a, b])
            lower = slowness[a, b + 1] + right * (slowness[a + 1, b + 1] - slowness[a, b + 1])
            mean += share * (upper + down * (lower - upper))
        times[i, number, k] = mean * _length(ground, depths, step, i, k, j, m)
    return times


@kernel
def _sweep(
    edges: Array, steps: Array, start: int, level: float, first: int, last: int
) -> tuple[Array, int]:
    """The (column, row) before each node [column, row] on its path, and the first column."""
    first, last, rows = min(first, start), max(last, start), edges.shape[2]
    time = np.full((last - first + 1, rows), np.inf, np.float32)
    origin = np.full((last - first + 1, rows, 2), -1, np.int32)
    above = min(int(level), rows - 2)
    time[start - first, above] = (level - above) * edges[start, -1, above]
    time[start - first, above + 1] = (above + 1 - level) * edges[start, -1, above]
    for side, stop in ((1, last + 1), (-1, first - 1)):
        for j in range(start, stop, side):
            here, before = time[j - first], origin[j - first]
            for number, (across, down) in enumerate(steps):
                i = j - side * across
                if (i - start) * side < 0:
                    continue
                for m in range(max(side * down, 0), rows + min(side * down, 0)):
                    k = m - side * down
                    edge = edges[i, number, k] if side > 0 else edges[j, number, m]
                    if time[i - first, k] + edge < here[m]:
                        here[m], before[m, 0], before[m, 1] = time[i - first, k] + edge, i, k
            for turn in range(2 * rows - 2):  # down the column, and up again
                k = turn if turn < rows - 1 else 2 * rows - 2 - turn
                m = k + 1 if turn < rows - 1 else k - 1
                if here[k] + edges[j, -1, min(k, m)] < here[m]:
                    here[m], before[m, 0], before[m, 1] = here[k] + edges[j, -1, min(k, m)], j, k
    return origin, first


@kernel
def _trace_back(
    origins: tuple[Array, int],
    ground: Array,
    depths: Array,
    step: float,
    start: int,
    level: float,
    ends: Array,
    further: Array,
) -> tuple[Array, Array, Array]:
    """The compressed rows of `Mesh.paths`. A path goes `further` (m) where it is deepest."""
    origin, first = origins
    columns, rows = (len(ground) - 1) // _SPLIT + 1, len(depths)
    low, high = first // _SPLIT, min((first + len(origin)) // _SPLIT + 2, columns)
    low = min(low, columns - 2)
    total = np.zeros((high - low, rows))
    lengths, nodes = np.empty(total.size, np.float32), [np.int32(0)][:0]
    starts = np.zeros(len(ends) + 1, np.int32)

    def add(column: float, row: float, length: float) -> None:
        a, b, right, down = _corner(column, row, columns, rows)
        total[a - low, b] += length * (1 - right) * (1 - down)
        total[a - low + 1, b] += length * right * (1 - down)
        total[a - low, b + 1] += length * (1 - right) * down
        total[a - low + 1, b + 1] += length * right * down

    for number, end in enumerate(ends):
        j, m, deepest = end, 0, (end, 0)
        while origin[j - first, m, 0] >= 0:
            i, k = _index(origin[j - first, m, 0]), _index(origin[j - first, m, 1])
            length = _length(ground, depths, step, i, k, j, m)
            for part in range(len(ground) + rows):
                column, row, share = _along(depths, i, k, j, m, part)
                if share == 0:
                    break
                add(column, row, share * length)
            deepest = (i, k) if k > deepest[1] else deepest
            j, m = i, k
        above = min(int(level), rows - 2)
        add(start / _SPLIT, (level + m) / 2, abs(level - m) * (depths[above + 1] - depths[above]))
        add(deepest[0] / _SPLIT, float(deepest[1]), further[number] * (j != end or level == 0))
        for a in range(max(min(start, end) // _SPLIT - 1, low), high):
            if a > max(start, end) // _SPLIT + 1:
                break
            for b in range(rows):
                if total[a - low, b] != 0:
                    if len(nodes) == len(lengths):
                        lengths = np.concatenate((lengths, lengths))
                    lengths[len(nodes)], total[a - low, b] = total[a - low, b], 0
                    nodes.append(np.int32(a * rows + b))
        starts[number + 1] = len(nodes)
    return lengths[: len(nodes)].copy(), np.array(nodes), starts
