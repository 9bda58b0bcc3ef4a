"""The amplitude of traces [..., time]."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from tautomo.core.field import Array


def envelope(samples: Array, width: float) -> Array:
    """The RMS amplitude in a triangular window `width` samples wide at half height."""
    size = 2 * int(width / 2) + 1
    power = uniform_filter1d(uniform_filter1d(samples * samples, size), size)
    return np.sqrt(np.maximum(power, 0, out=power), out=power)


def loudness(samples: Array, period: float) -> Array:
    """The amplitude over four periods (in samples), in which a burst outweighs one wavelet."""
    return envelope(samples, 4 * period)
