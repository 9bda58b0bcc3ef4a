"""Source wavelets."""

import numpy as np
from scipy import fft

from tautomo.core.checks import require_finite, with_rank
from tautomo.core.errors import InputError
from tautomo.core.field import Array, Field
from tautomo.core.units import to_si


def as_signature(signature: Field) -> Field:
    """One trace on an increasing time axis in s. Time zero is the shot's."""
    signature = to_si(with_rank(signature, 1, "a signature is one trace"))
    require_finite(signature, "the signature")
    (time,) = signature.axes
    if time.unit not in ("s", "") or time.d <= 0 or not signature.data.any():
        raise InputError("a signature needs increasing time on axis 1, and samples other than zero")
    return signature


def minimum_phase(amplitude: Array) -> Array:
    """The spectrum of the minimum-phase wavelet with a positive `amplitude`, as rfft orders it."""
    cepstrum = fft.irfft(np.log(amplitude))
    half = cepstrum.shape[-1] // 2
    cepstrum[..., 1:half] *= 2
    cepstrum[..., half + 1 :] = 0
    return np.exp(fft.rfft(cepstrum))
