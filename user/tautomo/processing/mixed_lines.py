"""Refusing a file that holds two lines at the same distances.

In a section of one offset, a trace is most like its nearest neighbour. Where two earths are
interleaved, most traces lie beside one that is not half as like them as one a little further on.
"""

import numpy as np
from scipy import fft

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.processing.step import Dataset
from tautomo.signal.onsets import with_agc
from tautomo.signal.significance import is_gain

_FURTHEST = 4  # neighbours that are compared, so one line may have three times the other's shots


def require_one_line(data: Dataset, period: float) -> None:
    """Refuse traces that come from two earths. `period` (s) is the dominant one."""
    beside = _beside_strangers(data, period)
    if is_gain(beside - 0.5):
        raise InputError(
            f"{beside.mean():.0%} of the shots disagree with the next one and match a further one, "
            "as if two lines lay at the same distances; give one line at a time, or check=n"
        )


def _beside_strangers(data: Dataset, period: float) -> Array:
    """For the traces of one offset, whether each has such a neighbour."""
    traces, live = data.traces, np.flatnonzero(data.sorting.live)
    slots = np.copysign(data.sorting.bins.slot + 1, data.signed_offset)[live]
    numbers = live[slots == slots[np.argsort(abs(slots), kind="stable")[len(live) // 4]]]
    numbers = numbers[np.argsort(traces.midpoint[numbers], kind="stable")]
    samples = with_agc(traces, numbers, period)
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
    unlike = max(further, key=np.sum) > 2 * nearest
    return unlike[1:] | unlike[:-1]
