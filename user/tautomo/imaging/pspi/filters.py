"""Phase shifts of one depth step, as short symmetric convolutions along the line.

The double square root is a source factor times a receiver factor, each exp(i kz dz) with
kz = sqrt(k^2 - kx^2) and k = omega * slowness. PSPI applies that factor for several references
and interpolates the results in space. Written as convolutions, the *filters* can be
interpolated instead, which is the same sum in another order and costs one pass for any number
of references. The vertical part exp(i k dz) is left out: it is the split-step correction.

With anisotropy, k is omega times the horizontal slowness, and with w = kx / k

    kz = k sqrt((1 + 2δ)(1 + 2η)) sqrt((1 - w^2) / (1 - 2η w^2 / (1 + 2η))).

Waves then turn evanescent at w = 1 whatever δ and η are, so the filters change slowly with both.
"""

import numpy as np

from tautomo.core.field import Array
from tautomo.earth.vti import speed_ratio
from tautomo.imaging.pspi.accuracy import Accuracy
from tautomo.imaging.pspi.convolution import REACH

_TABLE_SIZE = 96  # neighbours then differ by a few degrees of phase at most
_WAVENUMBERS_A_TAP = 8  # at which a filter is fitted; enough to see every ripple of its gain
_PASSBAND = 0.9 * np.pi  # a short filter cannot follow the phase right up to Nyquist
_GREATEST_GAIN = 1.0003  # a step; 3% over a hundred
_REFITS = 30  # whatever still gains after them is scaled down


class PhaseShifts:
    """Filters for a step of `aspect` grid cells.

    They are tabulated for k (radians a cell) from `lowest` to `highest`, at one δ and η. They damp
    evanescent waves by at least the gain that a step makes for the `loss` 1/Q.
    """

    def __init__(
        self,
        lowest: float,
        highest: float,
        aspect: float,
        accuracy: Accuracy,
        delta: float,
        eta: float,
        loss: float = 0.0,
    ) -> None:
        self._k = np.linspace(0.999 * lowest, 1.001 * highest, _TABLE_SIZE * accuracy.substeps)
        stretched = aspect * float(speed_ratio(delta, eta))
        self._taps = _fit(self._k[:, None], stretched, accuracy, eta, loss).astype(np.complex64)

    def __call__(self, k: Array) -> Array:
        """Taps[..., m] that weight the *sum* of the samples m cells to either side."""
        index = np.interp(k, self._k, np.arange(len(self._k)))
        below = np.minimum(index.astype(np.intp), len(self._k) - 2)
        weight = (index - below).astype(np.float32)[..., None]
        return (1 - weight) * self._taps[below] + weight * self._taps[below + 1]


def _fit(k: Array, aspect: float, accuracy: Accuracy, eta: float, loss: float) -> Array:
    """Weighted least squares: close at small angles, and stable, by refitting where it gains."""
    reach = REACH * accuracy.refinement
    kx = np.linspace(0, np.pi, _WAVENUMBERS_A_TAP * reach + 1)
    basis = 2 * np.cos(np.outer(kx, np.arange(reach + 1)))
    products = (basis[:, :, None] * basis[:, None, :]).reshape(len(kx), -1)
    edge = np.minimum(k, _PASSBAND)
    fade = np.clip((np.minimum(np.pi, edge + 1) - kx) / np.minimum(np.pi - edge, 1), 0, 1) ** 2
    bend = 1 - 2 * eta / (1 + 2 * eta) * np.minimum(kx / k, 1) ** 2
    target = fade * np.exp(1j * aspect * (np.sqrt((k**2 - kx**2) / bend + 0j) - k))
    weights = accuracy.stopband ** (2 * np.minimum(kx / edge, 1) ** accuracy.sharpness)
    # Twice the step's gain is asked for, since the response ripples between these wavenumbers.
    ceiling = np.where(kx >= k, np.exp(-aspect * k * loss), 1)
    taps = np.empty((len(k), reach + 1), complex)
    unstable = np.arange(len(k))
    for _ in range(_REFITS):
        normal = (weights[unstable] @ products).reshape(-1, reach + 1, reach + 1)
        projected = (weights[unstable] * target[unstable]) @ basis
        taps[unstable] = np.linalg.solve(normal, projected[..., None])[..., 0]
        response = taps @ basis.T
        gain = np.abs(response) / ceiling
        # Where a steep wave gains, ask more firmly for the same phase with as much loss.
        gaining = (gain > _GREATEST_GAIN) & (kx > 0.7 * edge)
        damped = response[gaining] * np.maximum(2 / gain[gaining] - 1, 0)
        target[gaining] = (target[gaining] + 3 * damped) / 4
        weights[gaining] *= 4
        unstable = np.flatnonzero(gaining.any(axis=1))
        if not len(unstable):
            break
    return taps / np.maximum(gain.max(axis=1, keepdims=True) / _GREATEST_GAIN, 1)
