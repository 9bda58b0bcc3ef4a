"""Trace balance, and a ceiling on bursts of noise. Both are smooth positive weights."""

import numpy as np

from tautomo.core.field import Array
from tautomo.processing.step import Flow
from tautomo.signal.amplitudes import loudness, running_mean
from tautomo.survey.traces import group_medians

_LOUDEST = 1.25  # times the typical trace's strongest event, so that reflections pass


def balance(flow: Flow) -> Flow:
    if not flow.options.balance:
        return flow.skipped("balance", "No balance (balance=n).")
    sample, period, live = flow.sorting.sample, flow.period / flow.time.d, flow.live
    samples, sampled = flow.read(sample), flow.traces.offset[sample]

    def mean_amplitude(samples: Array, offsets: Array) -> Array:
        return np.abs(samples).sum(axis=1) / np.maximum(live(offsets).sum(axis=1), 1)

    levels, order = mean_amplitude(samples, sampled), np.argsort(sampled)
    # Offsets that are weak all along the line stay weak: they may hold only noise.
    levels = np.minimum(group_medians(levels, flow.sorting.bins.slot[sample]), np.median(levels))
    columns = flow.traces.offset, np.interp(flow.traces.offset, sampled[order], levels[order])

    def scaled(samples: Array, offsets: Array, wanted: Array) -> Array:
        level = mean_amplitude(samples, offsets)
        scale = np.divide(wanted, level, out=np.ones(len(level), np.float32), where=level > 0)
        samples *= scale[:, None]
        return samples

    peaks = loudness(scaled(samples, sampled, columns[1][sample]), period).max(axis=1)
    ceiling = _LOUDEST * float(np.median(peaks)) or np.inf

    def capped(samples: Array) -> Array:
        level = loudness(samples, period)
        loud = level.max(axis=1) > ceiling
        samples[loud] /= running_mean(np.maximum(level[loud] / ceiling, 1), 2 * int(period) + 1)
        return samples

    text = "Traces balanced, and bursts turned down to the strongest reflections (balance=)."
    return flow.by_trace(scaled, *columns).by_trace(capped).applied("balance", text)
