"""Surface multiples predicted from the data (Verschuur, Berkhout and Wapenaar's SRME).

A multiple is a recorded path from the source to a point of the sea surface, followed by a primary
from there to the receiver. At each frequency, with P the data and P0 the primaries,

    M(s, r) = -sqrt(i omega) sum over x of cos(angle) P(s, x) P0(x, r).

Paths that were not shot come from reciprocity and from neighbouring midpoints of their offset.
At one frequency the sum is a product of banded matrices, which is left to BLAS in dense blocks.
"""

from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view
from scipy import fft, sparse

from tautomo.core.field import Array
from tautomo.core.rows import Rows, SharedRows
from tautomo.processing.lazy import Batch
from tautomo.processing.marine.regularization import Shot
from tautomo.processing.step import Dataset
from tautomo.processing.workers import Target
from tautomo.runtime.jit import thread_count
from tautomo.signal.filters import padded_length, phasor
from tautomo.survey.sea import Sea

_BEYOND = 6.0  # wavelengths of surface outside source and receiver, or a water depth if more
_WIDE = np.radians(25)  # incidence beyond which moveout would stretch the floor's wavelet by 10%
_SEGMENT = 400  # shots in a task, at most. It also reads a cable's length of their neighbours
_CHUNK_BYTES = 1 << 24  # of one task's data; it holds about four times as much
_WIDEST_CHUNK = 16  # frequencies, over which a task's setting up is soon repaid
_BLOCK = 24  # starts in a dense block: fewer slow BLAS down, and more multiply too many zeros


class Grid(NamedTuple):
    """The regular `offsets` (m) and an FFT of `size` whose lowest frequencies are `kept`."""

    offsets: Array
    size: int
    kept: int
    models_floor: bool

    def spectra(self, shot: Shot) -> Array:
        """Spectra[frequency, offset] of a shot."""
        shot = shot._replace(samples=shot.samples * shot.below_floor())
        fill = shot.over_modeled_floor if self.models_floor else shot.at
        found = fft.rfft(fill(self.offsets), self.size)[:, : self.kept]
        spectra = np.zeros((self.kept, len(self.offsets)), np.complex64)
        spectra[: found.shape[1]] = found.T
        return spectra


class Prediction(NamedTuple):
    """A shot's multiples, as spectra[chunk, frequency, offset] on the `grid`."""

    spectra: Array | SharedRows
    grid: Grid
    layout: Shot

    def shot(self) -> Shot:
        """On the shot's own offsets."""
        layout, grid = self.layout, self.grid
        spectra = np.asarray(self.spectra).reshape(grid.kept, -1)
        samples = fft.irfft(spectra.T, grid.size)[:, : layout.time.n]
        regular = layout._replace(samples=samples, offsets=grid.offsets)
        return layout._replace(samples=regular.at(layout.offsets))


class _Segment(NamedTuple):
    """The paths from a run of points on the surface, and the traces that they are made of."""

    paths: sparse.csr_array  # [point and signed offset, shot and offset]
    recorded_floor: Array  # s, under each column of `paths`
    wanted_floor: Array  # and under each row
    starts: Array  # [shot, offset]: the point from which each multiple is wanted
    behind: int  # signed offsets below zero, and points before the first start
    slowness_step: float  # s across one step of the grid, along the surface


