"""Source signatures: the wavelet of the far field, before any ghost."""

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.signal import wavelets

# The recording filters, as Butterworth corners over the peak frequency, and their orders. The high
# cut leaves 5% at 2.5 times the peak, where the grid begins to disperse, as a Ricker wavelet does.
_LOW_CUT, _HIGH_CUT = (0.3, 2), (1.7, 8)
_SAMPLES_PER_PERIOD = 32  # of the peak frequency: the digital filters are then nearly analogue
_RINGING = 8  # periods of the peak frequency in which those filters die to a thousandth
# Each collapse of the bubble has this share of the last one's area, and a width of this share of
# the period. That makes the first a quarter of the peak, as from a small, poorly tuned array.
_BUBBLE_DECAY, _BUBBLE_WIDTH, _BUBBLES = 0.45, 0.08, 6


def as_signature(signature: Field, fpeak: float) -> Field:
    """One trace on an increasing time axis in s that can hold `fpeak` (Hz). Time 0 is the shot."""
    signature = wavelets.as_signature(signature)
    (time,) = signature.axes
    if 2 * time.d * fpeak > 1:
        raise InputError(
            f"the signature's samples are {time.d:g} s apart, which cannot hold {fpeak:g} Hz; "
            "correct d1= or unit1= in its header"
        )
    return signature


def air_gun(fpeak: float, bubble: float) -> Field:
    """A minimum-phase pulse of peak 1 around `fpeak` (Hz), with a bubble of period `bubble` (s).

    A period of zero leaves the pulse alone, as from a buried charge.
    """
    from scipy.signal import butter, sosfilt

    if not (fpeak > 0 and 0 <= bubble <= 1):
        raise InputError(f"{fpeak=:g} Hz, {bubble=:g} s; a bubble's period is about 0.1 s")
    rate = _SAMPLES_PER_PERIOD * fpeak
    time = Axis(int((_BUBBLES * bubble + _RINGING / fpeak) * rate), 0, 1 / rate, "Time", "s")
    pulses = np.zeros(time.n)
    pulses[0] = 1
    for number in range(1, _BUBBLES + 1 if bubble else 0):
        width = max(_BUBBLE_WIDTH * bubble * np.sqrt(number), time.d)
        collapse = np.exp(-0.5 * ((time.values - number * bubble) / width) ** 2)
        pulses += _BUBBLE_DECAY**number * collapse / collapse.sum()
    for (corner, order), kind in ((_LOW_CUT, "highpass"), (_HIGH_CUT, "lowpass")):
        pulses = sosfilt(butter(order, corner * fpeak, kind, output="sos", fs=rate), pulses)
    return Field((pulses / pulses.max()).astype(np.float32), (time,), "Pressure")
