"""Whether a measurement stands out from chance. Every such test has one false-alarm rate."""

import numpy as np
from scipy.special import chdtri, ndtri, stdtrit

from tautomo.core.field import Array

# A run makes some tens of tests, so a few runs in a hundred may find one thing that is not there.
FALSE_ALARM = 1e-3


def critical_z(trials: int = 1) -> float:
    """The standard deviations that Gaussian noise exceeds, in any of so many trials, that often."""
    return float(-ndtri(FALSE_ALARM / trials))


def critical_power(trials: int = 1, freedom: float = 2.0) -> float:
    """The same for the noise's power over its median, with so many degrees of `freedom`.

    The power at one frequency, or an envelope's square at one time, has two.
    """
    return float(chdtri(freedom, FALSE_ALARM / trials) / chdtri(freedom, 0.5))


def chance_level(null: Array, trials: int = 1) -> float:
    """What a statistic exceeds that often in any of so many trials, if there is nothing to find.

    `null` holds independent values of it where there is nothing, as on shuffled traces. They are
    taken to be Gaussian. Fewer than two say nothing, and the level is then infinite.
    """
    count = np.size(null)
    if count < 2:
        return np.inf
    spread = np.std(null, ddof=1) * np.sqrt(1 + 1 / count)
    return float(np.mean(null) - stdtrit(count - 1, FALSE_ALARM / trials) * spread)


def explains_most(correlation: Array | float) -> Array:
    """Whether one wave, with this correlation, accounts for most of the energy of another."""
    return np.multiply(correlation, np.abs(correlation)) > 0.5


def excess(misfit: float, deviation: float) -> float:
    """The standard deviation of what adds to a known `deviation`, at its likeliest for a misfit."""
    return float(np.sqrt(max(misfit**2 - deviation**2, 0)))


def is_gain(gains: Array, trials: int = 1) -> bool:
    """Whether independent gains, as on held-out shots, have a mean above zero: Student's test."""
    count = np.size(gains)
    if count < 2:
        return False
    error = np.std(gains, ddof=1) / np.sqrt(count)
    return bool(np.mean(gains) > -stdtrit(count - 1, FALSE_ALARM / trials) * error)
