"""The wavefield of a few frequencies on a source-receiver grid, and its plane waves.

The layout of the samples is described in `convolution`. Even rows have their midpoints on the cells
and odd rows halfway between, so together they sample the midpoint at half a cell.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy.fft

from tautomo.core.field import Array, Axis

ABSORBING_CELLS = 14  # a little more than the filters reach

_ALIAS_TAPER = 0.1  # of the grid's largest wavenumber: what the filters do not pass


@dataclass(frozen=True)
class Grid:
    """Midpoints `columns` (m), and `rows` offsets from zero at the same spacing."""

    columns: Axis
    rows: int

    @classmethod
    def covering(cls, line: Axis, offset: float, spacing: float) -> "Grid":
        """Cells of at most `spacing` that divide the padded `line`, and reach beyond `offset`."""
        count = scipy.fft.next_fast_len(int(np.ceil(line.n * line.d / spacing)))
        columns = Axis(count, line.o, line.n * line.d / count)
        return cls(columns, cls(columns, 0).rows_for(offset))

    def rows_for(self, offset: float) -> int:
        """The even number that holds offsets up to this one (m), and absorbs beyond it."""
        return 2 * int(np.ceil((offset / self.columns.d + ABSORBING_CELLS) / 2))

    @property
    def size(self) -> int:
        """Samples at each frequency."""
        return self.rows * self.columns.n

    @property
    def half_offsets(self) -> Array:
        """Of the rows [parity, pair], in m."""
        return np.arange(self.rows).reshape(-1, 2).T * (self.columns.d / 2)

    @property
    def wavenumbers(self) -> Array:
        """Those along half-offset (rad/m) that describe a wavefield on this grid."""
        return np.arange(self.rows) * (2 * np.pi / (self.rows * self.columns.d))

    def cosines(self, wavenumbers: Array) -> Array:
        """Weights[parity, ..., pair] that integrate a row times cos(k h) over all half-offsets."""
        phases = np.multiply.outer(wavenumbers, self.half_offsets).astype(np.float32)
        weights = np.moveaxis(np.cos(phases), -2, 0) * np.float32(2 * self.columns.d)
        weights[0, ..., 0] /= 2
        return weights

    def inverse_cosines(self) -> Array:
        """Weights[parity, pair, wavenumber] that undo `cosines` of the grid's own wavenumbers."""
        weights = np.cos(self.half_offsets[..., None] * self.wavenumbers)
        weights[..., 0] /= 2
        return (weights * 2 / (self.rows * self.columns.d)).astype(np.float32)

    def passband(self, wavenumbers: Array, samples: int) -> Array:
        """Weights[wavenumber, FFT bin along the line] that keep what the grid does not alias."""
        along = np.abs(np.fft.fftfreq(samples, 1 / samples)) / self.columns.n
        across = wavenumbers[:, None] * self.columns.d / (2 * np.pi)
        return np.clip((1 - along - across) / _ALIAS_TAPER, 0, 1).astype(np.float32)


class Wavefield:
    """Complex samples at several frequencies. Only the first `rows` of the grid still hold any."""

    def __init__(self, grid: Grid, count: int, plane_waves: Iterable[Array]) -> None:
        """`plane_waves` gives, for each of `count` frequencies, [grid.wavenumbers, midpoint].

        Their midpoints may have any spacing that divides the grid's length.
        """
        self.grid, self.rows = grid, grid.rows
        self.samples = np.empty((2, grid.rows // 2, count, 2, grid.columns.n), np.float32)
        synthesis, passband = grid.inverse_cosines(), None
        for number, waves in enumerate(plane_waves):
            if passband is None:
                passband = grid.passband(grid.wavenumbers, waves.shape[1])
            half_cells = _resample(waves, passband, 2 * grid.columns.n)
            for parity in range(2):
                own = half_cells[:, parity::2]
                rows = synthesis[parity] @ np.hstack([own.real, own.imag])
                self.samples[parity, :, number] = rows.reshape(len(rows), 2, -1)

    @property
    def live(self) -> Array:
        """The samples of those rows."""
        return self.samples[:, : self.rows // 2]

    def on(self, grid: Grid) -> "Wavefield":
        """The same waves on a coarser grid of the same length."""
        cosines = self.grid.cosines(grid.wavenumbers)
        count = self.samples.shape[2]
        waves = (_stack(cosines, self.live[:, :, number]) for number in range(count))
        return Wavefield(grid, count, waves)


class SlantStack:
    """The sum over frequency and offset of a wavefield times exp(i omega p h).

    The wavefield is even in h, so only the cosine is left, and the sum is one real matrix product.
    """

    def __init__(self, grid: Grid, omega: Array, rays: Array, centre: float, line: Axis) -> None:
        """`centre` is the angular frequency that sets the anti-alias filter."""
        cosines = grid.cosines(np.outer(rays, omega))
        self._weights = np.ascontiguousarray(cosines.swapaxes(-1, -2)).reshape(2, len(rays), -1)
        self._passband = grid.passband(centre * rays, 2 * grid.columns.n)
        self._line = line

    def __call__(self, wavefield: Wavefield, count: int) -> Array:
        """Complex [ray parameter, midpoint of the padded line], for the first `count` of them."""
        sums = _stack(self._weights[:, :count], wavefield.live)
        return _resample(sums, self._passband[:count], self._line.n)


def _stack(weights: Array, samples: Array) -> Array:
    """Weighted sums of rows, as complex [sum, midpoint at half a cell]."""
    columns = samples.shape[-1]
    rows = samples.reshape(2, -1, 2 * columns)
    parts = weights[..., : rows.shape[1]] @ rows
    sums = np.empty((weights.shape[1], columns, 2), np.complex64)
    for parity in range(2):
        sums[..., parity].real = parts[parity, :, :columns]
        sums[..., parity].imag = parts[parity, :, columns:]
    return sums.reshape(len(sums), -1)


def _resample(rows: Array, passband: Array, count: int) -> Array:
    """Fourier interpolation of filtered rows to `count` samples."""
    spectra = scipy.fft.fft(rows, norm="forward", overwrite_x=True)
    kept = (min(count, rows.shape[1]) + 1) // 2
    resized = np.zeros((len(rows), count), np.complex64)
    for side in (slice(kept), slice(1 - kept, None)):
        np.multiply(spectra[:, side], passband[:, side], out=resized[:, side])
    return scipy.fft.ifft(resized, norm="forward", overwrite_x=True)
