"""Undoing absorption in each step: all of its dispersion, and its loss as far as noise allows.

Both are applied with the split-step phase, so a wave at any angle gains what a vertical one has
lost, which is less than its own loss. The filters damp evanescent waves by at least as much.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.fft

from tautomo.core import mapped
from tautomo.core.field import Array, Axis, Field
from tautomo.earth.absorption import dispersion
from tautomo.processing.gain import Gain
from tautomo.processing.step import History
from tautomo.signal.spectra import Band

AtCells = Callable[[Array], Array]  # from values at the medium's distances to those in the cells

_SECTIONS = 16  # of common offset: their mean power is steady to a quarter
_OWN_ERROR = 0.01  # of a migrated wave's amplitude, which is noise even in data that have none


@dataclass(frozen=True)
class Compensation:
    """`tstar[level, distance]` (s) is ∫ dt / Q, one way and straight down to each level.

    Velocities are those at the `dominant` frequency (Hz). The two legs together raise no
    frequency by more than the factor `most_gain`. Traces that are `levelled` by a gain have had the
    mean loss of the dominant frequency made up already.
    """

    tstar: Array
    dominant: float
    most_gain: float
    levelled: bool

    @classmethod
    def of(cls, steps: Array, cmps: Field, band: Band, slowness: float) -> Self:
        """From the t* of `steps[step, distance]`, and the greatest `slowness` (s/m) of the top."""
        tstar = np.cumsum(np.pad(steps, ((1, 0), (0, 0))), axis=0)
        levelled = Gain.name in History.of(cmps.attrs).steps
        return cls(tstar, band.fpeak, signal_to_noise(cmps, band, slowness), levelled)

    def step(self, level: int, omega: Array, at_cells: AtCells) -> tuple[Array, Array]:
        """A leg's phase and log gain [angular frequency, cell] in the step from `level`."""
        ends = self.tstar[level : level + 2]
        above, below = map(at_cells, ends)
        phase = np.outer(omega * dispersion(omega / (2 * np.pi), self.dominant), below - above)
        log_gain = self._log_gain(omega, above, below)
        if self.levelled:
            log_gain -= self._log_gain(np.array(2 * np.pi * self.dominant), *ends).mean()
        return phase, log_gain

    def _log_gain(self, omega: Array, above: Array, below: Array) -> Array:
        ceiling = np.log(self.most_gain) / 2
        before, after = (np.minimum(np.outer(omega / 2, end), ceiling) for end in (above, below))
        return after - before


def signal_to_noise(cmps: Field, band: Band, slowness: float) -> float:
    """The amplitude of CMP gathers over that of their noise, within the band. It is at least 1.

    In a section of common offset, reflections have few dips and noise has all. So the noise is the
    median power over the wavenumbers that can propagate in this `slowness` (s/m).
    """
    time, offset, midpoint = cmps.axes
    frequency = scipy.fft.rfftfreq(time.n, time.d)
    power = np.zeros((midpoint.n, frequency.size))
    stride = max(offset.n // _SECTIONS, 1)
    sampled = np.concatenate([piece[:, ::stride].copy() for piece in mapped.pieces(cmps.data)])
    for section in sampled.swapaxes(0, 1):
        power += np.abs(scipy.fft.rfft2(section * _taper(midpoint))) ** 2
    wavenumber = np.abs(scipy.fft.fftfreq(midpoint.n, midpoint.d))
    total = noise = 0.0
    for column in np.flatnonzero((frequency >= band.fmin) & (frequency <= band.fmax)):
        passed = power[wavenumber <= 2 * frequency[column] * slowness, column]
        total += passed.sum()
        noise += passed.size * np.median(passed)
    if not total:
        return 1.0
    return max(float(noise / total + _OWN_ERROR**2) ** -0.5, 1.0)


def _taper(midpoint: Axis) -> Array:
    """Without it, the ends of the line would spread every reflection over all wavenumbers."""
    return np.hanning(midpoint.n + 2)[1:-1, None].astype(np.float32)
