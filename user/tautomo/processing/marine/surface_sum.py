"""SRME's sum over the sea surface, for a segment of the line and a few frequencies.

At one frequency it is the product of two banded matrices, which is left to BLAS in dense blocks.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view
from scipy import fft, sparse

from tautomo.core.field import Array
from tautomo.core.rows import Lot
from tautomo.signal.filters import phasor

_BLOCK = 24  # starts in a dense block: fewer slow BLAS down, and more multiply too many zeros


class Segment(NamedTuple):
    """The paths from a run of points on the surface, and the traces that they are made of."""

    paths: sparse.csr_array  # [point and signed offset, shot and offset]
    recorded_floor: Array  # s, under each column of `paths`
    wanted_floor: Array  # and under each row
    starts: Array  # [shot, offset]: the point from which each multiple is wanted
    behind: int  # signed offsets below zero, and points before the first start
    slowness_step: float  # s across one step of the grid, along the surface


class Task(NamedTuple):
    segment: Segment
    frequency: Array
    data: Array | Lot  # [shot, frequency, offset]
    primaries: Array | Lot | None  # if they are known


def multiples(task: Task) -> Array:
    """Spectra[shot, frequency, offset] of the multiples."""
    segment, (shots, count) = task.segment, task.segment.starts.shape
    starts, row = np.unique(segment.starts, return_inverse=True)
    width = segment.behind + count
    product = _BandedProduct(starts, segment.behind, count)
    size = fft.next_fast_len(width + segment.behind)
    from_starts = segment.paths[(starts[:, None] * width + np.arange(width)).ravel()]
    wanted = row.reshape(shots, count) * count + np.arange(count)
    found = np.empty((shots, len(task.frequency), count), np.complex64)
    recorded = np.asarray(task.data)
    known = task.primaries is not None
    generators = np.asarray(task.primaries) if known else recorded
    for number, omega in enumerate(2 * np.pi * task.frequency.astype(np.float32)):
        # Interpolation follows the sea floor's dip, which the shot interval may alias.
        flatten = phasor(omega * segment.recorded_floor).reshape(-1, count)
        restore = phasor(-omega * segment.wanted_floor).reshape(-1, width)
        data = (recorded[:, number] * flatten).ravel()
        primaries = generators[:, number] * flatten if known else data
        first = (from_starts @ data).reshape(-1, width) * restore[starts]
        sine = 2 * np.pi * fft.fftfreq(size) / (segment.slowness_step * omega + 1e-9)
        first = fft.fft(first, size)
        first *= -np.sqrt(1j * omega * np.maximum(1 - sine**2, 0)).astype(np.complex64)
        second = (segment.paths @ primaries.ravel()).reshape(-1, width) * restore
        found[:, number] = product(fft.ifft(first, overwrite_x=True)[:, :width], second).take(
            wanted
        )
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
