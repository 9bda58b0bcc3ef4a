"""Swell: a low cut where noise outweighs the signal, and a ceiling on each trace's bursts.

The ceiling is set in time and frequency by the neighbouring traces, so the traces are kept.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter, uniform_filter1d

from tautomo.core.field import Array
from tautomo.processing import editing
from tautomo.processing.lazy import Batch
from tautomo.processing.marine.near_traces import ABOVE_SWELL, SWELL
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.runtime.jit import thread_map
from tautomo.signal.filters import low_cut, padded_length
from tautomo.signal.significance import chance_level, critical_power
from tautomo.survey.sea import Sea

_SHOTS = 12  # on which the noise is measured
_NEIGHBOURS = 9  # traces, whose median is the usual level: swell seldom shakes five at once
_BANDS = 4  # below the dominant frequency, each with its own ceiling
_FREEDOM = 4.0  # of the power in a band, over its window of eight periods
_DRAWS = 8  # of plain noise, from which the filter also takes a little


class Swell(NamedTuple):
    cut: float  # Hz
    share: float  # of the late energy


class RemoveSwell(Step[Swell]):
    name = "swell"
    effect = Effect.REMOVES

    def estimate(self, data: Dataset) -> Swell | Skip:
        members = editing.with_noisy_traces(data).sorting.shots
        shots = [data.traces.read(numbers) for numbers in members[:: -(-len(members) // _SHOTS)]]
        period = data.get(Sea).period
        cut = _low_cut(shots, data.time.d, period)
        clean = partial(_without_swell, step=data.time.d, cut=cut, period=period)

        def energies(shot: Array) -> list[float]:
            """Of what the filter takes from the late half, and of all that was there."""
            parts = shot - clean(Batch(shot)), shot
            return [np.square(each[:, shot.shape[1] // 2 :], dtype=float).sum() for each in parts]

        def of_plain_noise(number: int) -> float:
            shape = len(shots[0]), data.time.n // 2
            noise = np.random.default_rng(number).standard_normal(shape, np.float32)
            taken, whole = energies(noise)
            return taken / whole

        taken, whole = np.sum(list(thread_map(energies, shots)), axis=0)
        share = float(taken / (whole or 1))
        null = np.array(list(thread_map(of_plain_noise, range(_DRAWS))))
        if share <= chance_level(null):
            return Skip("No swell filter: the low frequencies are quiet (swell=).")
        return Swell(cut, share)

    def apply(self, data: Dataset, swell: Swell) -> Dataset:
        period = data.get(Sea).period
        every = editing.with_noisy_traces(data)
        shots = every.sorting.shots

        def prepare(number: int) -> partial[Array]:
            batch = data.batch(shots[number])
            return partial(_without_swell, batch, data.time.d, swell.cut, period)

        cleaned = editing.edit_again(every.by_group(shots, prepare, "swell"))
        kept = int((cleaned.sorting.live & ~data.sorting.live).sum())
        text = (
            f"Swell removed by a low cut at {swell.cut:.1f} Hz and a ceiling on bursts below "
            f"{1 / period:.0f} Hz. It was {swell.share:.0%} of the late energy; {kept} traces that "
            "it made too noisy are kept (swell=)."
        )
        return self.applied(cleaned, text, cut=swell.cut, share=swell.share, kept=kept)


def _low_cut(shots: list[Array], step: float, period: float) -> float:
    """The frequency (Hz) above which neighbouring traces agree, as they do not on swell."""
    size = max(shots[0].shape[1], round(4 / step))
    frequency = fft.rfftfreq(size, step)
    shared, total = np.zeros((2, len(frequency)))
    for shot in shots:
        spectra = fft.rfft(shot[: max(len(shot) // 3, 2)], size).astype(complex)
        shared += np.median((spectra[1:] * spectra[:-1].conj()).real, axis=0)
        total += np.median(abs(spectra) ** 2, axis=0)
    incoherent = uniform_filter1d(total - 2 * shared, 5)  # over about a hertz
    noisy = (incoherent > 0) & (frequency < min(ABOVE_SWELL, 0.5 / period))
    return float(max(frequency[noisy].max(initial=0), SWELL / 3))


def _without_swell(shot: Batch, step: float, cut: float, period: float) -> Array:
    samples = shot.compute()
    count = samples.shape[1]
    size = padded_length(count)
    frequency = fft.rfftfreq(size, step)
    # Swell does not stop at the record's ends, and a step there would ring at every frequency.
    margin = (size - count) // 2
    padding = margin, size - count - margin
    fade = np.pad(np.ones(count), padding, "linear_ramp") ** 2
    padded = np.pad(samples, ((0, 0), padding), "reflect", reflect_type="odd")
    spectra = fft.rfft(padded * fade.astype(np.float32))
    spectra *= low_cut(frequency, cut).astype(np.float32)
    position = frequency * period * _BANDS
    width = 2 * round(2 * period / step) + 1
    burst = critical_power(freedom=_FREEDOM)
    clean = fft.irfft(spectra)[:, margin : margin + count]
    for band in range(_BANDS):
        part = fft.irfft(spectra * np.maximum(1 - abs(position - band), 0).astype(np.float32))
        part = part[:, margin : margin + count]
        power = uniform_filter1d(part**2, 2 * width + 1)[:, :: width // 2].clip(0)
        usual = median_filter(power, (_NEIGHBOURS, 1), mode="mirror")
        excess = np.where(
            power > burst * usual,
            1 - np.sqrt(usual / (power + 1e-30)),
            0,
        )
        loud = excess.any(axis=1)
        share = uniform_filter1d(excess[loud].repeat(width // 2, axis=1), width)[:, :count]
        clean[loud] -= part[loud] * share
    return clean
