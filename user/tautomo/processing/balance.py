"""Trace balance, and a ceiling on bursts of noise. Both are smooth positive weights."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from tautomo.core.field import Array
from tautomo.processing.mute import MuteWeights
from tautomo.processing.step import Dataset, Effect, Step
from tautomo.signal.filters import loudness
from tautomo.survey.traces import group_medians

_LOUDEST = 1.25  # times the typical trace's strongest event, so that reflections pass


class Levels(NamedTuple):
    """The mean `amplitude` wanted at increasing `offsets` (m), and the `ceiling` on loudness."""

    offsets: Array
    amplitude: Array
    ceiling: float


class Balance(Step[Levels]):
    name = "balance"
    effect = Effect.SCALES

    def estimate(self, data: Dataset) -> Levels:
        sample = data.sorting.sample
        samples = data.read(sample)
        signed = data.signed_offset[sample]
        live = MuteWeights.of(data)
        amplitude = _mean_amplitude(live, samples, signed)
        # Offsets that are weak all along the line stay weak: they may hold only noise.
        by_offset = group_medians(amplitude, data.sorting.bins.slot[sample])
        order = np.argsort(abs(signed))
        offsets = abs(signed)[order]
        wanted = np.minimum(by_offset, np.median(amplitude))[order]
        balanced = _balanced(live, samples, signed, np.interp(abs(signed), offsets, wanted))
        peaks = loudness(balanced, data.period / data.time.d).max(axis=1)
        return Levels(offsets, wanted, _LOUDEST * float(np.median(peaks)) or np.inf)

    def apply(self, data: Dataset, levels: Levels) -> Dataset:
        wanted = np.interp(data.traces.offset, levels.offsets, levels.amplitude)
        data = data.by_trace(partial(_balanced, MuteWeights.of(data)), data.signed_offset, wanted)
        data = data.by_trace(partial(_capped, levels.ceiling, data.period / data.time.d))
        text = "Traces balanced, and bursts turned down to the strongest reflections (balance=)."
        return self.applied(data, text)


def _mean_amplitude(live: MuteWeights, samples: Array, offsets: Array) -> Array:
    return np.abs(samples).sum(axis=1) / np.maximum(live(offsets).sum(axis=1), 1)


def _balanced(live: MuteWeights, samples: Array, offsets: Array, wanted: Array) -> Array:
    level = _mean_amplitude(live, samples, offsets)
    scale = np.divide(wanted, level, out=np.ones(len(level), np.float32), where=level > 0)
    samples *= scale[:, None]
    return samples


def _capped(ceiling: float, period: float, samples: Array) -> Array:
    level = loudness(samples, period)
    loud = level.max(axis=1) > ceiling
    samples[loud] /= uniform_filter1d(np.maximum(level[loud] / ceiling, 1), 2 * int(period) + 1)
    return samples
