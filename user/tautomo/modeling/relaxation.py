"""Absorption by relaxation mechanisms, whose sum has nearly one Q over the band.

The rock's compliance lags the pressure p. Each mechanism has a memory ξ, with τ ξ' + ξ = p, and

    (p + loss Σ weight ξ)'' = unrelaxed velocity² Laplacian p.

So a step is the lossless one, less a correction within each cell. The memories follow the
trapezoid rule, which gives no energy back: the step that is stable without loss stays so.
"""

from typing import NamedTuple, Self

import numpy as np

from tautomo.core.field import Array
from tautomo.earth.absorption import dispersion

MECHANISMS = 3  # hold Q to 3% over the band
_BAND = (0.2, 3.0)  # times the peak frequency; a Ricker wavelet is under a tenth beyond it
_RATES = np.geomspace(0.14, 4.3, MECHANISMS)  # of relaxation, likewise: a little beyond the band
GREATEST_LAG = 1.9  # `Relaxation.lag` stays under this at any time step, which must be chosen first


class Relaxation(NamedTuple):
    """The `weights` of the mechanisms, and the `lag`: their sum's real part at the peak frequency.

    `rates` are the time step over each mechanism's time.
    """

    weights: Array
    rates: Array
    lag: float

    @classmethod
    def fitted(cls, fpeak: float, step: float) -> Self:
        """To the compliance of constant Q around `fpeak` (Hz), as steps of `step` (s) sample it."""
        from scipy.optimize import nnls

        rates = 2 * np.pi * fpeak * step * _RATES
        frequency = fpeak * np.append(1, np.geomspace(*_BAND, 10 * MECHANISMS))
        # The traces are corrected to the sine of half a step's phase; the memories see its tangent.
        seen = 2 * np.tan(np.arcsin(np.pi * frequency * step))
        responses = 1 / (1 + 1j * seen[:, None] / rates)
        matrix = np.vstack([responses.real - responses[0].real, responses.imag])
        wanted = np.append(2 * dispersion(frequency, fpeak), -np.ones(frequency.size))
        weights, _ = nnls(matrix, wanted)
        return cls(weights, rates, float(responses[0].real @ weights))

    def stiffening(self, q: Array) -> Array:
        """The squared velocity of the highest frequencies over that of the peak frequency."""
        return q / (q - self.lag)

    def loss(self, q: Array) -> Array:
        """The factor of the memories' weighted sum."""
        return 1 / (q - self.lag)
