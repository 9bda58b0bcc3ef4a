"""The amplitude of traces [..., time]."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from tautomo.core.field import Array
from tautomo.runtime.jit import kernel


def envelope(samples: Array, width: float) -> Array:
    """The RMS amplitude in a triangular window `width` samples wide at half height."""
    size = 2 * int(width / 2) + 1
    power = running_mean(running_mean(samples * samples, size), size)
    return np.sqrt(np.maximum(power, 0, out=power), out=power)


def running_mean(samples: Array, size: int) -> Array:
    """Over an odd number of samples along the last axis, with the ends reflected."""
    if samples.dtype != np.float32 or size >= samples.shape[-1]:
        return uniform_filter1d(samples, size)
    rows = np.ascontiguousarray(samples).reshape(-1, samples.shape[-1])
    means = np.empty_like(rows)
    _running_mean(rows, size // 2, means)
    return means.reshape(samples.shape)


@kernel
def _running_mean(rows: Array, half: int, means: Array) -> None:
    """As `uniform_filter1d`, without its copies in double precision."""
    count = rows.shape[1]
    share = 1 / (2 * half + 1)
    for row in range(len(rows)):
        total = 0.0
        for at in range(half):
            total += 2.0 * rows[row, at]
        total += rows[row, half]
        for at in range(count):
            enters, leaves = at + half, at - half - 1
            enters = enters if enters < count else 2 * count - 1 - enters
            leaves = leaves if leaves >= 0 else -1 - leaves
            total += np.float64(rows[row, np.uint64(enters)]) - rows[row, np.uint64(leaves)]
            means[row, at] = total * share


def loudness(samples: Array, period: float) -> Array:
    """The amplitude over four periods (in samples), in which a burst outweighs one wavelet."""
    return envelope(samples, 4 * period)
