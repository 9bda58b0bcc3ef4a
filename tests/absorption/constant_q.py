"""Kjartansson's exact constant-Q medium, of which the product uses the first order in 1/Q."""

import numpy as np


def slowness_ratio(frequency, q, reference):
    """Complex slowness, for a transform exp(-iωt), over the real one at the `reference` (Hz)."""
    power = np.arctan(1 / q) / np.pi
    return (frequency / reference) ** -power * (1 - 1j * np.tan(np.pi * power / 2))


def ricker_spectrum(frequency, fpeak):
    """That of the wavelet which is 1 at time zero."""
    return 2 / np.sqrt(np.pi) * frequency**2 / fpeak**3 * np.exp(-((frequency / fpeak) ** 2))


def misfit(found, wanted):
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)
