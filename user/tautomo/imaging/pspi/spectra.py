"""From traces in time to the monochromatic wavefields that are migrated."""

from dataclasses import replace

import numpy as np
import scipy.fft

from tautomo.core import mapped
from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.rows import Rows
from tautomo.imaging.quality import FULL, Quality
from tautomo.runtime.jit import thread_map
from tautomo.signal.spectra import Band

# The shortest tapers that leave no visible ringing.
_BAND_TAPER = 0.1  # of the band, at each end
_OFFSET_TAPER = 0.1  # of the largest offset
_TIME_TAPER = 0.03  # of the record


def useful_times(time: Axis, deepest: float, quality: Quality = FULL) -> Axis:
    """The part of the record that can be imaged, when the bottom reflects at `deepest` (s)."""
    count = min(time.n, int(time.index(quality.record * deepest)) + 1)
    if count < 2 or time.last <= 0:
        raise InputError(
            f"the data span {time.o:g} to {time.last:g} s but the model only 0 to {deepest:.3g} s; "
            "correct the data's o1, or give a deeper velocity"
        )
    return replace(time, n=count)


def frequency_axis(time: Axis, band: Band, deepest: float, quality: Quality = FULL) -> Axis:
    """The frequencies (Hz) inside the band, close enough that time does not wrap around."""
    period = max((1 + _TIME_TAPER) * (time.last - min(time.o, 0)), quality.period * deepest)
    step = 1 / (time.d * scipy.fft.next_fast_len(int(period / time.d) + 1, real=True))
    first, last = int(band.fmin / step) + 1, int(np.ceil(band.fmax / step)) - 1
    if last < first:
        raise InputError(
            f"no frequency lies between fmin={band.fmin:g} and fmax={band.fmax:g} Hz, "
            f"as they are {step:.2g} Hz apart; widen the band"
        )
    return Axis(last - first + 1, first * step, step, "Frequency", "Hz")


def transform(cmps: Field, time: Axis, frequency: Axis, band: Band, *, on_disk: bool) -> Array:
    """The tapered spectra[frequency, midpoint, offset] of the traces."""
    midpoints, offsets, _ = cmps.data.shape
    out = Rows((frequency.n * midpoints, offsets), np.complex64, on_disk=on_disk)
    length, first = round(1 / (frequency.d * time.d)), round(frequency.o / frequency.d)
    window = taper((time.n - np.arange(time.n)) / (_TIME_TAPER * time.n)).astype(np.float32)
    shaping = _shaping(frequency, time, band)
    gathers = max(1, mapped.PIECE_BYTES // (4 * length * cmps.axes[1].n))

    def transform_from(start: int) -> None:
        chunk = slice(start, start + gathers)
        traces = np.multiply(cmps.data[chunk, :, : time.n], window, dtype="f")
        spectra = scipy.fft.rfft(traces, length)[..., first : first + frequency.n] * shaping
        spectra *= _fold_weights(cmps.axes[1], spectra.any(axis=-1))[..., None]
        mapped.release(cmps.data[chunk])
        for number, panel in enumerate(np.ascontiguousarray(spectra.transpose(2, 0, 1))):
            out.write(number * midpoints + start, panel)

    for _ in thread_map(transform_from, range(0, len(cmps.data), gathers)):
        pass
    return out.whole().reshape(frequency.n, midpoints, offsets)


def plane_wave_weights(offset: Axis, wavenumbers: Array, steepest: float) -> Array:
    """Weights[wavenumber, offset] for the cosine transform, over half-offset, of a gather.

    Time nearly always grows with offset, so the wavenumbers that the offset spacing allows are
    moved towards that side, as far as `steepest` (rad/m) asks. That undoes aliasing up to 1.5
    times the Nyquist wavenumber. Near zero offset, traces are shared with their mirror images
    so that the spread has no sharp end.
    """
    half, spacing = np.abs(offset.values) / 2, offset.d / 2
    nyquist = np.pi / spacing
    centre = np.clip(1.1 * steepest - nyquist, 0, nyquist / 2)
    outward = taper(0.5 + half / (8 * spacing))
    waves = np.exp(1j * np.outer(wavenumbers, half))
    waves = outward * waves + (1 - outward) * waves.conj()

    def passed(signed: Array) -> Array:
        return taper(0.5 + (nyquist - np.abs(signed - centre)) / (0.2 * nyquist))[:, None]

    weights = passed(wavenumbers) * waves + passed(-wavenumbers) * waves.conj()
    return (spacing * weights).astype(np.complex64)


def taper(position: Array) -> Array:
    """Rises smoothly from 0 at position 0 to 1 at position 1."""
    return np.sin(np.pi / 2 * np.clip(position, 0, 1)) ** 2


def _shaping(frequency: Axis, time: Axis, band: Band) -> Array:
    """The band's edges, the time origin, and a half derivative.

    A slant stack half-integrates each event; the derivative keeps the data's wavelet and phase.
    """
    f = frequency.values
    edges = taper(
        np.minimum(f - band.fmin, band.fmax - f) / (_BAND_TAPER * (band.fmax - band.fmin))
    )
    scale = 2 * frequency.d * time.d
    return (scale * edges * np.sqrt(1j * f) * np.exp(-2j * np.pi * f * time.o)).astype(np.complex64)


def _fold_weights(offset: Axis, live: Array) -> Array:
    """Weights[midpoint, offset] that taper the far offsets and average reciprocal traces."""
    h = offset.values
    end = np.where(h < 0, -offset.o, offset.last)
    share = live * taper((end + offset.d - np.abs(h)) / (_OFFSET_TAPER * end + offset.d))
    reciprocal = share @ np.maximum(1 - np.abs(h[:, None] + h) / offset.d, 0)
    weights = share * np.maximum(share, reciprocal) / np.maximum(share + reciprocal, 1e-9)
    return weights.astype(np.float32)
