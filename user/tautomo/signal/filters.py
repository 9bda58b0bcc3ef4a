"""Filters, time shifts and envelopes of traces [..., time]."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import uniform_filter1d

from tautomo.core.field import Array, Axis
from tautomo.core.sinc import sinc_weights


def padded_length(count: int) -> int:
    """An even FFT length at which a filter half as long as the trace does not wrap round."""
    return 2 * fft.next_fast_len(3 * count // 4 + 1, real=True)


def frequencies(time: Axis) -> Array:
    """The frequencies (Hz) at which `filtered` takes a response, unless it is given a size."""
    return fft.rfftfreq(padded_length(time.n), time.d)


def filtered(
    samples: Array, *responses: Array, size: int | None = None, count: int | None = None
) -> Array:
    """Traces times `responses` [..., frequency], which are on the frequencies of an FFT of `size`.

    The result has `count` samples, or as many as the input.
    """
    size = size or padded_length(samples.shape[-1])
    spectra = fft.rfft(samples, size)
    for response in responses:
        spectra *= response.astype(spectra.dtype, copy=False)
    return fft.irfft(spectra, size)[..., : count or samples.shape[-1]]


def low_cut(frequency: Array, cut: float, order: int = 5) -> Array:
    """The response of a Butterworth filter run forward and back: one half at `cut` (Hz)."""
    return 1 / (1 + (cut / (frequency + 1e-9)) ** (2 * order))


def high_cut(frequency: Array, cut: float, order: int = 6) -> Array:
    """As `low_cut`, for the other end of the band."""
    return 1 / (1 + (frequency / cut) ** (2 * order))


def phase_shift(frequency: Array, delays: Array) -> Array:
    """The response [trace, frequency] that delays each trace by its own time (s)."""
    return phasor(np.outer(delays, -2 * np.pi * frequency))


def advanced(samples: Array, step: float, times: Array) -> Array:
    """Traces [trace, time] moved earlier, each by its own time (s). Zeros come in at the ends."""
    count = samples.shape[1]
    size = fft.next_fast_len(count + min(int(abs(times).max() / step), count) + 8, real=True)
    cycles = np.outer(times, fft.rfftfreq(size, step)).astype(np.float32)
    moved = filtered(samples, phasor(2 * np.pi * cycles), size=size)
    return moved * (abs(times) < count * step)[:, None]


def sinc_delayed(samples: Array, delays: Array, count: int) -> Array:
    """`count` samples of traces [trace, time], each delayed by its own number of samples.

    A shift by FFT would spread a loud, abrupt arrival along the whole trace as ringing at the
    Nyquist frequency. This short interpolator keeps it in place, so it suits unfiltered traces.
    """
    whole = np.ceil(delays)
    weights = sinc_weights(whole - delays)
    taps = weights.shape[1]
    index = np.arange(count + taps - 1) + 1 - taps // 2 - whole.astype(int)[:, None]
    moved = np.take_along_axis(samples, index.clip(0, samples.shape[1] - 1), 1)
    moved *= (index >= 0) & (index < samples.shape[1])
    return np.einsum("tsk,tk->ts", sliding_window_view(moved, taps, axis=1), weights)


def phasor(angles: Array) -> Array:
    """exp(i angles) in single precision, several times faster than `np.exp` gives it."""
    angles = angles.astype(np.float32, copy=False)
    result = np.empty(angles.shape, np.complex64)
    result.real = np.cos(angles)
    result.imag = np.sin(angles)
    return result


def analytic(samples: Array) -> Array:
    """Traces plus i times their Hilbert transform. `scipy.signal` takes half a second to import."""
    count = samples.shape[-1]
    spectra = fft.rfft(samples)
    spectra[..., 1 : (count + 1) // 2] *= 2
    return fft.ifft(spectra, count)


def upsampled(samples: Array, factor: int) -> Array:
    """Traces sampled `factor` times as finely, by Fourier interpolation."""
    count = samples.shape[-1]
    spectra = factor * fft.rfft(samples)
    if count % 2 == 0:
        spectra[..., -1] /= 2  # The Nyquist frequency is shared with its negative.
    return fft.irfft(spectra, factor * count)


def envelope(samples: Array, width: float) -> Array:
    """The RMS amplitude in a triangular window `width` samples wide at half height."""
    size = 2 * int(width / 2) + 1
    power = uniform_filter1d(uniform_filter1d(samples * samples, size), size)
    return np.sqrt(np.maximum(power, 0, out=power), out=power)


def loudness(samples: Array, period: float) -> Array:
    """The amplitude over four periods (in samples), in which a burst outweighs one wavelet."""
    return envelope(samples, 4 * period)
