"""The first arrivals' mean wavelet, and whether it is causal."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.field import Array
from tautomo.signal.energy_ratio import WINDOW, RoughBreaks, windows
from tautomo.signal.filters import analytic
from tautomo.signal.first_breaks import first_lobes
from tautomo.signal.robust import slope_of_medians
from tautomo.signal.wavelets import minimum_phase
from tautomo.survey.traces import Traces

_FEWEST = 100  # picks; a near surface has more unknowns than that
_EARLY = -0.25  # periods: an intercept this negative is no error of picking
_LATE = 5.0  # periods: more than the thickest weathering takes
_RINGING = 0.025  # RMS, of the peak; an anti-alias filter rings at a third of this, so far ahead
# Correlations. On the test lines, causal wavelets gain up to 0.03 and zero-phase ones from 0.05.
_SYMMETRIC, _CLEARLY = 0.98, 0.04
_CHANCE = 3.0  # standard errors of the mean wavelet


class FirstArrival(NamedTuple):
    """The `wavelet` at the times `WINDOW` (periods) after the first break.

    `acausal` is the evidence that it is zero phase, if there is any.
    """

    wavelet: Array
    acausal: str

    @property
    def rings(self) -> bool:
        """Whether it is still at half its strength after one and a half periods."""
        return bool(np.abs(self.wavelet[WINDOW > 1.5]).max() > np.abs(self.wavelet).max() / 2)


def first_arrival(traces: Traces, numbers: Array, rough: RoughBreaks) -> FirstArrival | None:
    """From those of the traces `numbers` that are neither near the source nor far from it.

    None if too few have a clear first break, or if a reflection comes first, as on muted traces.
    """
    period = rough.period
    foot, _, sign = first_lobes(windows(traces, numbers, rough.time[numbers], period))
    if (clear := np.isfinite(foot)).sum() < _FEWEST:
        return None
    numbers, sign = numbers[clear], sign[clear]
    offset = traces.offset[numbers]
    time = rough.time[numbers] + foot[clear] * period
    near, far = np.quantile(offset, [0.15, 0.6])
    middle = (offset >= near) & (offset <= far)
    cut = windows(traces, numbers[middle], time[middle], period)
    cut *= sign[middle, None] / (np.abs(cut[:, WINDOW < 1]).max(axis=1)[:, None] + 1e-30)
    wavelet = np.median(cut, axis=0)
    noise = np.median(cut[:, WINDOW < -0.6].std(axis=1))
    # A wavelet that the start of the record cuts short tells nothing.
    whole = (offset <= far) & (time > traces.time.o + traces.delay[numbers] + period / 2)
    if (intercept := _intercept(offset[whole], time[whole]) / period) > _LATE:
        return None
    if intercept < _EARLY:
        return FirstArrival(wavelet, "its first arrivals set out before time zero")
    if wavelet[WINDOW < -0.6].std() > max(_RINGING, _CHANCE * noise / np.sqrt(len(cut))):
        return FirstArrival(wavelet, "side lobes precede its first arrivals")
    if _is_symmetric(wavelet):
        return FirstArrival(wavelet, "its first arrivals are symmetric")
    return FirstArrival(wavelet, "")


def _is_symmetric(wavelet: Array) -> bool:
    """Whether one of constant phase matches it clearly better than the minimum-phase one does."""
    spectrum = fft.rfft(wavelet * np.clip(2 * (2 - np.abs(WINDOW)), 0, 1), 8 * len(WINDOW))
    size = np.abs(spectrum)
    dephased = spectrum * np.exp(-1j * np.angle(minimum_phase(size + 0.003 * size.max())))
    whole = fft.irfft(size**2)[0]
    causal = np.abs(fft.irfft(dephased * size)).max() / whole
    constant = np.abs(analytic(fft.irfft(spectrum * size))).max() / whole
    return bool(constant > max(_SYMMETRIC, causal + _CLEARLY))


def _intercept(offset: Array, time: Array) -> float:
    """Of the line through the medians of the two nearest quarters of the picks."""
    parts = np.array_split(np.argsort(offset), 4)[:2]
    if len(offset) < 8 or not (slope := slope_of_medians(offset, time, parts)):
        return 0.0
    return float(np.median((time - slope * offset)[np.concatenate(parts)]))
