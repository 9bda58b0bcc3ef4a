"""Swell: a low cut where noise outweighs the signal, and a ceiling on each trace's bursts.

The ceiling is set in time and frequency by the neighbouring traces, so the traces are kept.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from tautomo.core.field import Array
from tautomo.processing import editing
from tautomo.processing.marine.near import SWELL
from tautomo.processing.marine.step import marine_step
from tautomo.processing.step import Flow
from tautomo.runtime.jit import thread_map
from tautomo.signal.amplitudes import running_mean
from tautomo.signal.filters import low_cut, padded_length
from tautomo.survey.sea import Sea

_SHOTS = 12  # on which the noise is measured
_BURST = 2.0  # times the neighbours' amplitude, which noise of one level seldom reaches
_BANDS = 4  # below the dominant frequency, each with its own ceiling
_NEGLIGIBLE = 0.1  # of the late energy; the filter takes half as much from plain noise


@marine_step("swell", "swell filter")
def remove_swell(flow: Flow, sea: Sea) -> Flow:
    step, period = flow.time.d, sea.period
    noisy = flow.faults.get("noisy", np.zeros_like(flow.sorting.live))
    every = replace(flow, sorting=replace(flow.sorting, live=flow.sorting.live | noisy))
    shots = every.sorting.shots
    shots = [flow.traces.read(numbers) for numbers in shots[:: -(-len(shots) // _SHOTS)]]
    cut = _low_cut(shots, step, period)
    clean = partial(_without_swell, step=step, cut=cut, period=period)
    late = np.s_[:, flow.time.n // 2 :]
    noise = thread_map(lambda shot: (shot - clean(shot))[late], shots)
    removed = sum(np.square(each, dtype=float).sum() for each in noise)
    share = removed / sum(np.square(shot[late], dtype=float).sum() for shot in shots)
    if share < _NEGLIGIBLE:
        return flow.skipped("swell", "No swell filter: the low frequencies are quiet (swell=).")
    cleaned = editing.judge_again(
        every.by_shot("swell", lambda parcel: clean(parcel.opened()), lambda parcel, _: parcel)
    )
    kept = int((noisy & cleaned.sorting.live).sum())
    text = (
        f"Swell removed by a low cut at {cut:.1f} Hz and a ceiling on bursts below "
        f"{1 / period:.0f} Hz. It was {share:.0%} of the late energy; {kept} traces that it made "
        "too noisy are kept (swell=)."
    )
    return cleaned.applied("swell", text, cut=cut, share=share, kept=kept)


def _low_cut(shots: list[Array], step: float, period: float) -> float:
    """The frequency (Hz) above which neighbouring traces agree, as they do not on swell."""
    size = max(shots[0].shape[1], round(4 / step))
    frequency = fft.rfftfreq(size, step)
    shared, total = np.zeros((2, len(frequency)))
    for shot in shots:
        spectra = fft.rfft(shot[: max(len(shot) // 3, 2)], size).astype(complex)
        shared += np.median((spectra[1:] * spectra[:-1].conj()).real, axis=0)
        total += np.median(abs(spectra) ** 2, axis=0)
    noisy = uniform_filter1d(shared, 5) < 0.5 * uniform_filter1d(total, 5)
    noisy &= frequency < min(1.5 * SWELL, 0.4 / period)
    return float(max(frequency[noisy].max(initial=0), SWELL / 3))


def _without_swell(samples: Array, *, step: float, cut: float, period: float) -> Array:
    count, size = samples.shape[1], padded_length(samples.shape[1])
    frequency = fft.rfftfreq(size, step)
    # Swell does not stop at the record's ends, and a step there would ring at every frequency.
    margin = (size - count) // 2
    fade = np.pad(np.ones(count), (margin, size - count - margin), "linear_ramp") ** 2
    padded = np.pad(
        samples, ((0, 0), (margin, size - count - margin)), "reflect", reflect_type="odd"
    )
    spectra = fft.rfft(padded * fade.astype(np.float32)) * low_cut(frequency, cut).astype(
        np.float32
    )
    position = frequency * period * _BANDS
    width = 2 * round(2 * period / step) + 1
    clean = fft.irfft(spectra)[:, margin : margin + count]
    for band in range(_BANDS):
        part = fft.irfft(spectra * np.maximum(1 - abs(position - band), 0).astype(np.float32))
        part = part[:, margin : margin + count]
        power = running_mean(part**2, 2 * width + 1)[:, :: width // 2].clip(0)
        usual = _median_of_nine(power)
        excess = np.where(power > _BURST**2 * usual, 1 - np.sqrt(usual / (power + 1e-30)), 0)
        loud = excess.any(axis=1)
        share = running_mean(excess[loud].repeat(width // 2, axis=1), width)[:, :count]
        clean[loud] -= part[loud] * share
    return clean


def _median_of_nine(values: Array) -> Array:
    """Over neighbouring traces, since swell seldom shakes five of them at once.

    It is the middle of three triples' greatest least, middle middle and least greatest.
    """

    def ranked(a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
        low, high = np.minimum(a, b), np.maximum(a, b)
        return np.minimum(low, c), np.maximum(low, np.minimum(high, c)), np.maximum(high, c)

    padded = np.pad(values, ((4, 4), (0, 0)), "reflect")
    triples = ranked(padded[:-2], padded[1:-1], padded[2:])
    least, middle, greatest = (ranked(each[:-6], each[3:-3], each[6:]) for each in triples)
    return ranked(least[2], middle[1], greatest[0])[1]
