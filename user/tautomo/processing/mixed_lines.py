"""Refusing a file that holds two lines at the same distances.

In a section of one offset, a trace is most like its nearest neighbour. Where two earths are
interleaved, it is far more like one a little further on.
"""

import numpy as np
from scipy import fft

from tautomo.core.errors import InputError
from tautomo.processing.step import Dataset, Skip, Step
from tautomo.signal.filters import loudness
from tautomo.signal.onsets import normalized, period_of

_FURTHEST = 4  # neighbours that are compared, so one line may have three times the other's shots
_FEWEST_TRACES = 40
_INTERLEAVED = 1 / 3  # of the traces; bad shots among good ones give a tenth


class RequireOneLine(Step[None]):
    def estimate(self, data: Dataset) -> Skip:
        if (share := interleaved_share(data)) > _INTERLEAVED:
            raise InputError(
                f"{share:.0%} of the shots disagree with the next one and match a further one, as "
                "if two lines lay at the same distances; give one line at a time, or check=n"
            )
        return Skip("")

    def apply(self, data: Dataset, _: None) -> Dataset:
        return data


def interleaved_share(data: Dataset) -> float:
    """Of one offset's traces, those twice as like a further neighbour as like the nearest."""
    traces, live = data.traces, np.flatnonzero(data.sorting.live)
    signed = data.signed_offset[live]
    chosen = signed[np.argsort(abs(signed), kind="stable")[len(live) // 4]]
    numbers = live[abs(signed - chosen) < data.sorting.bins.offset.d / 10]
    if len(numbers) < _FEWEST_TRACES:
        return 0.0
    numbers = numbers[np.argsort(traces.midpoint[numbers], kind="stable")]
    period = period_of(traces, numbers)
    samples = normalized(traces, numbers, period)
    samples /= loudness(samples, period / traces.time.d) + 1e-6
    samples /= np.linalg.norm(samples, axis=1, keepdims=True) + 1e-30
    # The envelope of the correlation, within a period, is blind to dips, statics and polarity.
    reach = round(period / traces.time.d)
    size = fft.next_fast_len(traces.time.n + reach)
    spectra = fft.rfft(samples, size)
    own = spectra[:-_FURTHEST].conj()
    nearest, *further = (
        abs(fft.ifft(own * spectra[k:][: len(own)], size)[:, np.arange(-reach, reach)]).max(axis=1)
        for k in range(1, _FURTHEST + 1)
    )
    return float(np.mean(np.max(further, axis=0) > 2 * nearest))