class Predictor:
    """The multiples of a dataset's shots, up to `highest` Hz and to offsets of `longest` m."""

    def __init__(self, data: Dataset, highest: float, longest: float = np.inf) -> None:
        self.data = data
        self.sea = sea = data.get(Sea)
        traces, shots = data.traces, data.sorting.shots
        self.shots = [
            shot[: max(np.searchsorted(traces.offset[shot], longest), 1)] for shot in shots
        ]
        self.layouts = [Shot.of(data, numbers) for numbers in self.shots]
        # The sum aliases once a step is over a wavelength along the surface.
        self.step = sea.spacing / np.ceil(sea.spacing * highest / sea.velocity - 0.1).clip(1)
        farthest = max(traces.offset[shot[-1]] for shot in self.shots)
        offsets = self.step * np.arange(np.ceil(farthest / self.step - 0.01) + 1)
        size = padded_length(data.time.n)
        frequency = fft.rfftfreq(size, data.time.d)
        count = _WIDEST_CHUNK * -(-int(np.sum(frequency <= highest)) // _WIDEST_CHUNK)
        self.grid = grid = Grid(offsets, size, count, sea.zero_phase and sea.incidence > _WIDE)
        self._lay_out()
        budget = min(_CHUNK_BYTES, (data.workers.memory or np.inf) / (32 * thread_count()))
        fit = budget / (8 * len(offsets) * min(len(shots), 2 * _SEGMENT))
        width = 2 ** int(np.log2(np.clip(fit, 1, _WIDEST_CHUNK)))
        self.frequency = frequency[1] * np.arange(count).reshape(-1, width)

        def prepare(number: int) -> partial[Array]:
            return partial(_spectra, data.batch(self.shots[number]), self.layouts[number], grid)

        self.recorded, firsts = self.allocate()
        data.workers.fill([(self.recorded, firsts)], prepare, "transforming")

    def allocate(self) -> Target:
        """Room for the `Grid.spectra` of all shots, in rows [frequency, offset] of a chunk each."""
        chunks, width = self.frequency.shape
        shape = (len(self.shots) * chunks, width, len(self.grid.offsets))
        return self.data.workers.rows(shape, np.complex64), range(0, shape[0], chunks)

    def predict(self, primaries: Rows | None = None) -> Rows:
        """The multiples [chunk and shot, frequency, offset], from the primaries' spectra.

        The data stand in for unknown ones.
        """
        count, chunks = len(self.shots), len(self.frequency)
        edges = np.linspace(0, count, 1 - (-count // _SEGMENT)).astype(int).tolist()
        jobs = [(first, stop, chunk) for first, stop in pairwise(edges) for chunk in range(chunks)]
        segment_of = lru_cache(2)(self._segment)

        def prepare(number: int) -> partial[Array]:
            first, stop, chunk = jobs[number]
            segment, shots = segment_of(first, stop)
            rows = shots * chunks + chunk
            known = primaries.for_task(rows) if primaries else None
            recorded = self.recorded.for_task(rows)
            return partial(_surface_sum, segment, self.frequency[chunk], recorded, known)

        multiples = self.allocate()[0]
        firsts = [chunk * count + first for first, _, chunk in jobs]
        self.data.workers.fill([(multiples, firsts)], prepare, "predicting multiples")
        return multiples

    def of_shot(self, multiples: Rows, number: int) -> Prediction:
        """One shot's part of what was predicted."""
        spectra = multiples.for_task(np.arange(number, multiples.shape[0], len(self.shots)))
        return Prediction(spectra, self.grid, self.layouts[number])

    def _lay_out(self) -> None:
        """Put a grid on the surface, running the way most cables trail."""
        traces, sea, step, offsets = self.data.traces, self.sea, self.step, self.grid.offsets
        last = np.array([shot[-1] for shot in self.shots])
        sides = np.sign(traces.receiver[last] - traces.source[last])
        self.direction = direction = 1.0 if sides.mean() >= 0 else -1.0
        # A filled cell has the midpoint of the traces that fill it.
        self.midpoints = np.array(
            [np.interp(offsets, traces.offset[shot], traces.midpoint[shot]) for shot in self.shots]
        )
        self.ranked = []  # for each offset, the shots that reach it and their rising midpoints
        for offset, midpoints in zip(offsets, self.midpoints.T, strict=True):
            shots = np.flatnonzero(offset <= traces.offset[last] + step)
            shots = shots[np.argsort(midpoints[shots])]
            self.ranked.append((shots, midpoints[shots]))
        sources = direction * traces.source[last]
        self.origin = sources.min()
        backward = (direction * sides < 0)[:, None] * offsets
        self.starts = np.rint((sources[:, None] - backward - self.origin) / step).astype(np.int32)
        beyond = sea.velocity * max(_BEYOND * sea.period, sea.times.max() / 2)
        self.behind = min(int(beyond / step) + 1, len(offsets) - 1)

    def _segment(self, first: int, stop: int) -> tuple[_Segment, Array]:
        """Map the paths that these shots' multiples take to traces, and say of which shots."""
        sea, step, offsets, behind = self.sea, self.step, self.grid.offsets, self.behind
        starts = self.starts[first:stop]
        signed = np.arange(-behind, len(offsets))
        points = np.arange(starts.min() - behind, starts.max() + len(offsets))
        wanted = self.direction * (self.origin + step * points[:, None] + step * signed / 2)
        taper = np.sin(np.pi / 2 * np.clip(1.5 * (1 + signed / (behind + 1)), 0, 1)) ** 2
        weights, sources = (np.empty((*wanted.shape, 2), kind) for kind in (np.complex64, np.int32))
        for column, cell in enumerate(abs(signed)):
            shots, midpoints = self.ranked[cell]
            position = np.interp(wanted[:, column], midpoints, np.arange(len(shots)))[:, None]
            nodes = position.astype(int) + np.arange(2)
            weights[:, column] = taper[column] * (1 - abs(position - nodes))
            sources[:, column] = shots[np.minimum(nodes, len(shots) - 1)]
        used = np.bincount(sources.ravel()) > 0
        columns = (used.cumsum() - 1)[sources] * len(offsets) + abs(signed)[:, None]
        shots = np.flatnonzero(used)
        row_starts = 2 * np.arange(wanted.size + 1, dtype=np.int32)
        paths = sparse.csr_array(
            (weights.ravel(), columns.ravel().astype(np.int32), row_starts),
            (wanted.size, len(shots) * len(offsets)),
        )
        recorded, under = (
            sea.arrival(place, distance).astype(np.float32).ravel()
            for place, distance in ((self.midpoints[shots], offsets), (wanted, step * signed))
        )
        own = starts - points[0]
        return _Segment(paths, recorded, under, own, behind, step / sea.velocity), shots


def _spectra(batch: Batch, layout: Shot, grid: Grid) -> Array:
    return grid.spectra(layout._replace(samples=batch.compute()))


def _surface_sum(
    segment: _Segment,
    frequency: Array,
    recorded: Array | SharedRows,
    known: Array | SharedRows | None,
) -> Array:
    """Spectra[shot, frequency, offset] of the multiples, from the data's and any primaries'."""
    shots, count = segment.starts.shape
    starts, row = np.unique(segment.starts, return_inverse=True)
    width = segment.behind + count
    product = _BandedProduct(starts, segment.behind, count)
    size = fft.next_fast_len(width + segment.behind)
    from_starts = segment.paths[(starts[:, None] * width + np.arange(width)).ravel()]
    wanted = row.reshape(shots, count) * count + np.arange(count)
    found = np.empty((shots, len(frequency), count), np.complex64)
    recorded = np.asarray(recorded)
    generators = None if known is None else np.asarray(known)
    for number, omega in enumerate(2 * np.pi * frequency.astype(np.float32)):
        # Interpolation follows the sea floor's dip, which the shot interval may alias.
        flatten = phasor(omega * segment.recorded_floor).reshape(-1, count)
        restore = phasor(-omega * segment.wanted_floor).reshape(-1, width)
        data = (recorded[:, number] * flatten).ravel()
        primaries = data if generators is None else generators[:, number] * flatten
        first = (from_starts @ data).reshape(-1, width) * restore[starts]
        sine = 2 * np.pi * fft.fftfreq(size) / (segment.slowness_step * omega + 1e-9)
        first = fft.fft(first, size)
        first *= -np.sqrt(1j * omega * np.maximum(1 - sine**2, 0)).astype(np.complex64)
        second = (segment.paths @ primaries.ravel()).reshape(-1, width) * restore
        sums = product(fft.ifft(first, overwrite_x=True)[:, :width], second)
        found[:, number] = sums.take(wanted)
    return found


class _BandedProduct:
    """Adds up each path from a start to a point of the surface times each path on from it."""

    def __init__(self, starts: Array, behind: int, count: int) -> None:
        steps = np.diff(starts)
        span = min(_BLOCK * int(np.median(steps)) if len(steps) else 1, max(count // 2, _BLOCK))
        block, shift = np.divmod(starts - behind, span)
        rank = np.arange(len(starts)) - np.searchsorted(block, block)
        blocks = block[-1] + 1
        rows = rank.max() + 1
        width = behind + count
        self._first = np.zeros((blocks, rows, span + width), np.complex64)
        # Zeros follow each point's paths, so that skewed rows are those of the banded matrix.
        self._second = np.zeros((blocks * span + width + 1, span + width + count), np.complex64)
        down, along = self._second.strides
        self._banded = as_strided(
            self._second[0, 2 * behind :],
            (blocks, span + width, span + count),
            (span * down, down - along, along),
        )
        self._places, self._width, self._count = (block, rank, shift), width, count

    def __call__(self, first: Array, second: Array) -> Array:
        """Sums[start, offset] of first[start, signed offset] and second[point, signed offset]."""
        sliding_window_view(self._first, self._width, -1, writeable=True)[self._places] = first
        self._second[: len(second), : self._width] = second
        return sliding_window_view(self._first @ self._banded, self._count, -1)[self._places]
